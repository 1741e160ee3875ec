//! The commands that a sweep can run, and the figures that each gives.

use serde::Serialize;
use serde_json::Value;

use crate::answer::{Block, Measure};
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

const SERVERS: &str = "max_queue queue_pmf utilization mean_jobs";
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
            lists
                .iter()
                .flat_map(|list| list.split_whitespace())
                .map(|key| format!("{prefix}{key}"))
                .collect()
        };
        let blocks =
            [Block::Response, Block::Waits, Block::Loss, Block::Messages, Block::Exact, Block::Capacity]
                .map(Some)
                .map(keys_of);
        let [response, waits, loss, messages, exact, capacity] = blocks.each_ref().map(String::as_str);
        let intervals = under("ci95_", &[response, loss, messages, "queue_pmf utilization mean_jobs"]);
        let compared = [response, "policy timer within_budget", messages, "max_queue method"];
        let mut columns = match self {
            Self::Solve => vec![under("", &[response, loss, messages, SERVERS, exact, "method"])],
            Self::Simulate => vec![under("", &[response, loss, messages, SERVERS, RUN, "method"]), intervals],
            Self::Plan => {
                vec![
                    under("", &["found closest", response, loss, messages, SERVERS, exact, RUN, "method"]),
                    intervals,
                ]
            }
            Self::Compare if has_fleet => vec![
                under("", &compared),
                under("", &[RUN]),
                under("ci95_", &[response]),
                under("limit_", &[response]),
            ],
            Self::Compare => vec![under("", &compared)],
            Self::Capacity => {
                vec![under("", &[capacity, messages, "max_queue queue_pmf method"])]
            }
            Self::Buffers => vec![
                under(
                    "",
                    &[
                        loss,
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
        // These come after those above, so that a script which counts columns finds those where they were.
        columns.extend(match self {
            Self::Solve => vec![under("", &[waits, "share unlisted_probability"])],
            Self::Buffers => vec![under("", &["mean_wait share"])],
            Self::Simulate | Self::Plan => {
                vec![under("", &[waits, "share config"]), under("ci95_", &[waits, "share"])]
            }
            Self::Compare if has_fleet => {
                vec![
                    under("", &[waits, "needs_replies weights loss_probability setting is_default config"]),
                    under("ci95_", &[waits]),
                ]
            }
            Self::Compare => vec![under("", &[waits, "needs_replies"])],
            _ => Vec::new(),
        });
        if matches!(self, Self::Solve | Self::Simulate | Self::Plan | Self::Compare) {
            columns.push(under("", &[&keys_of(None)]));
            columns.extend((self != Self::Solve).then(|| under("ci95_", &[&keys_of(None)])));
            columns.push(under("storm_", &["can_last has_calm_state fallen time_to_fall goodput"]));
            columns.extend((self != Self::Solve).then(|| under("", &["collapse_probability recovered_at"])));
        }
        if self == Self::Solve {
            columns.push(under("refined_", &["mean_response mean_jobs"]));
        }
        if self == Self::Compare && has_fleet {
            columns.push(under("drills_", &["error slow slow_loss"]));
        }
        columns.concat()
    }
}

/// The keys of the figures in a `block`, or of those that have none, with spaces between them.
fn keys_of(block: Option<Block>) -> String {
    let measures = Measure::ALL.into_iter().filter(|measure| measure.block() == block);
    measures.map(Measure::key).collect::<Vec<_>>().join(" ")
}
