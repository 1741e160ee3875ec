//! Reads a plan, and decides whether its values are solved or simulated.

use ph_core::Rate;

use super::range::SearchRange;
use super::sought::Sought;
use super::targets::{Target, Targets};
use crate::cause::{Cause, Fault};
use crate::commands::simulate;
use crate::flags::Flag;
use crate::methods::{Problem, within_theory};
use crate::policies::{Detail, Policy};
use crate::question::{Jobs, Length, QueueLimit, RUN_FLAGS, RunSettings};
use crate::settings::{Error, Reader, Scenario, parse};
use crate::sources::numbers::number;

/// A fleet that is sought is simulated if its jobs keep at most this many servers busy.
const MOST_SIMULATED_WORK: f64 = 1000.0;
const LEAST_SIMULATED_LOSS: f64 = 1e-7;

/// A problem with one input left open, and the targets that its value must meet.
pub(super) struct Goal {
    pub(super) sought: Sought,
    pub(super) targets: Targets,
    pub(super) range: SearchRange,
    problem: Problem,
    /// `None` if the figures are exact.
    pub(super) run: Option<RunSettings>,
    /// Whether the user means a fleet of some size, even if the answer is a limit.
    pub(super) is_about_a_fleet: bool,
    /// The text of the problem, for messages.
    scenario: Scenario,
}

impl Goal {
    pub(super) fn read(policy: Policy, scenario: &Scenario) -> Result<Self, Error> {
        let (needs, mut reader) = (&policy.about().needs, Reader::new(scenario, "plan"));
        let (sought, targets) = (Sought::read(&mut reader)?, Targets::read(&mut reader)?);
        sought.check(&reader, needs)?;
        let loses_jobs =
            needs.loses_jobs || sought == Sought::QueueLimit || scenario.has(&[Flag::QueueLimit]);
        if !loses_jobs {
            let needs = "a policy that loses jobs: strict, cooldown, token, or push with a queue limit";
            reader.refuse(Flag::MaxLoss, needs)?;
        }
        let work =
            if sought == Sought::Servers { offered_work(&mut reader, needs.takes_slots)? } else { None };
        let range = |is_noisy| sought.range(loses_jobs, work.unwrap_or_default(), is_noisy);
        let is_about_a_fleet = sought == Sought::Servers || scenario.has(&[Flag::Servers]);
        let rest = scenario.without(&[&Target::flags()[..], &[Flag::Find]].concat());

        let has_fleet = match sought {
            Sought::Servers => work.is_none_or(|work| work <= MOST_SIMULATED_WORK) || scenario.has(RUN_FLAGS),
            _ => false,
        } || scenario.has(&[Flag::Servers, Flag::Speeds]);
        // A limit flatters a real fleet, but only a limit has a queue bound.
        let wants_times = targets.has(Target::Mean) || targets.has(Target::P99);
        let may_be_exact = !has_fleet || needs.loses_jobs || !wants_times;
        if may_be_exact
            && let Some((problem, scenario)) = read_exact(policy, sought, &rest)?
            && is_solvable(&problem, sought, range(false).first(), &targets)
        {
            if !needs.bounds_queues {
                reader.refuse(Flag::MaxQueue, "a policy that bounds the queue, such as push")?;
            }
            return Ok(Self {
                sought,
                targets,
                range: range(false),
                problem,
                run: None,
                is_about_a_fleet,
                scenario,
            });
        }

        check_simulable(&reader, sought, &targets, loses_jobs)?;
        let own_reader = Reader::new(&rest, simulate::subject(policy)).seeking(sought.flags(needs));
        let (problem, run) = simulate::read(policy, own_reader)?;
        if let Length::Fixed { replications: 1, .. } = run.length {
            reader.refuse(Flag::Replications, "2 or more, since a plan needs intervals")?;
        }
        Ok(Self {
            sought,
            targets,
            range: range(true),
            problem,
            run: Some(run),
            is_about_a_fleet,
            scenario: rest,
        })
    }

    pub(super) fn problem_at(&self, value: f64) -> Problem {
        problem_at(&self.problem, self.sought, value)
    }

    /// The text of the problem at `value`, for messages.
    pub(super) fn scenario_at(&self, value: f64) -> Scenario {
        let fleet = self.problem_at(value).question.fleet;
        let (Some(speeds), Some(slots)) = (fleet.speeds, fleet.slots) else {
            return self.scenario.clone().with(self.sought.flag(), value);
        };
        // The number of servers and the limit are in the lists.
        let mut scenario =
            self.scenario.clone().with(Flag::Speeds, speeds.name).with(Flag::Slots, slots.name);
        if fleet.count.is_none() {
            scenario = scenario.without(&[Flag::Servers]);
        }
        match self.sought {
            Sought::Servers | Sought::QueueLimit => scenario,
            Sought::Budget | Sought::Load => scenario.with(self.sought.flag(), value),
        }
    }

    /// The flags that set `value`.
    pub(super) fn setting(&self, value: f64) -> String {
        let scenario = self.scenario_at(value);
        scenario.only(|flag| scenario.get(flag) != self.scenario.get(flag)).to_string()
    }
}

fn problem_at(problem: &Problem, sought: Sought, value: f64) -> Problem {
    let mut problem = problem.clone();
    sought.set(&mut problem.question, &problem.policy.about().needs, value);
    problem
}

/// The problem as the theory takes it, and its text. `None` if its flags are beyond the theory.
fn read_exact(
    policy: Policy,
    sought: Sought,
    scenario: &Scenario,
) -> Result<Option<(Problem, Scenario)>, Error> {
    let needs = &policy.about().needs;
    if sought == Sought::QueueLimit && needs.queue_limit == QueueLimit::InSimulation {
        return Ok(None);
    }
    let uses_servers = needs.loses_jobs || scenario.has(&[Flag::ArrivalRate]);
    let scenario = match within_theory(policy, &scenario.only(|flag| uses_servers || flag != Flag::Servers)) {
        Err(Error::NoExactAnswer { .. }) => return Ok(None),
        scenario => scenario?,
    };
    let mut reader = Reader::exact(&scenario, policy).seeking(sought.flags(needs));
    let problem = Problem::read(policy, &mut reader)?;
    reader.finish()?;
    Ok(Some((problem, scenario)))
}

/// Whether the exact answer, tried at one `value`, has the figures that the `targets` are about.
fn is_solvable(problem: &Problem, sought: Sought, value: f64, targets: &Targets) -> bool {
    match problem_at(problem, sought, value).solve(Detail::NoQuantiles) {
        Ok(evaluation) => {
            let lacks_mean = targets.has(Target::Mean) && evaluation.figures.mean_response.is_none();
            let lacks_quantiles = targets.has(Target::P99) && problem.policy.about().needs.loses_jobs;
            !lacks_mean && !lacks_quantiles
        }
        // Any other fault may be that of this one value.
        Err(fault) => !matches!(fault, Fault::NoExactAnswer { .. }),
    }
}

fn check_simulable(
    reader: &Reader,
    sought: Sought,
    targets: &Targets,
    loses_jobs: bool,
) -> Result<(), Error> {
    let fleet = [Flag::Servers, Flag::Speeds];
    if sought != Sought::Servers && fleet.iter().all(|&flag| reader.peek(flag).is_none()) {
        let subject = "this plan has no exact answer, and to simulate it".to_owned();
        return Err(Error::Missing { subject, any_of: fleet.to_vec() });
    }
    if !loses_jobs {
        reader.refuse(
            Flag::MaxQueue,
            "very many servers or a --queue-limit, since a real fleet has no bound without one",
        )?;
    }
    if targets.get(Target::Loss).is_some_and(|loss| loss < LEAST_SIMULATED_LOSS) {
        reader
            .refuse(Flag::MaxLoss, "an exact answer, since a simulation cannot confirm a loss below 1e-7")?;
    }
    Ok(())
}

/// The number of servers that the jobs would keep busy, unless a load is given instead.
fn offered_work(reader: &mut Reader, has_lists: bool) -> Result<Option<f64>, Error> {
    const LISTS: [Flag; 2] = [Flag::Speeds, Flag::Slots];
    let mut speed = 1.0;
    if has_lists {
        if LISTS.into_iter().filter_map(|flag| reader.peek(flag)).any(|text| number(text).is_none()) {
            let valid = "one value, which every server gets, since their number is sought";
            return Err(reader.blame(&LISTS, Cause::BadList { valid }));
        }
        speed = reader.optional(Flag::Speeds, parse::number(Rate::new))?.map_or(speed, Rate::get);
    }
    let Some(rate) = reader.optional(Flag::ArrivalRate, parse::number(Rate::new))? else { return Ok(None) };
    Ok(Some((rate.get() * Jobs::read(reader)?.sizes.mean() / speed).min(closed_net::MAX_SERVERS as f64)))
}
