//! Whether a fleet would recover from an overload, in figures and in a sentence.

use lb_sim::Outcome;
use lb_trace::Unit;
use serde::Serialize;

use super::typed_time;
use crate::question::{Question, Retries};

/// What an overload would do to a fleet whose clients give up or retry, or whose servers slow down as they fill.
///
/// In a *storm* the servers are always behind, so most of their work is for tries that have been given up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Storm {
    /// Whether a storm that has begun would last at this load. It is `None` if that could not be tried.
    pub can_last: Option<bool>,
    /// Whether the fleet has a calm state too. If so the figures are of that, and otherwise of the storm.
    pub has_calm_state: bool,
    /// The replications that fell from the calm into a storm by chance. Each counts only until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallen: Option<u64>,
    /// The mean time from an empty start to such a fall, if any was seen.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_to_fall: Option<f64>,
    /// The replies per time unit in a simulated storm that lasts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goodput: Option<f64>,
}

impl Storm {
    pub(crate) fn exact(can_last: bool, has_calm_state: bool) -> Self {
        Self { can_last: Some(can_last), has_calm_state, ..Self::default() }
    }

    /// `capacity` is in jobs per time unit.
    pub(crate) fn simulated(outcome: &Outcome, capacity: f64) -> Self {
        match outcome.storm {
            lb_sim::Storm::Passes => Self::exact(false, true),
            lb_sim::Storm::Lasts { fallen, time_to_fall, throughput, .. } => Self {
                fallen: Some(fallen),
                time_to_fall,
                goodput: Some(throughput * capacity),
                ..Self::exact(true, true)
            },
            lb_sim::Storm::Always => {
                Self { goodput: Some(outcome.throughput.value * capacity), ..Self::exact(true, false) }
            }
            _ => Self { has_calm_state: true, ..Self::default() },
        }
    }

    /// Whether it comes with no overload at all.
    pub(crate) fn comes_by_itself(self) -> bool {
        !self.has_calm_state || self.fallen > Some(0)
    }

    /// For a column of a table.
    pub(crate) fn in_brief(self, replications: u64) -> String {
        match (self.can_last, self.fallen) {
            _ if !self.has_calm_state => "always".to_owned(),
            (None, _) => "unknown".to_owned(),
            (Some(false), _) => "passes".to_owned(),
            (_, Some(fallen @ 1..)) => format!("{fallen} of {replications} fell"),
            _ => "would last".to_owned(),
        }
    }

    /// A sentence with no capital and no full stop. `has_times` says whether any job of its figures got a reply.
    pub(crate) fn in_words(self, replications: u64, has_times: bool, unit: Option<Unit>) -> String {
        let time = self.time_to_fall.map(|time| typed_time(lb_text::rounded(time, 2), unit));
        match self.can_last {
            None => "whether a storm can last is unknown, since an overload that reaches the timeout is too long to simulate".to_owned(),
            Some(false) => "no storm can last at this load: the fleet recovers from any overload".to_owned(),
            _ if self.has_calm_state => {
                let falls = match (self.fallen, time) {
                    (Some(fallen), Some(time)) => {
                        format!("; {fallen} of {replications} replications fell into one by chance, after a mean time of {time}, and count only until then")
                    }
                    (Some(_), None) => format!("; none of {replications} replications fell into one by chance"),
                    (None, _) => String::new(),
                };
                format!("a storm would last at this load: these are the figures of the calm state, but after a spike the fleet would not recover{falls}")
            }
            _ if has_times => "the fleet has no calm state at this load: these are the figures of a lasting storm, in which most of its work is wasted".to_owned(),
            _ => {
                let soon = time.map(|time| format!(" within about {time} of an empty start")).unwrap_or_default();
                format!("the fleet has no calm state at this load: it collapses into a storm{soon}, and never recovers")
            }
        }
    }
}

/// What the `question` has not tried yet against a storm, as the end of a sentence.
pub(crate) fn remedies(Question { clients, fleet, incidents, .. }: &Question) -> String {
    let has_budget = clients.retries.as_ref().is_some_and(|retries| retries.budget.is_some());
    let finishes = clients.abandoned.as_ref().is_some_and(|how| how.value == lb_sim::Abandoned::Finish);
    let remedies = [
        (true, if fleet.server_limit.is_some() { "a lower --server-limit" } else { "a --server-limit" }),
        (clients.retry_count() > 0 && !has_budget && incidents.proxy.is_none(), "a --retry-budget"),
        (
            clients.timeout.is_some() && clients.retries.as_ref().is_some_and(Retries::follow_timeouts),
            "--retry-on errors",
        ),
        (finishes, "--abandoned abort"),
        (fleet.scaling.is_some(), "a cap by --workers"),
        (true, "more servers"),
    ];
    let remedies: Vec<&str> = remedies.into_iter().filter(|remedy| remedy.0).map(|remedy| remedy.1).collect();
    format!("; try {}", lb_text::listed(&remedies, "or"))
}
