use crate::fleet::Jobs;
use crate::{Error, Fleet, Model};

/// A way to choose the server for each job.
///
/// Each replication runs its own clone. A policy that only looks at queue lengths needs nothing but
/// [`Self::dispatch`]:
///
/// ```
/// use lb_sim::{Fleet, Policy};
///
/// /// Tries one server, and settles for a second if the first is busy.
/// #[derive(Clone)]
/// struct SecondChance;
///
/// impl Policy for SecondChance {
///     fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
///         let first = fleet.random_server();
///         fleet.count_messages(1);
///         Some(if fleet.queue_length(first) == 0 { first } else { fleet.random_server() })
///     }
/// }
/// ```
pub trait Policy: Clone + Send + Sync {
    /// What the simulator must know about the policy before it starts.
    fn profile(&self) -> Profile {
        Profile::new()
    }

    /// Sets up a replication, at time 0 with every server empty.
    ///
    /// # Errors
    ///
    /// If the policy does not suit the fleet.
    fn start(&mut self, _fleet: &mut Fleet) -> Result<(), Error> {
        Ok(())
    }

    /// The server, counted from 0, for the job that has just arrived, or `None` to lose it.
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize>;

    /// When [`Self::on_timer`] is due next. It is asked again after every event.
    fn next_timer(&self) -> f64 {
        f64::INFINITY
    }

    /// Called when the timer is due, at the time given by [`Self::next_timer`].
    fn on_timer(&mut self, _fleet: &mut Fleet) {}

    /// Called when a job completes at `server`. The profile must
    /// [ask for this](Profile::watching_completions).
    fn on_completion(&mut self, _server: usize, _fleet: &mut Fleet) {}

    /// A faster way to dispatch the first few of these jobs, which only this crate can write. It gives their number.
    #[doc(hidden)]
    fn dispatch_many(&mut self, _jobs: Jobs, _fleet: &mut Fleet) -> usize {
        0
    }

    /// Whether it can do without completions on these FCFS servers, which only this crate can say. It is no part of
    /// the profile, since a policy that wraps this one passes the profile on, and still expects its completions.
    #[doc(hidden)]
    fn foresees_departures(&self, _model: &Model, _: Private) -> bool {
        false
    }
}

/// No other crate can name this type, and so none can write or call a method that takes it.
#[derive(Clone, Copy, Debug)]
#[allow(unreachable_pub, reason = "a hidden method of `Policy` takes it")]
pub struct Private;

/// What a [`Policy`] needs from the simulator. The less it needs, the faster the run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Profile {
    pub(crate) watches_completions: bool,
    pub(crate) controls_servers: bool,
    pub(crate) tracks_jobs: bool,
    pub(crate) loses_jobs: bool,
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
            tracks_jobs: false,
            loses_jobs: false,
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

    /// It is told of every completion, and can ask [which job](Fleet::completed_job) it was.
    pub fn tracking_jobs(self) -> Self {
        Self { watches_completions: true, tracks_jobs: true, ..self }
    }

    /// It follows the [weights](Fleet::weight) of the servers. Any other policy is refused unequal weights.
    pub fn using_weights(self) -> Self {
        Self { uses_weights: true, ..self }
    }

    /// It keeps the queue of each server below a cap, however much it would like to send there.
    pub(crate) fn capping_queues(self) -> Self {
        Self { caps_queues: true, ..self }
    }

    /// It may pause servers and remove jobs from them.
    pub fn controlling_servers(self) -> Self {
        Self { controls_servers: true, ..self }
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
}
