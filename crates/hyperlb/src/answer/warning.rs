//! What a reader must know beside the figures.

use std::fmt;

use lb_text::short;

use super::{Figure, Figures, Measure, extrapolation, log};
use crate::flags::Flag;
use crate::question::{Arrivals, Group, Jobs, Origin, Question, ServerKind, SolvedSizes};
use crate::settings::{Scenario, shell_word};
use crate::sources::{FitQuality, Gaps, too_few};

/// With fewer jobs than this for each server, a replay says more about its loop than about the trace.
const LEAST_REPLAYED_PER_SERVER: u64 = 20;

/// What to do about a run that had to save time.
pub(crate) const GOING_ON: &str = "--precision 0.01 goes on";

const NOTABLE_GRID_ERROR: f64 = 3e-4;
const NOTABLE_QUEUEING: f64 = 1.03;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Warning {
    PoorFit {
        of: &'static str,
        faults: String,
    },
    /// Why the sizes were not solved as they are.
    FittedPastLimit(String),
    CoarseGrid {
        error: f64,
    },
    InfiniteMean,
    /// What may have been read wrongly in a trace, or was guessed beyond some percentiles.
    OfReading(String),
    /// The trace is too short for some quantile.
    FewSamples(String),
    /// The command that gives figures with no fit.
    SimulateInstead(String),
    Bursts {
        column: String,
        gap_scv: f64,
        poisson_scv: f64,
    },
    ShortReplay {
        jobs: u64,
        servers: u64,
    },
    /// The user named a fleet and got the limit. The command simulates that fleet.
    LimitForFleet {
        servers: u64,
        command: String,
    },
    /// The caps of all dispatchers together are below the workers of some server.
    IdleWorkers,
    EndedEarly,
    OutOfReach {
        jobs_needed: f64,
        has_timeline: bool,
    },
    OutOfEffort {
        jobs_needed: Option<f64>,
    },
    InfiniteVariance,
    MissesLongJobs,
    Drifting,
    NoIntervals,
    Storm(String),
    /// What the policy itself has to say.
    OfPolicy(String),
}

impl Warning {
    /// Doubts about the fits behind an exact answer. `fit` is the one that was made of the `jobs`, if any.
    pub(crate) fn of_fits(jobs: &Jobs, fit: Option<&FitQuality>, figures: &Figures) -> Vec<Self> {
        let fit = fit.or(jobs.saved_fit().map(|saved| &saved.quality));
        let quantiles = figures.quantiles().map(|quantile| quantile.map(|Figure { value, .. }| value));
        let doubts = [
            fit.and_then(|fit| Self::poor_fit("sizes", fit, quantiles)),
            figures.timer_fit.as_ref().and_then(|fit| Self::poor_fit("timer", fit, [None; 4])),
            Self::few_samples_for(jobs, figures),
        ];
        doubts.into_iter().flatten().collect()
    }

    /// Whether it says that a solver or a run fell short, which may hold for some rows of a comparison alone.
    pub(crate) fn is_of_method(&self) -> bool {
        matches!(
            self,
            Self::FittedPastLimit(_) | Self::CoarseGrid { .. } | Self::MissesLongJobs | Self::Drifting
        )
    }

    pub(crate) fn is_of_ending(&self) -> bool {
        matches!(self, Self::EndedEarly | Self::OutOfEffort { .. })
    }

    /// What the solvers for jobs of any law could not give.
    pub(crate) fn of_any_law(sizes: &SolvedSizes, figures: &Figures) -> impl Iterator<Item = Self> {
        let past_limit =
            if let SolvedSizes::Fitted { past_limit, .. } = sizes { past_limit.clone() } else { None };
        let warnings = [
            past_limit.map(Self::FittedPastLimit),
            (figures.grid_error > NOTABLE_GRID_ERROR)
                .then_some(Self::CoarseGrid { error: figures.grid_error }),
            figures[Measure::Mean].is_some_and(|mean| mean.value.is_infinite()).then_some(Self::InfiniteMean),
        ];
        warnings.into_iter().flatten()
    }

    /// `quantiles` are the figures in which an error of the fit would show.
    pub(crate) fn poor_fit(of: &'static str, fit: &FitQuality, quantiles: [Option<f64>; 4]) -> Option<Self> {
        Some(Self::PoorFit { of, faults: fit.faults(quantiles)? })
    }

    pub(crate) fn of_reading(jobs: &Jobs) -> Vec<Self> {
        let sizes = if let Origin::Trace { sizes, .. } = &jobs.origin { Some(sizes) } else { None };
        let queueing = sizes.and_then(|sizes| sizes.queueing).filter(|ratio| *ratio > NOTABLE_QUEUEING).map(|ratio| {
            format!(
                "the logged times include queueing, and are {} times the true sizes on average: give the file as --log to take that out",
                short(ratio, 3)
            )
        });
        let of_file = sizes.into_iter().flat_map(|sizes| sizes.warnings.iter().cloned()).chain(queueing);
        of_file.chain(jobs.log.iter().flat_map(|log| log::warnings(log))).map(Self::OfReading).collect()
    }

    /// Those, and how far the `figures` rest on sizes that nobody gave.
    pub(crate) fn of_sizes(jobs: &Jobs, figures: &Figures) -> Vec<Self> {
        Self::of_reading(jobs)
            .into_iter()
            .chain(extrapolation::warning(jobs, figures).map(Self::OfReading))
            .collect()
    }

    pub(crate) fn few_samples(jobs: &Jobs) -> Option<Self> {
        too_few(jobs.trace_facts()?.samples).map(Self::FewSamples)
    }

    /// The same, if these `figures` have a percentile that it speaks of.
    fn few_samples_for(jobs: &Jobs, figures: &Figures) -> Option<Self> {
        let is_only_p999 = too_few(10 * jobs.trace_facts()?.samples).is_none();
        figures[if is_only_p999 { Measure::P999 } else { Measure::P99 }].and_then(|_| Self::few_samples(jobs))
    }

    /// For figures that take no account of the times in the trace of the `jobs`.
    pub(crate) fn bursts(jobs: &Jobs) -> Option<Self> {
        let gaps @ Gaps { column, gap_scv, .. } = jobs.gaps().filter(|gaps| gaps.is_bursty())?;
        Some(Self::Bursts { column: column.clone(), gap_scv: *gap_scv, poisson_scv: gaps.poisson_scv() })
    }

    /// Unless a storm would surely pass.
    pub(crate) fn of_storm(question: &Question, figures: &Figures) -> Option<Self> {
        if let Some(timeline) = figures.timeline.as_ref().filter(|timeline| timeline.collapses()) {
            return Some(Self::Storm(timeline.in_words(question.jobs.unit())? + &super::remedies(question)));
        }
        let can_last = figures.storm?.can_last;
        let remedies = can_last.map(|_| super::remedies(question)).unwrap_or_default();
        Some(Self::Storm(figures.storm_in_words(question.jobs.unit())? + &remedies))
            .filter(|_| can_last != Some(false))
    }

    /// `of_policy` is the policy's own warning, if it has one.
    pub(crate) fn of_simulation(
        question: &Question,
        figures: &Figures,
        of_policy: Option<String>,
    ) -> Vec<Self> {
        let ending = figures.run.filter(|_| figures.is_partial()).map(|run| match run.jobs_needed() {
            jobs_needed if figures.lacks_effort() => Self::OutOfEffort { jobs_needed },
            Some(jobs_needed) => Self::OutOfReach { jobs_needed, has_timeline: figures.timeline.is_some() },
            None => Self::EndedEarly,
        });
        let arrivals = match &question.arrivals {
            Arrivals::Renewal(_) => Self::bursts(&question.jobs).filter(|_| question.closed_loop().is_none()),
            Arrivals::Modulated(_) => None,
            Arrivals::Replay { gaps, .. } => {
                let (jobs, servers) = (gaps.samples as u64, question.fleet.servers().unwrap_or_default());
                (jobs < LEAST_REPLAYED_PER_SERVER * servers).then_some(Self::ShortReplay { jobs, servers })
            }
        };
        let is_held_back = |kind: &Group<ServerKind>| {
            kind.value.max_conns.is_some_and(|cap| {
                question.fleet.scaling.is_none()
                    && cap * question.dispatch.network.dispatchers < kind.value.workers
            })
        };
        let warnings = [
            ending,
            question
                .fleet
                .kinds()
                .is_ok_and(|kinds| kinds.iter().any(is_held_back))
                .then_some(Self::IdleWorkers),
            (question.jobs.sizes.scv().is_infinite() && question.clients.timeout.is_none())
                .then_some(Self::InfiniteVariance),
            figures.run.is_some_and(|run| run.misses_long_jobs).then_some(Self::MissesLongJobs),
            figures.run.is_some_and(|run| run.is_drifting).then_some(Self::Drifting),
            figures[Measure::Mean].is_some_and(|mean| mean.half_width.is_none()).then_some(Self::NoIntervals),
            Self::few_samples_for(&question.jobs, figures),
            log::lost_speeds(question).map(Self::OfReading),
            of_policy.map(Self::OfPolicy),
            arrivals,
        ];
        let of_times =
            if let Arrivals::Replay { warnings, .. } = &question.arrivals { &warnings[..] } else { &[] };
        let of_files = Self::of_sizes(&question.jobs, figures)
            .into_iter()
            .chain(of_times.iter().cloned().map(Self::OfReading));
        of_files.chain(warnings.into_iter().flatten()).collect()
    }
}

/// `scenario` with a saved fit replaced by the sizes that it was made from.
pub(crate) fn unfitted(scenario: &Scenario, jobs: &Jobs) -> Scenario {
    let Some(source) = jobs.saved_fit().map(|saved| &saved.source) else { return scenario.clone() };
    let flags = [
        (Flag::Jobs, &source.jobs),
        (Flag::Column, &source.column),
        (Flag::Decimal, &source.decimal),
        (Flag::Where, &source.conditions),
        (Flag::CountColumn, &source.count_column),
        (Flag::StartColumn, &source.start_column),
        (Flag::EndColumn, &source.end_column),
        (Flag::Pattern, &source.pattern),
        (Flag::Layout, &source.layout),
    ];
    let given = flags.into_iter().filter_map(|(flag, value)| Some((flag, value.as_ref()?)));
    let scenario = given.fold(scenario.clone(), |scenario, (flag, value)| scenario.with(flag, value));
    let stated = source.trace.as_ref().and_then(|trace| trace.unit.as_ref());
    match source.unit.as_ref().filter(|unit| Some(*unit) != stated) {
        Some(unit) => scenario.or(Flag::Unit, unit, &[]),
        None => scenario,
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::PoorFit { of, faults } => write!(formatter, "the fit to the {of} is poor: {faults}"),
            Self::FewSamples(text) | Self::OfReading(text) | Self::OfPolicy(text) | Self::Storm(text) => formatter.write_str(text),
            Self::FittedPastLimit(cause) => {
                write!(formatter, "these figures are for a fit to the sizes, because with no fit {cause}")
            }
            Self::CoarseGrid { error } => write!(
                formatter,
                "a finer grid would be too much work, so these figures may be off by {}% of their value",
                short(100.0 * error, 1),
            ),
            Self::InfiniteMean => formatter.write_str(
                "the mean response time is infinite, because the job sizes have infinite variance; its quantiles are finite",
            ),
            Self::SimulateInstead(command) => {
                write!(formatter, "for figures that rest on no fit, run: {command}")
            }
            Self::Bursts { column, gap_scv, poisson_scv } => write!(
                formatter,
                "the arrivals of the trace are much burstier than Poisson (their gaps have an SCV of {}, not {}), so \
                 these figures are optimistic; compare and simulate replay the trace with --servers N --time-column {}",
                short(*gap_scv, 3),
                short(*poisson_scv, 3),
                shell_word(column),
            ),
            Self::ShortReplay { jobs, servers } => write!(
                formatter,
                "the trace has only {jobs} arrivals for {servers} servers, so it repeats before the queues forget it"
            ),
            Self::LimitForFleet { servers, command } => write!(
                formatter,
                "these figures are for very many servers, not for {servers}, which may differ widely; for your \
                 fleet, run: {command}"
            ),
            Self::IdleWorkers => {
                formatter.write_str("--max-conns is below --workers, so some workers never get a job")
            }
            Self::EndedEarly => formatter.write_str("the run ended early, so the answer is partial"),
            Self::OutOfReach { jobs_needed, has_timeline } => write!(
                formatter,
                "this precision would take about {jobs_needed:.0e} jobs, so the run stopped short of it; use \
                 {} to go on regardless", if *has_timeline { "--duration and --replications" } else { "--horizon" }
            ),
            Self::OutOfEffort { jobs_needed } => {
                let length = jobs_needed.map(|jobs| format!(" for about {jobs:.0e} jobs")).unwrap_or_default();
                let doubt = if jobs_needed.is_some() { "so its intervals may be wide" } else { "and its figures may be too low" };
                write!(formatter, "the run stopped early to save time, {doubt}; {GOING_ON}{length}")
            }
            Self::InfiniteVariance => formatter.write_str(
                "the job sizes have infinite variance, so means and their intervals cannot be trusted",
            ),
            Self::MissesLongJobs => formatter.write_str(
                "the mean and the far tail are probably too low, and their intervals are widened for that: the sizes have \
                 a heavy tail, whose longest jobs are too rare for this run to meet, yet each holds up many others",
            ),
            Self::Drifting => formatter.write_str(
                "the response times were still changing after the warm-up, so these may not be the figures of the steady \
                 state: give a longer --warmup",
            ),
            Self::NoIntervals => formatter.write_str("one replication gives no intervals"),
        }
    }
}
