//! What a policy tells the simulator about itself.

use super::{Model, Network};

/// What a [`Policy`](crate::Policy) needs from the simulator. The less it needs, the faster the run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Profile {
    pub(crate) watches_completions: bool,
    pub(crate) controls_servers: bool,
    /// Whether that control goes beyond pausing them.
    pub(crate) removes_jobs: bool,
    pub(crate) tracks_jobs: bool,
    pub(crate) loses_jobs: bool,
    /// The mean time that a job waits before the policy loses it.
    pub(crate) patience: f64,
    /// Whether that time is random, so that each job that waits needs a timer.
    pub(crate) has_random_patience: bool,
    /// Whether it keeps a try from the servers that its job has tried. Any other is asked again until it does.
    pub(crate) passes_over: bool,
    /// Whether its choices take no account of the queues.
    pub(crate) is_blind: bool,
    /// How it deals out the jobs, if that is all that it does.
    pub(crate) split: Option<Split>,
    pub(crate) search: Search,
    /// Those that each keep their own view of the servers.
    pub(crate) dispatchers: usize,
    pub(crate) uses_weights: bool,
    pub(crate) caps_queues: bool,
    /// The shortest and the longest interval of its timers.
    pub(crate) intervals: Option<(f64, f64)>,
    pub(crate) arrivals_per_cycle: usize,
    /// The longest time for which a dispatcher is out of date, beyond those intervals.
    pub(crate) lag: f64,
    pub(crate) batch: usize,
    pub(crate) speed_share: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Split {
    AtRandom,
    InTurn,
}

/// How a policy finds its server, which sets the time that it takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Search {
    Direct,
    Tree,
    Scan,
}

/// What the dispatchers of a policy hear from the servers, which decides what a [`Network`] does to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum News {
    None,
    /// Reports, each of which reaches every dispatcher that has a use for it.
    Reports,
    /// Reports, each of which reaches only one of the dispatchers.
    SharedOutReports,
    /// The answers to probes, which show a queue as it was one delay ago.
    Probes,
    /// That one of the dispatcher's own jobs has ended.
    Replies,
}

impl Default for Profile {
    fn default() -> Self {
        Self::new()
    }
}

impl Profile {
    /// A policy that admits every job, and at most looks at queue lengths.
    pub fn new() -> Self {
        Self {
            watches_completions: false,
            controls_servers: false,
            removes_jobs: false,
            tracks_jobs: false,
            loses_jobs: false,
            patience: 0.0,
            has_random_patience: false,
            passes_over: false,
            is_blind: false,
            split: None,
            search: Search::Direct,
            dispatchers: 1,
            uses_weights: false,
            caps_queues: false,
            intervals: None,
            arrivals_per_cycle: 0,
            lag: 0.0,
            batch: 1,
            speed_share: 1.0,
        }
    }

    /// It is told of every completion.
    pub fn watching_completions(self) -> Self {
        Self { watches_completions: true, ..self }
    }

    /// It is told of every completion, and can ask [which job](crate::Fleet::completed_job) it was.
    pub fn tracking_jobs(self) -> Self {
        Self { watches_completions: true, tracks_jobs: true, ..self }
    }

    /// It follows the [weights](crate::Fleet::weight) of the servers. Any other policy is refused unequal weights.
    pub fn using_weights(self) -> Self {
        Self { uses_weights: true, ..self }
    }

    /// It keeps the queue of each server below a cap, however much it would like to send there.
    pub(crate) fn capping_queues(self) -> Self {
        Self { caps_queues: true, ..self }
    }

    pub(crate) fn blind(self) -> Self {
        Self { is_blind: true, ..self }
    }

    pub(crate) fn splitting(self, split: Split) -> Self {
        Self { split: Some(split), ..self.blind() }
    }

    /// It may pause servers and remove jobs from them.
    pub fn controlling_servers(self) -> Self {
        Self { controls_servers: true, removes_jobs: true, ..self }
    }

    /// It may lose jobs, so a load of 1 or more is no error.
    pub fn losing_jobs(self) -> Self {
        Self { loses_jobs: true, ..self }
    }

    /// It has a timer for each server, which expires about every `interval`. The warm-up spans several
    /// intervals.
    pub fn with_interval(self, interval: f64) -> Self {
        let (shortest, longest) = self.intervals.unwrap_or((interval, interval));
        Self { intervals: Some((shortest.min(interval), longest.max(interval))), ..self }
    }

    /// A server takes this many arrivals to cycle through its states once. The warm-up spans several such
    /// cycles.
    pub(crate) fn with_arrivals_per_cycle(self, arrivals_per_cycle: usize) -> Self {
        Self { arrivals_per_cycle, ..self }
    }

    /// What it knows of the servers may be this old, beyond its intervals. The warm-up spans several such times.
    pub fn with_lag(self, lag: f64) -> Self {
        Self { lag, ..self }
    }

    /// Jobs arrive `batch` at a time, at the same load.
    pub fn with_batches(self, batch: usize) -> Self {
        Self { batch: batch.max(1), ..self }
    }

    /// The servers keep this share of their speed, and the policy has the rest.
    pub(crate) fn with_speed_share(self, speed_share: f64) -> Self {
        Self { speed_share, ..self }
    }

    /// Whether the open jobs stay bounded at any load.
    pub(crate) fn is_bounded_on(self, model: &Model) -> bool {
        self.loses_jobs || model.bounds_jobs()
    }

    /// Whether a run on this `model` must follow each try.
    pub(crate) fn needs_clients(self, model: &Model) -> bool {
        model.has_tries() || self.has_random_patience
    }

    /// The arrivals and timer events per time unit.
    pub(crate) fn event_rate(self, model: &Model) -> f64 {
        model.arrival_rate() + self.intervals.map_or(0.0, |(interval, _)| model.servers() as f64 / interval)
    }

    /// What the same policy needs when it hears this `news` over this `network`.
    pub(crate) fn over(self, network: Network, news: News) -> Self {
        let Network { dispatchers, delay } = network;
        let late = Self { dispatchers, ..self.with_lag(self.lag + delay) };
        match (news, self.intervals) {
            _ if network.is_ideal() => self,
            (News::None, _) => Self { split: self.split.filter(|&split| split == Split::AtRandom), ..self },
            (News::Reports, _) => late,
            // Each of n dispatchers hears from a server only every n intervals.
            (News::SharedOutReports, Some((_, interval))) => {
                late.with_lag((dispatchers - 1) as f64 * interval + delay)
            }
            (News::SharedOutReports, None) => late.with_arrivals_per_cycle(dispatchers),
            (News::Probes, _) if delay == 0.0 => self,
            (News::Replies, _) if dispatchers > 1 => late.tracking_jobs(),
            (News::Probes | News::Replies, _) => late.watching_completions(),
        }
    }
}
