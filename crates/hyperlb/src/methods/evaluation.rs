//! The figures of a problem, and all that an answer says about them.

use std::sync::Arc;

use lb_sim::Ending;

use crate::answer::{Config, Figures, Inputs, Measure, Method, Topic, Warning, unfitted};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::policies::{Policy, Rule};
use crate::question::{Case, Group, Jobs, Question, RunSettings, ServerKind, SolvedSizes, Theory};
use crate::settings::Scenario;
use crate::sources::numbers::whole_number;

/// A problem with its figures. A search makes many, and puts only one into words.
pub(crate) struct Evaluation {
    pub(crate) policy: Policy,
    pub(crate) rule: Arc<dyn Rule>,
    pub(crate) case: Case,
    pub(crate) run: Option<RunSettings>,
    pub(crate) figures: Figures,
}

/// What an [`Answer`](crate::Answer) is made from.
pub(crate) struct Findings {
    pub(crate) policy: Policy,
    pub(crate) label: String,
    pub(crate) inputs: Inputs,
    pub(crate) figures: Figures,
    pub(crate) warnings: Vec<Warning>,
    /// The reports per job that the policy was given.
    pub(crate) budget: Option<f64>,
    /// The kinds of servers that have figures of their own in a table.
    pub(crate) kinds: Vec<Group<ServerKind>>,
    pub(crate) config: Option<Config>,
    /// The name and the share of each class of `--by`.
    pub(crate) classes: Vec<(String, f64)>,
    /// The figures that the question makes dull, and that a table leaves out.
    pub(crate) unshown: Vec<Measure>,
}

impl Evaluation {
    pub(crate) fn label(&self) -> String {
        self.policy.label_in(&*self.rule, &self.case)
    }

    pub(crate) fn budget(&self) -> Option<f64> {
        self.case.report_rates.map(|rates| rates.per_job)
    }

    /// About how many times as long its run must be to know the mean response time to this `precision`.
    pub(crate) fn lengthening(&self, precision: f64) -> Option<f64> {
        Some((self.figures[Measure::Mean]?.relative_noise()? / precision).powi(2))
    }

    /// A rough run as the answer to the full `run`, for which no effort is left.
    pub(crate) fn in_place_of(mut self, run: RunSettings) -> Self {
        let lengthening = run.precision().and_then(|precision| self.lengthening(precision));
        if let Some((facts, lengthening)) = self.figures.run.as_mut().zip(lengthening)
            && lengthening > 1.0
            && !matches!(facts.ending, Ending::Interrupted | Ending::OutOfEffort { jobs_needed: None })
        {
            facts.ending = Ending::OutOfEffort { jobs_needed: Some(lengthening * facts.jobs as f64) };
        }
        Self { run: Some(run), ..self }
    }

    /// What it says of a storm, as a fault.
    pub(crate) fn collapse(&self) -> Fault {
        let problem =
            Warning::of_storm(&self.case.question, &self.figures).map(|warning| warning.to_string());
        Cause::Collapses { problem: problem.unwrap_or_default() }.into()
    }

    /// Whether its figures hold for any number of servers, though they are those of a limit.
    pub(crate) fn is_exact_on_any_fleet(&self) -> bool {
        self.rule.is_exact_on_any_fleet()
            && self.case.question.incidents.flag().is_none()
            && self.case.question.clients.retry_count() == 0
    }

    /// `scenario` is the text of the problem, for a warning that suggests a command.
    pub(crate) fn warnings(&self, scenario: &Scenario) -> Vec<Warning> {
        Warning::of_storm(&self.case.question, &self.figures)
            .into_iter()
            .chain(self.warnings_of_method(scenario))
            .collect()
    }

    /// Those that hold for a row of a comparison, which shows no percentile beyond the p99.
    pub(crate) fn warnings_of_row(&self, scenario: &Scenario) -> Vec<Warning> {
        let Self { policy, rule, case, run, figures } = self;
        let figures = figures.clone().with(Measure::P999, None);
        Self { policy: *policy, rule: rule.clone(), case: case.clone(), run: *run, figures }
            .warnings(scenario)
    }

    fn warnings_of_method(&self, scenario: &Scenario) -> Vec<Warning> {
        let Self { policy, rule, case, figures, .. } = self;
        let jobs = &case.question.jobs;
        match case.theory {
            None => Warning::of_simulation(&case.question, figures, rule.warning(case, figures)),
            // Only the mean size is used, which every fit keeps.
            Some(Theory::AnyServers) => {
                Warning::of_sizes(jobs, figures).into_iter().chain(Warning::bursts(jobs)).collect()
            }
            Some(_) => {
                // A plan leaves out a number of servers that its limit has no use for, so the text is asked.
                let servers = scenario
                    .get(Flag::Servers)
                    .and_then(whole_number)
                    .filter(|_| figures.method == Method::Limit && !self.is_exact_on_any_fleet());
                let limit = servers.map(|servers| Warning::LimitForFleet {
                    servers,
                    command: policy.simulate_command(scenario),
                });
                let of_fits =
                    exact_warnings(*policy, jobs, case.solved_sizes(), figures, || scenario.clone());
                limit
                    .into_iter()
                    .chain(rule.warning(case, figures).map(Warning::OfPolicy))
                    .chain(of_fits)
                    .collect()
            }
        }
    }

    pub(crate) fn into_findings(self, warnings: Vec<Warning>) -> Findings {
        let mut inputs = Inputs::of_policy(self.policy.name());
        inputs.workload(&self.case);
        inputs.network(&self.case);
        self.rule.describe(&self.case, &mut inputs);
        inputs.method(&self.case, self.figures.method);
        if let Some(run) = &self.run {
            inputs.run(run, self.figures.run.as_ref(), "");
        }
        if let Some(facts) =
            self.figures.run.filter(|facts| Some(facts.servers) < self.case.question.fleet.servers())
        {
            inputs.say(
                Topic::Method,
                "Sample",
                format!("{} of the servers, since none affects another", facts.servers),
            );
        }
        let question @ Question { fleet, clients, .. } = &self.case.question;
        let has_further_tries = clients.retry_count() > 0 || clients.hedge.is_some();
        let is_shown = [
            (
                Measure::Goodput,
                question.closed_loop().is_some() || question.may_fail_tries() || has_further_tries,
            ),
            (Measure::Tries, has_further_tries),
            (Measure::Wasted, clients.give_up()),
        ];
        Findings {
            unshown: is_shown
                .into_iter()
                .filter(|(_, is_shown)| !is_shown)
                .map(|(measure, _)| measure)
                .collect(),
            policy: self.policy,
            label: self.label(),
            inputs,
            warnings,
            budget: self.budget(),
            kinds: fleet
                .kinds()
                .ok()
                .filter(|kinds| kinds.len() > 1 || fleet.speeds.is_some())
                .unwrap_or_default(),
            config: self.rule.config(&self.case),
            classes: self
                .case
                .question
                .jobs
                .classes()
                .map(|classes| classes.shares.clone())
                .unwrap_or_default(),
            figures: Figures {
                max_backlog: self.case.question.dispatch.backlog.and_then(|backlog| backlog.most),
                ..self.figures
            },
        }
    }

    /// The findings with their [warnings](Self::warnings).
    pub(crate) fn explained(self, scenario: &Scenario) -> Findings {
        let warnings = self.warnings(scenario);
        let mut findings = self.into_findings(warnings);
        findings.inputs.is_unit_chosen = scenario.has(&[Flag::Unit]);
        findings
    }
}

/// The warnings of an exact answer on these `sizes`. `scenario` gives the text that would simulate it.
pub(crate) fn exact_warnings(
    policy: Policy,
    jobs: &Jobs,
    sizes: &SolvedSizes,
    figures: &Figures,
    scenario: impl FnOnce() -> Scenario,
) -> Vec<Warning> {
    let mut warnings = Warning::of_fits(jobs, sizes.fit(), figures);
    let rests_on_fit = sizes.fit().is_some() || jobs.saved_fit().is_some() || figures.timer_fit.is_some();
    if rests_on_fit && !warnings.is_empty() {
        warnings.push(Warning::SimulateInstead(policy.simulate_command(&unfitted(&scenario(), jobs))));
    }
    warnings.extend(Warning::of_any_law(sizes, figures));
    warnings.extend(Warning::bursts(jobs));
    [Warning::of_sizes(jobs, figures), warnings].concat()
}
