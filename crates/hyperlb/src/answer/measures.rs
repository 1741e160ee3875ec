//! The table of all figures that are a single number. Printed tables, intervals, the columns of sweeps and the figures of
//! a simulation are made from it.

use lb_sim::{Estimate, Outcome};

use self::Block::{Capacity, Exact, Loss, Messages, Response, Waits};
use self::Dimension::{Number, Rate, Time};
use self::InOutcome::{Field, NotThere, Quantile};

/// Whether a figure is in the unit of the job sizes, or per that unit.
#[derive(Clone, Copy, PartialEq)]
enum Dimension {
    Time,
    Rate,
    Number,
}

/// A run of columns in the CSV of a sweep. Scripts count columns, so no block may grow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Block {
    Response,
    Waits,
    Loss,
    Messages,
    Exact,
    Capacity,
}

/// Where a simulation has a figure.
#[derive(Clone, Copy)]
enum InOutcome {
    Field(fn(&Outcome) -> Estimate),
    /// The response time at this level.
    Quantile(f64),
    NotThere,
}

struct Row {
    key: &'static str,
    label: &'static str,
    dimension: Dimension,
    block: Option<Block>,
    in_outcome: InOutcome,
}

macro_rules! measures {
    ($($measure:ident = $number:literal, $key:literal, $label:literal, $dimension:expr, $block:expr, $in_outcome:expr;)*) => {
        /// What a [`Figure`](super::Figure) is a figure of. The fields of [`Answer`](crate::Answer) describe each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Measure {
            $($measure = $number,)*
        }

        impl Measure {
            pub(crate) const ALL: [Self; [$($number),*].len()] = [$(Self::$measure),*];

            fn row(self) -> Row {
                match self {
                    $(Self::$measure => Row {
                        key: $key,
                        label: $label,
                        dimension: $dimension,
                        block: $block,
                        in_outcome: $in_outcome,
                    },)*
                }
            }
        }
    };
}

// The rows are in the order of an answer's table. The numbers order the keys of `ci95`, and never change. A new figure
// takes the next free number, and no block, so that its columns come last.
measures! {
    Loss = 1, "loss_probability", "Loss probability", Number, Some(Loss), Field(|run| run.loss_probability);
    Log10Loss = 0, "log10_loss", "", Number, Some(Loss), NotThere;
    MaxLoad = 13, "max_load", "Highest load", Number, Some(Capacity), NotThere;
    Idle = 14, "idle_probability", "Idle probability", Number, Some(Capacity), NotThere;
    Throughput = 2, "throughput", "Throughput", Number, Some(Loss), Field(|run| run.throughput);
    MaxThroughput = 15, "max_throughput", "Highest throughput", Number, Some(Exact), NotThere;
    Goodput = 19, "goodput", "Goodput", Rate, None, NotThere;
    Tries = 20, "tries_per_job", "Tries per job", Number, None, Field(|run| run.tries_per_job);
    Wasted = 21, "wasted_work", "Share of work wasted", Number, None, Field(|run| run.wasted_work);
    CollapseLoad = 22, "collapse_load", "Collapse load", Number, None, NotThere;
    RecoveryLoad = 23, "recovery_load", "Recovery load", Number, None, NotThere;
    Mean = 4, "mean_response", "Mean response time", Time, Some(Response), Field(|run| run.mean_response);
    P50 = 5, "response_p50", "  median", Time, Some(Response), Quantile(0.5);
    P90 = 6, "response_p90", "  p90", Time, Some(Response), Quantile(0.9);
    P95 = 11, "response_p95", "  p95", Time, Some(Waits), Quantile(0.95);
    P99 = 7, "response_p99", "  p99", Time, Some(Response), Quantile(0.99);
    P999 = 8, "response_p999", "  p99.9", Time, Some(Response), Quantile(0.999);
    Wait = 12, "mean_wait", "Mean wait", Time, Some(Waits), Field(|run| run.mean_wait);
    Waiting = 9, "wait_probability", "Chance of waiting", Number, Some(Response), Field(|run| run.wait_probability);
    JobsAhead = 10, "mean_jobs_ahead", "Mean jobs ahead", Number, Some(Response), Field(|run| run.mean_jobs_ahead);
    Messages = 3, "messages_per_job", "Messages per job", Number, Some(Messages), Field(|run| run.messages_per_job);
    Nu = 16, "nu", "Fixed point nu", Number, Some(Exact), NotThere;
    C = 17, "c", "Fixed point c", Number, Some(Exact), NotThere;
    Omega = 18, "omega", "Fixed point omega", Number, Some(Exact), NotThere;
}

impl Measure {
    /// In JSON, and as a column of CSV.
    pub(crate) fn key(self) -> &'static str {
        self.row().key
    }

    /// In the table of an answer, unless it has no line there.
    pub(crate) fn label(self) -> Option<&'static str> {
        Some(self.row().label).filter(|label| !label.is_empty())
    }

    pub(crate) fn is_time(self) -> bool {
        self.row().dimension == Time
    }

    pub(crate) fn is_rate(self) -> bool {
        self.row().dimension == Rate
    }

    pub(crate) fn block(self) -> Option<Block> {
        self.row().block
    }

    /// The quantiles of the response time, each with its level, lowest first.
    pub(crate) fn quantiles() -> impl Iterator<Item = (Self, f64)> {
        Self::ALL.into_iter().filter_map(|measure| match measure.row().in_outcome {
            Quantile(level) => Some((measure, level)),
            Field(_) | NotThere => None,
        })
    }

    pub(super) fn estimate(self, outcome: &Outcome) -> Result<Option<Estimate>, lb_sim::Error> {
        match self.row().in_outcome {
            Field(field) => Ok(Some(field(outcome))),
            Quantile(level) => outcome.response_quantile(level).map(Some),
            NotThere => Ok(None),
        }
    }
}
