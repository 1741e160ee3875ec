//! The inputs as an answer repeats them: under keys for JSON, and in words for a table.

use lb_text::{percent, printable, rounded, short};
use serde_json::{Value, json};

use super::{Method, RunFacts, short_time, typed_time};
use crate::flags::Flag;
use crate::question::{
    Arrivals, Case, Demand, Jobs, Length, Origin, Question, Reports, RunSettings, SolvedSizes, Theory, Timer,
    UpdateRate,
};
use crate::sources::{FitQuality, TraceFacts};
use lb_trace::Unit;

/// The inputs of an answer, with defaults and derived figures, under the names of their flags.
///
/// Its keys are in the order of the command line's JSON if `serde_json/preserve_order` is on, and otherwise sorted.
pub type Model = serde_json::Map<String, serde_json::Value>;

/// The lines of a table are sorted by this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    Log,
    Jobs,
    Arrivals,
    Load,
    Reports,
    Network,
    Policy,
    Servers,
    Clients,
    Incidents,
    Method,
}

/// It is only ever written to. Keys keep the order in which they were first set, which is that of the
/// columns in CSV.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inputs {
    /// That of all times.
    pub(crate) unit: Option<Unit>,
    /// Whether the user gave it, so that a table keeps it.
    pub(crate) is_unit_chosen: bool,
    model: Model,
    lines: Vec<(Topic, &'static str, String)>,
}

/// An input that is not a count. One that was typed shows as typed, and a derived one is rounded.
pub(crate) fn typed_number(value: f64) -> String {
    short(value, 5)
}

impl Inputs {
    /// A time in words.
    pub(crate) fn time(&self, time: f64) -> String {
        typed_time(time, self.unit)
    }

    /// Inputs that start with the name of a policy.
    pub(crate) fn of_policy(name: &str) -> Self {
        let mut inputs = Self::default();
        inputs.set_other("policy", name);
        inputs
    }

    /// Gives the value of a flag, whether it was typed, a default or derived.
    pub(crate) fn set(&mut self, flag: Flag, value: impl Into<Value>) {
        self.model.insert(flag.key(), value.into());
    }

    /// Gives a value that is not that of a flag.
    pub(crate) fn set_other(&mut self, key: &str, value: impl Into<Value>) {
        self.model.insert(key.to_owned(), value.into());
    }

    /// Adds a line to the table.
    pub(crate) fn say(&mut self, topic: Topic, heading: &'static str, text: impl AsRef<str>) {
        self.lines.push((topic, heading, printable(text.as_ref())));
    }

    /// The JSON, and each line as its heading and its text.
    pub(crate) fn finish(mut self) -> (Model, Vec<Vec<String>>) {
        self.lines.sort_by_key(|line| line.0);
        (
            self.model,
            self.lines.into_iter().map(|(_, heading, text)| vec![heading.to_owned(), text]).collect(),
        )
    }

    /// The servers, the jobs, the load and the arrivals.
    pub(crate) fn workload(&mut self, case: &Case) {
        let question = &case.question;
        if let (Some(Theory::Limit), Some(Demand::Load(load))) = (case.theory, question.demand) {
            self.set(Flag::Load, load);
        }
        self.servers(&question.fleet);
        self.jobs(&question.jobs);
        if let Some(sizes) = &case.sizes {
            self.solved_sizes(&question.jobs, sizes);
        }
        if let Some(Demand::ArrivalRate(rate)) = question.demand {
            self.set(Flag::ArrivalRate, rate.get());
        }
        if question.closed_loop().is_none() {
            self.arrival_rate(case);
            self.load(case);
        }
        self.clients(question);
        self.incidents(&question.incidents, question.fleet.servers());
        self.set(Flag::Discipline, &*question.fleet.discipline.name);
        if case.is_simulated() || !question.arrivals.is_default() {
            self.arrivals(&question.arrivals, question.jobs.log.is_some());
        }
    }

    fn load(&mut self, case: &Case) {
        self.set(Flag::Load, case.load);
        // A load that was typed shows as typed, and one near 1 must not show as 1.
        let needs_all_digits =
            matches!(case.question.demand, Some(Demand::Load(_))) || (1.0 - case.load).abs() < 1e-3;
        self.say(
            Topic::Load,
            "Load",
            if needs_all_digits { short(case.load, 15) } else { typed_number(case.load) },
        );
    }

    /// The arrival rate in words: per second where times have a unit, and then also if a load was given.
    fn arrival_rate(&mut self, case: &Case) {
        let Question { jobs, fleet, demand, .. } = &case.question;
        let rate = match (demand, self.unit, fleet.capacity()) {
            (Some(Demand::ArrivalRate(rate)), ..) => rate.get(),
            (_, Some(_), Some(capacity)) => case.load * capacity / jobs.sizes.mean(),
            _ => return,
        };
        let mut text = format!("{} jobs per time unit", typed_number(rate));
        if let Some(unit) = self.unit {
            let per_second = rounded(Unit::SECOND.convert(rate, unit), 15);
            self.set(Flag::Rps, per_second);
            text = format!("{} jobs per second", typed_number(per_second));
        }
        self.say(
            Topic::Load,
            "Rate",
            match fleet.servers().unwrap_or_default() {
                1 => text,
                servers => format!("{text}, over {servers} servers"),
            },
        );
    }

    pub(crate) fn jobs(&mut self, jobs: &Jobs) {
        if let Origin::Trace { options, .. } = &jobs.origin {
            options.iter().for_each(|(flag, value)| self.set(*flag, &**value));
        }
        jobs.log.iter().for_each(|log| self.log(log));
        if !jobs.are_learnt() {
            self.set(Flag::Jobs, &*jobs.name);
        }
        match &jobs.origin {
            Origin::Family => self.say(Topic::Jobs, "Jobs", &jobs.name),
            Origin::Trace { sizes, gaps, .. } => {
                if let Some([start, end]) = &sizes.span {
                    self.set(Flag::StartColumn, &**start);
                    self.set(Flag::EndColumn, &**end);
                } else {
                    self.set(Flag::Column, &*sizes.column);
                }
                self.set_other("trace", json!(sizes.facts));
                if let Some(gaps) = gaps {
                    self.set_other("timestamps", json!(gaps));
                }
                let learnt = jobs
                    .are_learnt()
                    .then(|| format!("column {}, with the queueing taken out", sizes.column));
                self.say(
                    Topic::Jobs,
                    "Jobs",
                    learnt.unwrap_or_else(|| source(&jobs.name, Some(&sizes.column))),
                );
                self.say(Topic::Jobs, "Trace", trace_counts(&sizes.facts));
                if let Some(resolution) = &sizes.resolution {
                    self.say(Topic::Jobs, "Buckets", resolution);
                }
                if sizes.queueing.is_none() || sizes.facts.conditions.is_some() && !jobs.are_learnt() {
                    self.say(
                        Topic::Jobs,
                        "Note",
                        "logged times include queueing, so take the sizes from a lightly loaded period",
                    );
                }
            }
            Origin::SavedFit(saved) => {
                self.set_other("fitted_to", json!(saved.source));
                self.set_other("fit", json!(saved.quality));
                self.say(Topic::Jobs, "Jobs", &jobs.name);
                if let Some(name) = &saved.source.jobs {
                    self.say(Topic::Jobs, "Fitted to", source(name, saved.source.column.as_deref()));
                }
            }
        }
        let (mean, scv) = (jobs.sizes.mean(), jobs.sizes.scv());
        self.set_other("jobs_mean", mean);
        // An infinite SCV becomes null.
        self.set_other("jobs_scv", scv);
        self.unit = jobs.unit();
        if let Some(unit) = self.unit {
            self.set(Flag::Unit, unit.name());
        }
        let remark = self.unit.map(|unit| format!("; a bare time is in {unit}")).unwrap_or_default();
        let (mean, scv) = (short_time(mean, 5, self.unit), typed_number(scv));
        self.say(
            Topic::Jobs,
            "Sizes",
            format!("mean {mean}, SCV {scv} (variance over squared mean){remark}"),
        );
        if let Some(saved) = jobs.saved_fit() {
            self.say(Topic::Jobs, "Fit", fit_in_words(&saved.quality));
        }
    }

    /// The fit that a solver took in place of `jobs`, or what its grids made of them.
    pub(crate) fn solved_sizes(&mut self, jobs: &Jobs, sizes: &SolvedSizes) {
        if let Some(quality) = sizes.fit() {
            if let Some(phases) = jobs.phases {
                self.set(Flag::Phases, phases);
            }
            self.set_other("fit", json!(quality));
            self.say(Topic::Jobs, "Fit", fit_in_words(quality));
        } else if let SolvedSizes::AnyLaw(gridded) = sizes
            && let Some(quality) = &gridded.quality
        {
            self.set_other("fit", json!(quality));
        }
    }

    fn arrivals(&mut self, arrivals: &Arrivals, are_of_log: bool) {
        match arrivals {
            Arrivals::Replay { gaps, .. } if are_of_log => {
                self.say(
                    Topic::Arrivals,
                    "Arrivals",
                    format!("those of the log, in a loop; gaps of SCV {}", typed_number(gaps.gap_scv)),
                );
            }
            Arrivals::Renewal(gaps) => {
                self.set(Flag::Arrivals, &*gaps.name);
                if !arrivals.is_default() {
                    self.say(
                        Topic::Arrivals,
                        "Arrivals",
                        format!("independent gaps of the shape {}", gaps.name),
                    );
                }
            }
            Arrivals::Modulated(modulation) => {
                self.set(Flag::Arrivals, &*modulation.name);
                let peak = typed_number(modulation.value.rates().iter().copied().fold(0.0, f64::max));
                self.say(
                    Topic::Arrivals,
                    "Arrivals",
                    format!("{}, whose rate peaks at {peak} times its mean", modulation.name),
                );
            }
            Arrivals::Replay { path, gaps, has_own_sizes, .. } => {
                self.set(Flag::Arrivals, &**path);
                self.set(Flag::TimeColumn, &*gaps.column);
                self.set_other("timestamps", json!(gaps));
                self.set_other("own_sizes", *has_own_sizes);
                let text = format!(
                    "{}, in a loop: {} jobs, each with {}; gaps of SCV {}",
                    source(path, Some(&gaps.column)),
                    gaps.samples,
                    if *has_own_sizes { "its own size" } else { "a random size" },
                    typed_number(gaps.gap_scv),
                );
                self.say(Topic::Arrivals, "Arrivals", text);
            }
        }
    }

    /// The dispatchers and their delay, which only a simulation has.
    pub(crate) fn network(&mut self, case: &Case) {
        if !case.is_simulated() {
            return self.backlog(&case.question);
        }
        let network = case.question.dispatch.network;
        self.set(Flag::Dispatchers, network.dispatchers);
        if let Some(delay) = network.delay {
            self.set(Flag::Delay, delay);
            if delay > 0.0 {
                let text = format!("news from a server is {} late", self.time(delay));
                self.say(Topic::Network, "Delay", text);
            }
        }
        self.backlog(&case.question);
    }

    /// The budget and the report rate, if the case has them.
    pub(crate) fn reports(&mut self, case: &Case) {
        if let Some(rates) = case.report_rates {
            self.update_rate(rates.updates, Some(rates.per_job));
        }
    }

    pub(crate) fn update_rate(&mut self, updates: UpdateRate, per_job: Option<f64>) {
        match updates.given {
            Reports::Budget(budget) => self.set(Flag::Budget, budget),
            Reports::Rate(rate) => self.set(Flag::UpdateRate, rate),
            Reports::Interval(interval) => self.set(Flag::UpdateInterval, interval),
        }
        self.set(Flag::UpdateRate, updates.rate.get());
        self.set(Flag::UpdateInterval, updates.interval);
        let mut text = format!("one per server every {}", self.time(updates.interval));
        if let Some(per_job) = per_job {
            self.set(Flag::Budget, per_job);
            text = format!("{} per job: {text}", typed_number(per_job));
        }
        self.say(Topic::Reports, "Reports", text);
    }

    /// A timer that a solver took, with its fit if it needed one.
    pub(crate) fn solved_timer(&mut self, timer: &Timer) {
        self.set(Flag::Timer, timer.name());
        self.say(Topic::Reports, "Timer", timer.name());
        if let Some(quality) = timer.fit() {
            self.set_other("timer_fit", json!(quality));
            self.say(Topic::Policy, "Timer fit", fit_in_words(&quality));
        }
    }

    /// The line that says how the figures were obtained, and for which system.
    pub(crate) fn method(&mut self, case: &Case, method: Method) {
        let question = &case.question;
        let how = if method == Method::Simulation { "simulation of" } else { "exact for" };
        let discipline = question.fleet.discipline.name.to_uppercase();
        let servers = match question.fleet.servers().filter(|_| method != Method::Limit) {
            None => format!("very many {discipline} servers"),
            Some(1) => format!("1 {discipline} server"),
            Some(count) => format!("{count} {discipline} servers"),
        };
        let poisson = if question.closed_loop().is_none() && question.arrivals.is_default() {
            ", Poisson arrivals"
        } else {
            ""
        };
        let dispatchers = match question.dispatch.network.dispatchers {
            1 => "one dispatcher".to_owned(),
            count => format!("{count} dispatchers"),
        };
        self.say(Topic::Method, "Method", format!("{how} {servers}{poisson} and {dispatchers}"));
    }

    /// What was asked of a run and, if it has taken place, how long it was. `remark` ends the last line.
    pub(crate) fn run(&mut self, run: &RunSettings, facts: Option<&RunFacts>, remark: &str) {
        let (mut length, mut warmup) = (None, run.warmup);
        let mut intervals = "95%".to_owned();
        match run.length {
            Length::Fixed { horizon, replications } => {
                self.set(Flag::Replications, replications);
                self.set(Flag::Horizon, horizon);
                length = Some((replications, horizon));
            }
            Length::Precision(precision) => {
                self.set(Flag::Precision, precision);
                run.duration.into_iter().for_each(|duration| self.set(Flag::Horizon, duration));
                let (what, whose) = if run.has_timeline {
                    ("and the loss are", "themselves")
                } else {
                    ("response is", "itself")
                };
                intervals +=
                    &format!(", until the mean {what} within ±{} of {whose}", typed_number(precision));
            }
        }
        if let Some(warmup) = run.warmup {
            self.set(Flag::Warmup, warmup);
        }
        self.set(Flag::Seed, run.seed);
        run.step.into_iter().for_each(|step| self.set(Flag::Step, step));
        if let Some(facts) = facts {
            self.set(Flag::Warmup, facts.warmup);
            self.set(Flag::Horizon, facts.horizon);
            self.set(Flag::Replications, facts.replications);
            (length, warmup) = (Some((facts.replications, facts.horizon)), Some(facts.warmup));
        }
        let length = length.map(|(count, horizon)| format!("{count} × {}, ", self.time(horizon)));
        let warmup =
            warmup.map(|warmup| format!("each after a warm-up of {}; ", short_time(warmup, 5, self.unit)));
        let text = format!("{}{}seed {}", length.unwrap_or_default(), warmup.unwrap_or_default(), run.seed);
        self.say(Topic::Method, "Run", text);
        self.say(Topic::Method, "Intervals", intervals + remark);
    }
}

fn source(name: &str, column: Option<&str>) -> String {
    column.map_or_else(|| name.to_owned(), |column| format!("{name}, column {column}"))
}

fn trace_counts(trace: &TraceFacts) -> String {
    let counts = [
        (trace.samples, "size", ""),
        (trace.zeros, "zero", " among them"),
        (trace.missing, "row", " with none left out"),
        (trace.skipped_lines, "other line", " skipped"),
        (trace.excluded.unwrap_or_default(), "other row", " excluded"),
    ];
    let phrase = |(count, noun, rest)| format!("{count} {noun}{}{rest}", if count == 1 { "" } else { "s" });
    let decimal = trace.decimal.as_ref().map(|_| "decimal commas".to_owned());
    let counts: Vec<String> =
        counts.into_iter().filter(|count| count.0 > 0).map(phrase).chain(decimal).collect();
    let conditions =
        trace.conditions.as_ref().map(|conditions| format!(" where {conditions}")).unwrap_or_default();
    let unit = trace.unit.as_ref().map_or("with no unit".to_owned(), |unit| format!("in {unit}"));
    format!(
        "layout {}{conditions}, {unit}: {}",
        trace.layout.as_deref().unwrap_or_default(),
        counts.join(", ")
    )
}

fn fit_in_words(quality: &FitQuality) -> String {
    let (scv, gap) = (short(quality.fitted.scv, 5), percent(quality.largest_gap));
    format!("{}-phase law of SCV {scv}, whose distribution function is off by at most {gap}", quality.phases)
}
