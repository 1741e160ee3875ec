//! The commands that a sweep can run, and the figures that each gives.

use serde::Serialize;
use serde_json::Value;

use crate::commands;
use crate::monitor::Monitor;
use crate::policies::Policy;
use crate::settings::{Error, Reader, Scenario, is_word};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Command {
    Compare,
    Solve,
    Simulate,
    Capacity,
    Plan,
    Buffers,
    Fit,
    Order,
}

pub(super) const COMMANDS: [(&str, Command); 8] = [
    ("compare", Command::Compare),
    ("solve", Command::Solve),
    ("simulate", Command::Simulate),
    ("capacity", Command::Capacity),
    ("plan", Command::Plan),
    ("buffers", Command::Buffers),
    ("fit", Command::Fit),
    ("order", Command::Order),
];

const RESPONSE: &str =
    "mean_response response_p50 response_p90 response_p99 response_p999 wait_probability mean_jobs_ahead";
/// These come after all others, so that a script which counts columns finds those where they were.
const WAITS: &str = "response_p95 mean_wait";
const LOSS: &str = "loss_probability log10_loss throughput";
const SERVERS: &str = "messages_per_job max_queue queue_pmf utilization mean_jobs";
const EXACT: &str = "max_throughput nu c omega";
const RUN: &str = "longest_queue jobs_simulated partial jobs_needed";
const SIZES: &str = "mean scv p50 p90 p99 p999";
const SPLIT: &str = "slots loss_probability log10_loss mean_response";

impl Command {
    pub(super) fn named(name: &str) -> Option<Self> {
        COMMANDS.into_iter().find(|command| is_word(name, command.0)).map(|command| command.1)
    }

    /// The keys that stand for the words after the command.
    pub(super) fn operands(self) -> &'static [&'static str] {
        match self {
            Self::Solve | Self::Simulate | Self::Plan => &["policy"],
            Self::Order => &["a", "b"],
            _ => &[],
        }
    }

    pub(super) fn uses_threads(self) -> bool {
        matches!(self, Self::Compare | Self::Simulate | Self::Plan)
    }

    pub(super) fn answer(
        self,
        operands: &[String],
        scenario: &Scenario,
        monitor: &Monitor,
    ) -> Result<Value, Error> {
        fn json(answer: Result<impl Serialize, Error>) -> Result<Value, Error> {
            Ok(serde_json::json!(answer?))
        }
        let named = || Policy::named(&operands[0], scenario);
        match self {
            Self::Compare => json(commands::compare(scenario, monitor)),
            Self::Solve => json(named().and_then(|(policy, scenario)| commands::solve(policy, &scenario))),
            Self::Simulate => {
                json(named().and_then(|(policy, scenario)| commands::simulate(policy, &scenario, monitor)))
            }
            Self::Capacity => json(commands::capacity(scenario)),
            Self::Plan => {
                json(named().and_then(|(policy, scenario)| commands::plan(policy, &scenario, monitor)))
            }
            Self::Buffers => json(commands::buffers(scenario)),
            Self::Fit => json(commands::fit(scenario)),
            Self::Order => json(
                Reader::new(scenario, "order")
                    .finish()
                    .and_then(|()| commands::order(&operands[0], &operands[1])),
            ),
        }
    }

    /// The columns of its figures in CSV, the main one first. They must be known before any point has run.
    pub(super) fn columns(self, has_fleet: bool) -> Vec<String> {
        let under = |prefix: &str, lists: &[&str]| -> Vec<String> {
            lists.iter().flat_map(|list| list.split(' ')).map(|key| format!("{prefix}{key}")).collect()
        };
        let intervals = under("ci95_", &[RESPONSE, LOSS, "messages_per_job queue_pmf utilization mean_jobs"]);
        let compared = [RESPONSE, "policy timer within_budget messages_per_job max_queue method"];
        let mut columns = match self {
            Self::Solve => vec![under("", &[RESPONSE, LOSS, SERVERS, EXACT, "method"])],
            Self::Simulate => vec![under("", &[RESPONSE, LOSS, SERVERS, RUN, "method"]), intervals],
            Self::Plan => {
                vec![under("", &["found closest", RESPONSE, LOSS, SERVERS, EXACT, RUN, "method"]), intervals]
            }
            Self::Compare if has_fleet => vec![
                under("", &compared),
                under("", &[RUN]),
                under("ci95_", &[RESPONSE]),
                under("limit_", &[RESPONSE]),
            ],
            Self::Compare => vec![under("", &compared)],
            Self::Capacity => {
                vec![under("", &["max_load idle_probability messages_per_job max_queue queue_pmf method"])]
            }
            Self::Buffers => vec![
                under(
                    "",
                    &[
                        LOSS,
                        "slots mean_response max_throughput messages_per_job max_queue utilization mean_jobs proven_optimal optimality_gap method",
                    ],
                ),
                under("equal_split_", &[SPLIT]),
                under("proportional_split_", &[SPLIT]),
            ],
            Self::Fit => vec![
                under("", &["largest_gap phases law_rates law_probs law_mean"]),
                under("data_", &[SIZES]),
                under("fitted_", &[SIZES]),
            ],
            Self::Order => vec![
                under("", &["order same_law"]),
                under("a_below_b_", &["verdict witness"]),
                under("b_below_a_", &["verdict witness"]),
            ],
        };
        columns.extend(match self {
            Self::Solve => vec![under("", &[WAITS, "share unlisted_probability"])],
            Self::Buffers => vec![under("", &["mean_wait share"])],
            Self::Simulate | Self::Plan => {
                vec![under("", &[WAITS, "share config"]), under("ci95_", &[WAITS, "share"])]
            }
            Self::Compare if has_fleet => {
                vec![
                    under("", &[WAITS, "needs_replies weights loss_probability setting is_default config"]),
                    under("ci95_", &[WAITS]),
                ]
            }
            Self::Compare => vec![under("", &[WAITS, "needs_replies"])],
            _ => Vec::new(),
        });
        columns.concat()
    }
}
