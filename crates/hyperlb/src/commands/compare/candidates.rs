//! The policies that a comparison takes in, on the question that they share.

use crate::answer::{Inputs, Measure, Method};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::methods::{Evaluation, Problem, Simulation};
use crate::monitor::Monitor;
use crate::output::{Demands, ROUNDING};
use crate::policies::{Compared, Detail, Policy};
use crate::proxies::Setting;
use crate::question::{
    Arrivals, CLIENT_FLAGS, Case, Demand, Feature, LOAD_FLAGS, Needs, Network, PerServer, Question,
    REPORT_FLAGS, RunSettings, SolvedSizes, Waiting, Weights,
};
use crate::settings::{Error, Reader, Scenario};

const DEFAULT_LOAD: f64 = 0.9;
const DEFAULT_BUDGET: f64 = 0.5;
const EXAMPLE_JOBS: &str = "hyperexp:scv=4";

/// What the policies take between them.
const SHARED_NEEDS: Needs = Needs { takes_weights: true, waiting: Waiting::BehindCaps, ..Needs::BUDGETED };

pub(super) struct Candidates {
    /// With the defaults filled in.
    pub(super) scenario: Scenario,
    pub(super) shared: Case,
    /// `None` if the policies are compared in the limit.
    pub(super) run: Option<RunSettings>,
    /// The switches of any policy, which the model of a simulated comparison repeats.
    pub(super) switches: Vec<(Flag, bool)>,
    /// In a comparison for a proxy, its default setting.
    pub(super) proxy: Option<Setting>,
    pub(super) all: Vec<Candidate>,
}

/// One row of the comparison.
pub(super) struct Candidate {
    pub(super) problem: Problem,
    /// The flags that it takes, for a warning that suggests a command.
    pub(super) scenario: Scenario,
    /// In a comparison for a proxy, how that is set up.
    pub(super) setting: Option<Setting>,
}

impl Candidates {
    pub(super) fn read(scenario: &Scenario) -> Result<Self, Error> {
        if scenario.has(&[Flag::Proxy]) {
            return Self::read_for_proxy(scenario.clone().or(Flag::Load, DEFAULT_LOAD, LOAD_FLAGS));
        }
        let scenario = with_defaults(scenario.clone());
        let is_simulated = scenario.names_a_fleet();
        let mut reader = if is_simulated {
            Reader::new(&scenario, "compare")
        } else {
            Reader::exact(&scenario, "compare")
        };
        let (question, run) =
            if is_simulated { read_fleet(&mut reader)? } else { (read_limit(&mut reader)?, None) };
        let shared = match run {
            Some(_) => Case::simulated(question).map(|(case, _)| case),
            None => Case::exact(question, SHARED_NEEDS.theory).and_then(|case| case.workload().map(|_| case)),
        };
        let shared = shared.map_err(|fault| reader.explain(fault))?;

        // In the limit the discipline can only be the default, which a suggested command need not repeat.
        let shared_flags: Vec<Flag> =
            reader.asked().filter(|&flag| is_simulated || flag != Flag::Discipline).collect();
        let (mut all, mut switches) = (Vec::new(), Vec::new());
        for &policy in Policy::ALL {
            if let Compared::UnrankedWith(flag, _) = policy.about().compared
                && !policy.about().needs.takes_workers
                && (shared.question.fleet.most_workers() > 1 || shared.question.fleet.scaling.is_some())
            {
                reader.refuse(flag, "servers of one worker")?;
            }
            let lacks_workers =
                policy.about().needs.seeks_free_workers && shared.question.fleet.has_endless_workers();
            for variant in variants(policy, &mut reader).into_iter().filter(|_| !lacks_workers) {
                all.push(Candidate::read(
                    policy,
                    variant,
                    &shared.question,
                    &scenario,
                    &shared_flags,
                    &mut reader,
                )?);
            }
            for &flag in policy.about().needs.simulated_switches.iter().filter(|_| is_simulated) {
                switches.push((flag, reader.switch(flag)?));
            }
        }
        reader.finish()?;
        if shared.question.fleet.is_unequal() && shared.question.fleet.weights.is_none() {
            all.extend(all.iter().filter_map(Candidate::weighted).collect::<Vec<_>>());
        }
        Ok(Self { scenario, shared, run, switches, proxy: None, all })
    }

    pub(super) fn budget(&self) -> f64 {
        self.shared.report_rates.map_or(0.0, |rates| rates.per_job)
    }

    /// The inputs that all policies share. `remark` ends the line about the intervals.
    pub(super) fn inputs(&self, remark: &str) -> Inputs {
        let mut inputs = Inputs::default();
        inputs.workload(&self.shared);
        inputs.reports(&self.shared);
        inputs.network(&self.shared);
        self.proxy.inspect(|first| first.proxy.describe(&first.guards, &self.shared.question, &mut inputs));
        for &(flag, is_on) in &self.switches {
            inputs.set(flag, is_on);
        }
        inputs.method(&self.shared, if self.run.is_some() { Method::Simulation } else { Method::Limit });
        if let Some(run) = &self.run {
            inputs.run(run, None, remark);
        }
        inputs
    }

    /// The label and the inputs of a candidate that has no figures.
    pub(super) fn describe(&self, Problem { policy, rule, question }: &Problem) -> (String, Inputs) {
        let takes_reports = policy.about().needs.takes_budget || self.run.is_none();
        let report_rates = self.shared.report_rates.filter(|_| takes_reports);
        let case = Case { question: question.clone(), report_rates, ..self.shared.clone() };
        let mut inputs = Inputs::default();
        inputs.workload(&case);
        inputs.network(&case);
        inputs.reports(&case);
        rule.describe(&case, &mut inputs);
        if let Some(run) = &self.run {
            inputs.run(run, None, "");
        }
        (policy.label_in(&**rule, &case), inputs)
    }

    /// The same policy on very many servers, with Poisson arrivals and one dispatcher that hears everything at once.
    pub(super) fn limit_beside(&self, candidate: &Candidate) -> Option<Evaluation> {
        if self.run.is_none() || !candidate.problem.question.features().all(Feature::has_limit_beside) {
            return None;
        }
        let mut ideal = candidate.problem.clone();
        let Question { arrivals, demand, fleet, dispatch, .. } = &mut ideal.question;
        if let Some(workers) = &mut fleet.workers {
            *workers = PerServer::shared(workers.common()?);
        }
        *arrivals = Arrivals::read(&mut Reader::exact(&self.scenario, "compare")).ok()?;
        dispatch.backlog.iter_mut().for_each(|backlog| backlog.timeout = None);
        (fleet.count, *demand, dispatch.network) =
            (None, Some(Demand::Load(self.shared.load)), Network::IDEAL);
        let mut limit = ideal.solve(Detail::Full).ok()?;
        // No job waits in that limit, so the timeout holds there too and is never reached.
        limit.case.question.dispatch.backlog = candidate.problem.question.dispatch.backlog;
        Some(limit)
    }

    /// Whether its messages are within the budget. A count has noise, so it is over only if it clearly is.
    pub(super) fn is_within_budget(&self, evaluation: &Evaluation) -> Option<bool> {
        let noise = evaluation.figures[Measure::Messages]?.half_width.unwrap_or_default();
        Some(
            evaluation.figures.nominal_messages(evaluation.budget())? - noise
                <= self.budget() * (1.0 + ROUNDING),
        )
    }
}

impl Candidate {
    /// Reads the policy's own flags, of which `variant` sets one.
    fn read(
        policy: Policy,
        variant: Option<(Flag, &str)>,
        shared: &Question,
        scenario: &Scenario,
        shared_flags: &[Flag],
        reader: &mut Reader,
    ) -> Result<Self, Error> {
        let about = policy.about();
        let scenario = scenario.without(about.needs.simulated_options);
        let scenario = match variant {
            Some((flag, value)) => scenario.with(flag, value),
            None => scenario,
        };
        let mut own_reader = reader.for_scenario(&scenario);
        let rule = (about.read)(&mut own_reader)?;
        let own_flags: Vec<Flag> = own_reader.asked().collect();
        reader.accept(
            own_flags.iter().copied().filter(|&flag| variant.is_none_or(|variant| variant.0 != flag)),
        );

        let question = shared.narrowed_to(&about.needs);
        let problem = Problem { policy, rule, question };
        let is_delayed = problem.question.dispatch.network.delay.is_some();
        let is_taken = |flag| if flag == Flag::Delay { is_delayed } else { about.needs.takes(flag) };
        let takes = |flag| own_flags.contains(&flag) || (shared_flags.contains(&flag) && is_taken(flag));
        let scenario = scenario.only(takes);
        if !reader.is_exact() {
            // An unstable policy has a row that says so.
            let fault = Simulation::new(problem.clone()).err().filter(|fault| !fault.is_instability());
            fault.map_or(Ok(()), |fault| Err(scenario.explain(fault)))?;
        }
        Ok(Self { problem, scenario, setting: None })
    }

    /// The same with weights by capacity, if its policy takes weights.
    fn weighted(&self) -> Option<Self> {
        let mut problem =
            Some(&self.problem).filter(|problem| problem.policy.about().needs.takes_weights)?.clone();
        problem.question.fleet.weights = Some(Weights::Capacity);
        Some(Self {
            problem,
            scenario: self.scenario.clone().with(Flag::Weights, Weights::CAPACITY),
            setting: None,
        })
    }

    /// Whether gains are measured against it: it is the setting of the log, or else a default.
    pub(super) fn is_baseline(&self) -> bool {
        self.setting.is_some_and(|setting| setting.is_logged.unwrap_or(setting.offer.default.is_some()))
    }

    /// What the table marks it with. A proxy sees every reply, so its settings need no mark.
    pub(super) fn mark(&self) -> Demands {
        if self.setting.is_some() { Demands::Nothing } else { self.demands() }
    }

    /// What its dispatchers must be able to do.
    pub(super) fn demands(&self) -> Demands {
        let (needs, question) = (&self.problem.policy.about().needs, &self.problem.question);
        match needs.waiting {
            Waiting::InOneQueue if question.dispatch.network.dispatchers > 1 => Demands::OneQueueForAll,
            _ if needs.sees_replies || question.fleet.max_conns.is_some() => Demands::Replies,
            _ => Demands::Nothing,
        }
    }
}

/// Simulates `problem` if there is a `run`, and otherwise solves it.
pub(super) fn evaluate(
    problem: Problem,
    run: Option<RunSettings>,
    detail: Detail,
    monitor: &Monitor,
) -> Result<Evaluation, Fault> {
    monitor.check().map_err(|_| Fault::Interrupted)?;
    match run {
        Some(run) => Simulation::new(problem)?.run(run, monitor),
        None => problem.solve(detail),
    }
}

fn read_limit(reader: &mut Reader) -> Result<Question, Error> {
    for &flag in Flag::ALL.iter().filter(|flag| flag.is_for_simulation()).chain(CLIENT_FLAGS) {
        reader.refuse(flag, "--servers, which simulates a fleet")?;
    }
    let question = Question::read(reader, &SHARED_NEEDS)?;
    if question.features().any(|feature| matches!(feature, Feature::WorkersWithShapedSizes(_))) {
        reader.refuse(
            Flag::Workers,
            "--servers, since the limits with several workers are for exponential jobs",
        )?;
    }
    Ok(question)
}

fn read_fleet(reader: &mut Reader) -> Result<(Question, Option<RunSettings>), Error> {
    reader.refuse(Flag::Timer, "solve or simulate, since compare shows push with two timers")?;
    reader.refuse(Flag::QueueLimit, "solve or simulate; here --max-conns and --backlog bound the queues")?;
    let mut question = Question::read(reader, &SHARED_NEEDS)?;
    // The phases are for the limits that stand beside the simulations.
    if reader.peek(Flag::Phases).is_some() {
        question.jobs.read_phases(reader)?;
        SolvedSizes::of(&question.jobs).map_err(|fault| reader.explain(fault))?;
    }
    Ok((question, Some(RunSettings::read(reader)?)))
}

/// One item for each row that `policy` gets, with the flag that tells its rows apart.
fn variants(policy: Policy, reader: &mut Reader) -> Vec<Option<(Flag, &'static str)>> {
    let has_row = match policy.about().compared {
        Compared::Never => false,
        Compared::Always => true,
        Compared::ForEach(flag, values) => return values.iter().map(|&value| Some((flag, value))).collect(),
        Compared::OnFleet => !reader.is_exact(),
        Compared::InLimitOrWith(flag) => reader.is_exact() || reader.text(flag).is_some(),
        Compared::UnrankedWith(flag, _) => reader.text(flag).is_some(),
    };
    if has_row { vec![None] } else { Vec::new() }
}

fn with_defaults(scenario: Scenario) -> Scenario {
    let scenario =
        if scenario == Scenario::new() { scenario.with(Flag::Jobs, EXAMPLE_JOBS) } else { scenario };
    scenario.or(Flag::Load, DEFAULT_LOAD, LOAD_FLAGS).or(Flag::Budget, DEFAULT_BUDGET, REPORT_FLAGS)
}
