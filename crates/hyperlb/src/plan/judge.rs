//! Says how far one value is from meeting the targets, exactly if it can and else by simulation.

use lb_text::rounded;

use super::ladder::Ladder;
use super::search::Sample;
use super::targets::{TARGET_FLAGS, Targets};
use crate::inputs::{LOAD_FLAGS, REPORT_FLAGS};
use crate::reader::Reader;
use crate::simulate::{RUN_FLAGS, Simulation, first_look};
use crate::solve::{Detail, solve_in};
use crate::sources::numbers::{number, whole_number};
use crate::{Answer, Cause, Error, Flag, Model, Monitor, Policy, Scenario, jobs, runs};

/// A fleet that is sought is simulated if its jobs keep no more than so many servers busy.
const MOST_SIMULATED_WORK: f64 = 1000.0;

/// A simulated loss is measured to this share of its target, unless it is clearly above it.
const LOSS_PRECISION: f64 = 0.1;
const MOST_JOBS_FOR_LOSS: u64 = 400_000_000;
const LEAST_SIMULATED_LOSS: f64 = 1e-7;

pub(super) struct Judge<'a> {
    pub(super) sought: Flag,
    pub(super) targets: Targets,
    pub(super) ladder: Ladder,
    policy: Policy,
    /// Without the flags of the plan itself.
    scenario: Scenario,
    /// Those flags.
    model: Model,
    monitor: &'a Monitor,
}

impl<'a> Judge<'a> {
    pub(super) fn read(policy: Policy, scenario: &Scenario, monitor: &'a Monitor) -> Result<Self, Error> {
        let mut reader = Reader::new(scenario, "plan");
        reader.one_of(&[Flag::Find])?;
        let sought: Flag = reader.word(Flag::Find, &["budget", "load", "servers", "queue-limit"])?.parse()?;
        let targets = Targets::read(&mut reader)?;
        let model = reader.take_model();
        let taken: &[Flag] = match (sought, policy) {
            (Flag::Budget, _) => &REPORT_FLAGS,
            (Flag::Load, _) => &LOAD_FLAGS,
            (Flag::Servers, Policy::Token) => &[Flag::Servers],
            (Flag::Servers, _) => &[Flag::Servers, Flag::Speeds],
            (_, Policy::Token) => &[Flag::QueueLimit, Flag::Slots],
            _ => &[Flag::QueueLimit],
        };
        if scenario.has(taken) {
            return Err(reader.blame(&[taken, &[Flag::Find]].concat(), Cause::Conflict));
        }
        match (sought, policy) {
            (Flag::Budget, Policy::Push | Policy::Pull | Policy::Water | Policy::Strict) => {}
            (Flag::Budget, _) => {
                reader.refuse(Flag::Find, "a policy that takes a budget: push, pull, water or strict")?
            }
            (Flag::QueueLimit, Policy::Push | Policy::Strict | Policy::Token) => {}
            (Flag::QueueLimit, _) => {
                reader.refuse(Flag::Find, "a policy that takes a queue limit: push, strict or token")?
            }
            _ => {}
        }
        let loses_jobs =
            policy.loses_jobs() || sought == Flag::QueueLimit || scenario.has(&[Flag::QueueLimit]);
        if !loses_jobs {
            reader.refuse(
                Flag::MaxLoss,
                "a policy that loses jobs: strict, cooldown, token, or push with a queue limit",
            )?;
        }
        let work = if sought == Flag::Servers { offered_work(&mut reader, policy)? } else { None };
        let ladder = |is_noisy| match sought {
            Flag::Budget => Ladder::budgets(is_noisy),
            Flag::Load => Ladder::loads(loses_jobs, is_noisy),
            Flag::QueueLimit => Ladder::counts(0.0, 1.0, if is_noisy { 1e4 } else { 1e9 }, is_noisy),
            _ => {
                let (busy, most) = (
                    work.unwrap_or_default(),
                    if is_noisy { 1e4 + 100.0 * work.unwrap_or_default() } else { 1e12 },
                );
                Ladder::counts(
                    if loses_jobs { 0.0 } else { busy.floor() },
                    (1.2 * busy).max(2.0),
                    most,
                    is_noisy,
                )
            }
        };
        let rest = scenario.without(&[&TARGET_FLAGS[..], &[Flag::Find]].concat());
        let mut judge =
            Self { sought, targets, ladder: ladder(false), policy, scenario: rest, model, monitor };
        let has_fleet = scenario.has(&[Flag::Servers, Flag::Speeds])
            || (sought == Flag::Servers
                && (work.is_none_or(|work| work <= MOST_SIMULATED_WORK) || scenario.has(&RUN_FLAGS)));
        if judge.needs_simulation(has_fleet) {
            judge.ladder = ladder(true);
            judge.check_simulated_targets(&reader, loses_jobs)?;
        } else if matches!(policy, Policy::JsqD | Policy::LeastRequest | Policy::RoundRobin | Policy::Random)
        {
            reader.refuse(Flag::MaxQueue, "a policy that bounds the queue, such as push")?;
        }
        Ok(judge)
    }

    fn needs_simulation(&self, has_fleet: bool) -> bool {
        let wants = |flag| self.targets.get(flag).is_some();
        // A limit flatters a real fleet, but only a limit has a queue bound.
        if has_fleet && !self.policy.loses_jobs() && (wants(Flag::MaxMean) || wants(Flag::MaxP99)) {
            return true;
        }
        match self.solved(Detail::NoQuantiles, self.ladder.rungs[self.ladder.start]) {
            Ok(answer) => {
                self.policy.loses_jobs()
                    && (wants(Flag::MaxP99) || (wants(Flag::MaxMean) && answer.mean_response.is_none()))
            }
            Err(error) => matches!(error, Error::NoExactAnswer { .. }),
        }
    }

    fn check_simulated_targets(&self, reader: &Reader, loses_jobs: bool) -> Result<(), Error> {
        if self.sought != Flag::Servers && !self.scenario.has(&[Flag::Servers, Flag::Speeds]) {
            let subject = "this plan has no exact answer, and to simulate it".to_owned();
            return Err(Error::Missing { subject, any_of: vec![Flag::Servers, Flag::Speeds] });
        }
        if !loses_jobs {
            reader.refuse(
                Flag::MaxQueue,
                "very many servers or a --queue-limit, since a real fleet has no bound without one",
            )?;
        }
        if self.targets.get(Flag::MaxLoss).is_some_and(|loss| loss < LEAST_SIMULATED_LOSS) {
            reader.refuse(
                Flag::MaxLoss,
                "an exact answer, since a simulation cannot confirm a loss below 1e-7",
            )?;
        }
        if self.scenario.get(Flag::Replications).and_then(whole_number) == Some(1) {
            reader.refuse(Flag::Replications, "2 or more, since a plan needs intervals")?;
        }
        Ok(())
    }

    /// What the value that is found is, and what lies beyond it either way.
    pub(super) fn words(&self) -> (&'static str, &'static str, &'static str) {
        match self.sought {
            Flag::Budget => ("least budget", "a larger budget", "a smaller one"),
            Flag::Load => ("highest load", "a lower load", "a higher one"),
            Flag::Servers => ("smallest fleet", "a larger fleet", "a smaller one"),
            _ => ("lowest limit", "a higher limit", "a lower one"),
        }
    }

    pub(super) fn is_about_a_fleet(&self) -> bool {
        self.sought == Flag::Servers || self.scenario.has(&[Flag::Servers])
    }

    /// The flags that set `value`.
    pub(super) fn setting(&self, value: f64) -> String {
        let scenario = self.at(value);
        scenario.only(|flag| scenario.get(flag) != self.scenario.get(flag)).to_string()
    }

    fn at(&self, value: f64) -> Scenario {
        let scenario = self.scenario.clone();
        if self.policy != Policy::Token {
            return scenario.with(self.sought, value);
        }
        // The servers and the limit of the tokens are in their lists.
        let given = |flag| self.scenario.get(flag);
        let scenario = match (given(Flag::Servers), given(Flag::Speeds)) {
            (Some(servers), None) => {
                scenario.without(&[Flag::Servers]).with(Flag::Speeds, format!("{servers}x1"))
            }
            _ => scenario,
        };
        match self.sought {
            Flag::Servers => {
                let lists =
                    [(Flag::Speeds, given(Flag::Speeds).or(Some("1"))), (Flag::Slots, given(Flag::Slots))];
                lists
                    .into_iter()
                    .filter_map(|(flag, each)| Some((flag, each?)))
                    .fold(scenario, |scenario, (flag, each)| scenario.with(flag, format!("{value}x{each}")))
            }
            Flag::QueueLimit => {
                let speeds = scenario.get(Flag::Speeds).and_then(|speeds| runs::speeds(speeds).ok());
                scenario.with(
                    Flag::Slots,
                    format!("{}x{value}", speeds.map_or(1, |speeds| runs::servers(&speeds))),
                )
            }
            sought => scenario.with(sought, value),
        }
    }

    fn solved(&self, detail: Detail, value: f64) -> Result<Answer, Error> {
        let scenario = self.at(value);
        let needs_servers =
            self.policy.loses_jobs() || self.sought == Flag::Servers || scenario.has(&[Flag::ArrivalRate]);
        solve_in(
            detail,
            self.policy,
            &if needs_servers { scenario } else { scenario.without(&[Flag::Servers]) },
        )
    }

    pub(super) fn sample(&self, value: f64) -> Result<Sample, Error> {
        self.monitor.check()?;
        let detail =
            if self.targets.get(Flag::MaxP99).is_some() { Detail::Full } else { Detail::NoQuantiles };
        let judged = if self.ladder.is_noisy {
            self.simulated(value)
        } else {
            self.solved(detail, value).map(|answer| (self.targets.excess(&answer, 0.0), answer))
        };
        self.monitor.check()?;
        Ok(match judged {
            Ok((excess, answer)) => {
                Sample { value, excess, least_excess: self.targets.excess(&answer, -1.0), answer: Ok(answer) }
            }
            Err(error) => {
                Sample { value, excess: f64::INFINITY, least_excess: f64::INFINITY, answer: Err(error) }
            }
        })
    }

    /// The excess at the top of the intervals, and the answer.
    fn simulated(&self, value: f64) -> Result<(f64, Answer), Error> {
        let run = |scenario: &Scenario| Simulation::read(self.policy, scenario)?.run(self.monitor);
        let mut scenario = self.at(value);
        let is_clear =
            |look: &Answer| self.targets.excess(look, -2.0) > 1.0 || self.targets.excess(look, 4.0) < 1.0;
        let look = first_look(self.policy, &scenario, self.monitor).transpose()?;
        let mut answer = look
            .filter(|(look, is_full)| *is_full || is_clear(look))
            .map_or_else(|| run(&scenario), |(look, _)| Ok(look))?;
        while let Some(horizon) = self.horizon_for_loss(&answer) {
            let replications = answer.model["replications"].clone();
            scenario = scenario
                .without(&[Flag::Precision])
                .with(Flag::Horizon, horizon)
                .with(Flag::Replications, replications);
            answer = run(&scenario)?;
        }
        let excess = self.targets.excess(&answer, 1.0);
        // Among many tries some pass by luck, so a narrow pass must be repeated with other random numbers.
        if excess <= 1.0 && self.targets.excess(&answer, 2.0) > 1.0 {
            let again = run(&scenario.with(Flag::Seed, !answer.model["seed"].as_u64().unwrap_or_default()))?;
            return Ok((excess.max(self.targets.excess(&again, 1.0)), answer));
        }
        Ok((excess, answer))
    }

    /// A longer horizon, if this one is too short to hold the loss against its target.
    fn horizon_for_loss(&self, answer: &Answer) -> Option<f64> {
        let shortfall =
            answer.half_width("loss_probability")? / (LOSS_PRECISION * self.targets.get(Flag::MaxLoss)?);
        let is_open =
            self.targets.excess(answer, -1.0) <= 1.0 && answer.jobs_simulated? < MOST_JOBS_FOR_LOSS / 4;
        let longer = answer.model["horizon"].as_f64()? * 4.0;
        (shortfall > 1.0 && is_open && answer.partial.is_none() && !self.scenario.has(&[Flag::Horizon]))
            .then(|| rounded(longer, 2))
    }

    /// The answer at `value` with all its figures, and with the flags of the plan in its model.
    pub(super) fn completed(&self, value: f64, answer: Answer) -> Result<Answer, Error> {
        let mut answer = if self.ladder.is_noisy { answer } else { self.solved(Detail::Full, value)? };
        answer.model.extend(self.model.clone());
        Ok(answer)
    }
}

/// The number of servers that the jobs would keep busy, unless a load is given instead.
fn offered_work(reader: &mut Reader, policy: Policy) -> Result<Option<f64>, Error> {
    let mut speed = 1.0;
    if policy == Policy::Token {
        let one =
            Cause::BadList { valid: "one value, which every server gets, since their number is sought" };
        if [Flag::Speeds, Flag::Slots]
            .into_iter()
            .filter_map(|flag| reader.peek(flag))
            .any(|text| number(text).is_none())
        {
            return Err(reader.blame(&[Flag::Speeds, Flag::Slots], one));
        }
        speed = reader.number_or(Flag::Speeds, 1.0, ph_core::Rate::new)?.get();
    }
    let Some(rate) = reader.number(Flag::ArrivalRate, ph_core::Rate::new)? else { return Ok(None) };
    Ok(Some((rate.get() * jobs::read_as_given(reader)?.mean() / speed).min(closed_net::MAX_SERVERS as f64)))
}

/// Whether the model itself is impossible, as opposed to past a limit of ours.
pub(super) fn is_infeasible(cause: &Cause) -> bool {
    matches!(
        cause,
        Cause::Limit(cavity::Error::Overspent { .. })
            | Cause::Simulation(lb_sim::Error::Unstable { .. } | lb_sim::Error::Overloaded { .. })
    )
}
