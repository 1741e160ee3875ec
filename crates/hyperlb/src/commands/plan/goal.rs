//! Reads a plan, and decides whether its values are solved or simulated.

use super::range::SearchRange;
use super::sought::Sought;
use super::spare::take_away;
use super::targets::{Target, Targets};
use crate::cause::{Cause, Fault};
use crate::commands::simulate;
use crate::flags::{Flag, PER_SERVER_FLAGS};
use crate::methods::{Problem, within_theory};
use crate::policies::{Detail, Policy};
use crate::question::{Demand, Length, RATE_FLAGS, RUN_FLAGS, RunSettings, TIMELINE_FLAGS, Theory, Waiting};
use crate::settings::{Error, Reader, Scenario, parse};
use crate::sources::numbers::is_list;
use crate::sources::numbers::whole_number;

/// A fleet that is sought is simulated if its jobs keep at most this many servers busy.
const MOST_SIMULATED_SERVERS: f64 = 1000.0;
const LEAST_SIMULATED_LOSS: f64 = 1e-7;

/// A problem with one input left open, and the targets that its value must meet.
pub(super) struct Goal {
    pub(super) sought: Sought,
    pub(super) targets: Targets,
    pub(super) range: SearchRange,
    pub(super) problem: Problem,
    /// `None` if the figures are exact.
    pub(super) run: Option<RunSettings>,
    /// The servers that are gone while the targets must hold.
    pub(super) spare: u64,
    /// The text of the problem, for messages.
    scenario: Scenario,
}

impl Goal {
    pub(super) fn read(policy: Policy, scenario: &Scenario) -> Result<Self, Error> {
        let (needs, mut reader) = (&policy.about().needs, Reader::new(scenario, "plan"));
        let sought = Sought::read(&mut reader)?;
        let forbids_storms =
            sought.ends_storms() && scenario.has(&[Flag::Timeout, Flag::Hedge, Flag::Scaling]);
        let mut targets = Targets::read(&mut reader, forbids_storms)?;
        sought.check(&reader, needs)?;
        let spare = reader
            .optional(Flag::Spare, parse::count_from_zero(lb_sim::MAX_SERVERS as u64))?
            .unwrap_or_default();
        if sought == Sought::Servers {
            refuse_lists(&reader, "one value, which every server gets, since their number is sought")?;
        } else if spare > 0 {
            refuse_lists(&reader, "one value, which every server gets, since --spare takes some away")?;
            if scenario.get(Flag::Servers).and_then(whole_number) <= Some(spare) {
                reader.refuse(Flag::Spare, "a larger number of --servers")?;
            }
        }
        let rest = scenario.without(&[&Target::flags()[..], &[Flag::Find, Flag::Spare]].concat());
        // A limit at a load has no number of servers to take any from.
        let lacks_servers = spare > 0 && needs.theory == Theory::Limit && !uses_servers(sought, &rest);
        let (problem, run) =
            match read_if_solvable(policy, sought, &targets, &rest)?.filter(|_| !lacks_servers) {
                Some(problem) => (problem, None),
                None => read_simulated(policy, sought, &rest).map(|(problem, run)| (problem, Some(run)))?,
            };
        if !sought.is_limit() && loses_jobs(&problem, sought) {
            targets.bound_the_loss();
        }
        let mut range = range(&problem, sought, &targets, run.is_some(), spare);
        // Reports and a proxy's ring make figures jump, and lost jobs shorten the times of the rest.
        range.is_monotone = run.is_some()
            && !(needs.takes_budget || sought.is_limit() || scenario.has(&[Flag::Proxy]))
            && !(loses_jobs(&problem, sought) && targets.has_time());
        let goal = Self { sought, targets, range, problem, run, spare, scenario: rest };
        goal.check_targets(&reader)?;
        Ok(goal)
    }

    /// Refuses a target that the method cannot hold a figure to.
    fn check_targets(&self, reader: &Reader) -> Result<(), Error> {
        let (needs, question) =
            (&self.problem.policy.about().needs, self.problem_at(self.range.first()).question);
        if self.run.is_some_and(|run| run.has_timeline) && !reader.will_have(&[Flag::Horizon]) {
            let needs = "--duration in a plan, since the targets hold for the whole run, whose length would change with the fleet";
            TIMELINE_FLAGS.iter().try_for_each(|&flag| reader.refuse(flag, needs))?;
        }
        if !loses_jobs(&self.problem, self.sought) && !question.incidents.fail_tries() {
            let needs = "a policy that loses jobs: strict, cooldown, token, push with a queue limit, or a --backlog, --queue-timeout, --timeout, --server-limit or --event";
            reader.refuse(Flag::MaxLoss, needs)?;
        }
        if self.run.is_none() {
            return if needs.bounds_queues || question.fleet.server_limit.is_some() {
                Ok(())
            } else {
                reader.refuse(Flag::MaxQueue, "a policy that bounds the queue, such as push")
            };
        }
        if !needs.loses_jobs
            && question.dispatch.queue_limit.or(question.fleet.server_limit).is_none()
            && question.fleet.max_conns.is_none()
        {
            let needs = "very many servers, a --queue-limit or --max-conns, since a real fleet has no bound without one";
            reader.refuse(Flag::MaxQueue, needs)?;
        }
        if self.targets.get(Flag::MaxLoss).is_some_and(|loss| loss < LEAST_SIMULATED_LOSS) {
            reader.refuse(
                Flag::MaxLoss,
                "an exact answer, since a simulation cannot confirm a loss below 1e-7",
            )?;
        }
        Ok(())
    }

    pub(super) fn problem_at(&self, value: f64) -> Problem {
        let mut problem = problem_at(&self.problem, self.sought, value);
        take_away(&mut problem.question, self.spare);
        problem
    }

    pub(super) fn has_lists(&self) -> bool {
        refuse_lists(&Reader::new(&self.scenario, "plan"), "").is_err()
    }

    fn flag(&self) -> Flag {
        self.sought.flag_for(&self.problem.policy.about().needs)
    }

    /// The text of the problem at `value`, for messages.
    pub(super) fn scenario_at(&self, value: f64) -> Scenario {
        self.scenario.clone().with(self.flag(), value)
    }

    /// The error for a `fault` that every value has. It names only what the user typed.
    pub(super) fn explain(&self, value: f64, fault: Fault) -> Error {
        match self.scenario_at(value).explain(fault) {
            Error::Invalid { given, cause } if given.has(&[self.flag()]) => {
                let given = given.without(&[self.flag()]).with(Flag::Find, self.sought.flag().name());
                Error::Invalid { given, cause }
            }
            other => other,
        }
    }

    /// The flag that sets `value`.
    pub(super) fn setting(&self, value: f64) -> String {
        let unit = self.problem.question.jobs.unit().map(|unit| match self.sought {
            Sought::QueueTimeout => unit.to_string(),
            Sought::ArrivalRate => format!("/{unit}"),
            _ => String::new(),
        });
        format!("{} {value}{}", self.flag(), unit.unwrap_or_default())
    }
}

fn problem_at(problem: &Problem, sought: Sought, value: f64) -> Problem {
    let mut problem = problem.clone();
    sought.set(&mut problem.question, &problem.policy.about().needs, value);
    problem
}

fn refuse_lists(reader: &Reader, needs: &'static str) -> Result<(), Error> {
    let mut lists = PER_SERVER_FLAGS.iter().filter(|&&flag| reader.peek(flag).is_some_and(is_list));
    lists.try_for_each(|&flag| Err(reader.blame(&[flag], Cause::OnlyWith { needs })))
}

/// The problem as the theory takes it, if that gives the figures that the user wants.
fn read_if_solvable(
    policy: Policy,
    sought: Sought,
    targets: &Targets,
    scenario: &Scenario,
) -> Result<Option<Problem>, Error> {
    let needs = &policy.about().needs;
    let is_beyond_theory = sought.feature(needs).is_some_and(|feature| !feature.is_solved(needs));
    if is_beyond_theory || calls_for_simulation(policy, sought, targets, scenario) {
        return Ok(None);
    }
    let uses_servers = needs.theory != Theory::Limit || uses_servers(sought, scenario);
    let scenario = match within_theory(policy, &scenario.only(|flag| uses_servers || flag != Flag::Servers)) {
        Err(Error::NoExactAnswer { .. }) => return Ok(None),
        scenario => scenario?,
    };
    let mut reader = Reader::exact(&scenario, policy).seeking(sought.flags(needs));
    let problem = Problem::read(policy, &mut reader)?;
    reader.finish()?;
    Ok(Some(problem)
        .filter(|problem| is_solved_at_every_value(problem, sought) && has_figures(problem, sought, targets)))
}

fn uses_servers(sought: Sought, scenario: &Scenario) -> bool {
    sought.is_total_demand() || scenario.has(RATE_FLAGS) || scenario.has(&[Flag::Clients])
}

/// Whether the user has asked for a run, or has set a target on time for a real fleet, which a limit would flatter.
fn calls_for_simulation(policy: Policy, sought: Sought, targets: &Targets, scenario: &Scenario) -> bool {
    let has_fleet = sought == Sought::Servers || scenario.names_a_fleet();
    let is_closed = sought == Sought::Clients || scenario.has(&[Flag::Clients]);
    let can_fail = sought.ends_storms() || scenario.has(&[Flag::Timeout, Flag::ServerLimit]);
    let would_flatter =
        policy.about().needs.theory == Theory::Limit && !is_closed && (targets.has_time() || can_fail);
    let is_affordable = || sought != Sought::Servers || !is_too_large_to_simulate(policy, scenario);
    has_fleet
        && (scenario.has(RUN_FLAGS)
            || scenario.has(&[Flag::By, Flag::Log])
            || (scenario.has(&[Flag::Speeds]) && policy.about().needs.has_limit_for_speeds)
            || (would_flatter && is_affordable()))
}

/// Jobs of several phases have an exact answer with some numbers of workers and not with others.
fn is_solved_at_every_value(problem: &Problem, sought: Sought) -> bool {
    let has_one_queue = problem.policy.about().needs.waiting == Waiting::InOneQueue;
    let varies_workers = sought == Sought::Workers || (sought == Sought::Servers && has_one_queue);
    !varies_workers || problem.question.jobs.sizes.is_exponential()
}

/// Whether the solver gives every figure that has a target. It tries the first value, without the costly quantiles.
fn has_figures(problem: &Problem, sought: Sought, targets: &Targets) -> bool {
    let (needs, fleet) = (&problem.policy.about().needs, &problem.question.fleet);
    let is_one_token_server = needs.takes_slots && sought != Sought::Servers && fleet.servers() == Some(1);
    let has_quantiles = (!needs.loses_jobs || is_one_token_server) && fleet.is_fcfs();
    let first = range(problem, sought, targets, false, 0).first();
    match problem_at(problem, sought, first).solve(Detail::NoQuantiles) {
        Ok(evaluation) => {
            !targets.lack_a_mean(&evaluation.figures)
                && (has_quantiles && !evaluation.figures.has_only_means
                    || !targets.has_quantile()
                    || evaluation.figures.has_fallen())
        }
        // Any other fault may be that of this one value.
        Err(fault) => !matches!(fault, Fault::NoExactAnswer { .. }),
    }
}

/// For a plan that seeks the number of servers.
fn is_too_large_to_simulate(policy: Policy, scenario: &Scenario) -> bool {
    let mut reader = Reader::new(scenario, policy).seeking(&[Flag::Servers]);
    Problem::read(policy, &mut reader)
        .is_ok_and(|problem| saturating(&problem, Sought::Servers) > MOST_SIMULATED_SERVERS)
}

fn read_simulated(
    policy: Policy,
    sought: Sought,
    scenario: &Scenario,
) -> Result<(Problem, RunSettings), Error> {
    if sought != Sought::Servers && !scenario.names_a_fleet() {
        let subject = "this plan has no exact answer, and to simulate it".to_owned();
        return Err(Error::Missing { subject, any_of: vec![Flag::Servers, Flag::Speeds] });
    }
    let reader =
        Reader::new(scenario, simulate::subject(policy)).seeking(sought.flags(&policy.about().needs));
    let (problem, run) = simulate::read(policy, reader)?;
    if let Length::Fixed { replications: 1, .. } = run.length {
        Reader::new(scenario, policy)
            .refuse(Flag::Replications, "2 or more, since a plan needs intervals")?;
    }
    Ok((problem, run))
}

fn loses_jobs(problem: &Problem, sought: Sought) -> bool {
    problem_at(problem, sought, 1.0).loses_jobs()
}

/// The number of servers, or of workers in each, that the jobs would keep busy. It is 0 if a load is given.
fn saturating(problem: &Problem, sought: Sought) -> f64 {
    let question = problem_at(problem, sought, 1.0).question;
    match (question.demand, question.fleet.capacity()) {
        (Some(Demand::ArrivalRate(rate)), Some(capacity)) => {
            (rate.get() * question.jobs.sizes.mean() / capacity).min(closed_net::MAX_SERVERS as f64)
        }
        _ => 0.0,
    }
}

fn range(problem: &Problem, sought: Sought, targets: &Targets, is_noisy: bool, spare: u64) -> SearchRange {
    let loses_jobs = loses_jobs(problem, sought);
    // A limit below the workers of a server only leaves some of them idle.
    let kinds = problem.question.fleet.kinds().unwrap_or_default();
    let workers =
        kinds.iter().map(|kind| kind.value.workers).min().unwrap_or(problem.question.fleet.most_workers());
    let workers = if problem.question.fleet.has_endless_workers() { 1.0 } else { workers as f64 };
    let mut left = problem.question.clone();
    take_away(&mut left, spare);
    let (size, capacity) = (left.jobs.sizes.mean(), left.fleet.capacity().unwrap_or(1.0));
    let (least, natural) = if sought == Sought::Backlog { (0.0, 0.0) } else { (1.0, workers) };
    match sought {
        Sought::Budget => SearchRange::budgets(is_noisy),
        Sought::Load if spare > 0 => SearchRange::loads(
            problem.question.fleet.capacity().map(|all| capacity / all),
            loses_jobs,
            is_noisy,
        ),
        Sought::Load => SearchRange::loads(None, loses_jobs, is_noisy),
        Sought::ArrivalRate | Sought::Rps => {
            SearchRange::loads(Some(capacity / size / sought.unit_rate(&left)), loses_jobs, is_noisy)
        }
        Sought::Clients => {
            SearchRange::most_clients(capacity * (1.0 + left.clients.mean_think() / size), is_noisy)
        }
        Sought::QueueTimeout => {
            let timeout = left.clients.timeout.as_ref().filter(|timeout| timeout.random.is_none());
            SearchRange::longest_times(1e-3 * size, size, timeout.map_or(1e4 * size, |timeout| timeout.mean))
        }
        // A limit that the calm never reaches may still be the one that ends a storm.
        _ if targets.forbids_storms => SearchRange::largest_limits(natural, is_noisy).never_idle(),
        _ if sought.ends_storms() || sought.is_limit() && targets.are_all_times() => {
            SearchRange::largest_limits(natural, is_noisy)
        }
        _ if sought.is_limit() => SearchRange::limits(least, natural, is_noisy),
        _ => {
            let busy = saturating(problem, sought);
            let too_few = if loses_jobs { 0.0 } else { busy.floor() };
            let most = if is_noisy { 1e4 + 100.0 * busy } else { 1e12 };
            let gone = if sought == Sought::Servers { spare as f64 } else { 0.0 };
            SearchRange::counts(gone + too_few, gone + (1.2 * busy).max(2.0), gone + most, is_noisy)
        }
    }
}
