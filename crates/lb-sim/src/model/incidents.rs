//! What goes wrong during a run, and what the dispatchers do about it.

use std::ops::Range;

use lb_numerics::require;

use super::{Error, check_not_negative, check_positive};

/// What happens for as long as an [`Incident`] lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Trouble {
    /// Jobs arrive so many times as fast. It strikes no server.
    Load(f64),
    /// A server works at so many times its speed.
    Slow(f64),
    /// It takes tries and does no work. It fails health checks.
    Hang,
    /// The tries that it holds fail, and new ones fail at once. It fails health checks, and comes back empty.
    Down,
    /// New tries fail at once, but it passes health checks.
    Error,
    /// The dispatchers know to send it nothing, and it finishes what it holds.
    Drain,
}

/// Some trouble, with its time and its servers. Time 0 is the end of the warm-up. Where incidents overlap, their factors multiply.
///
/// ```
/// use lb_sim::ph_core::Law;
/// use lb_sim::policies::Balancer;
/// use lb_sim::{Incident, Model, Run, Trouble, simulate};
///
/// let broken = Incident::new(Trouble::Error).at(50.0).lasting(100.0);
/// let model = Model::new(Law::constant(), 8, 0.7)?.with_incidents(&[broken])?;
/// let outcome = simulate(&model, &Balancer::round_robin(), &Run::for_horizon(200.0, 16)?.with_step(50.0)?)?;
///
/// let during = outcome.timeline.unwrap().steps[1];
/// assert!((during.loss_probability.unwrap() - 1.0 / 8.0).abs() < 0.01);
/// # Ok::<(), lb_sim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Incident {
    pub(crate) trouble: Trouble,
    pub(crate) start: f64,
    /// `None` if it never ends.
    duration: Option<f64>,
    pub(crate) servers: Range<usize>,
}

impl Incident {
    /// It strikes server 0 at time 0, and never ends.
    pub fn new(trouble: Trouble) -> Self {
        Self { trouble, start: 0.0, duration: None, servers: 0..1 }
    }

    /// It starts at this `time`.
    pub fn at(self, time: f64) -> Self {
        Self { start: time, ..self }
    }

    /// It ends after this `duration`.
    pub fn lasting(self, duration: f64) -> Self {
        Self { duration: (duration != f64::INFINITY).then_some(duration), ..self }
    }

    /// It strikes these `servers`, which are numbered from 0.
    pub fn on(self, servers: Range<usize>) -> Self {
        Self { servers, ..self }
    }

    pub(crate) fn end(&self) -> f64 {
        self.start + self.duration.unwrap_or(f64::INFINITY)
    }

    pub(crate) fn is_on_at(&self, time: f64) -> bool {
        (self.start..self.end()).contains(&time)
    }

    /// What it multiplies the arrival rate by.
    pub(crate) fn surge(&self) -> Option<f64> {
        if let Trouble::Load(factor) = self.trouble { Some(factor) } else { None }
    }

    pub(super) fn check(&self, servers: usize) -> Result<(), Error> {
        check_not_negative("the start of an event", self.start)?;
        self.duration
            .map(|duration| require(duration > 0.0, "the length of an event", duration, "above 0"))
            .transpose()?;
        if let Trouble::Load(factor) | Trouble::Slow(factor) = self.trouble {
            require((1e-6..=1e6).contains(&factor), "the factor of an event", factor, "from 1e-6 to 1e6")?;
        }
        let is_within = !self.servers.is_empty() && self.servers.end <= servers;
        is_within.then_some(()).ok_or(Error::NoSuchServer { servers })
    }
}

/// When the dispatchers leave a server out. By default they do so only while it is [drained](Trouble::Drain).
///
/// A try fails at once if every server is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
pub struct Health {
    pub(crate) check_interval: Option<f64>,
    /// The failures in a row, and the time for which they eject.
    pub(crate) ejection: Option<(u32, f64)>,
    pub(crate) slow_start: Option<f64>,
}

impl Health {
    /// Each server is checked every `interval`, at its own phase. It is left out after 3 failed checks in a row, and is back
    /// after 2 good ones.
    pub fn with_checks(self, interval: f64) -> Self {
        Self { check_interval: Some(interval), ..self }
    }

    /// A dispatcher leaves a server out for this `time` once so many of its tries there have failed in a row.
    pub fn with_ejection(self, failures: u32, time: f64) -> Self {
        Self { ejection: Some((failures, time)), ..self }
    }

    /// The weight of a server that is back grows from a tenth to the whole over this `time`.
    pub fn with_slow_start(self, time: f64) -> Self {
        Self { slow_start: Some(time), ..self }
    }

    /// How long a server that is well again may take to have its whole weight back.
    pub(crate) fn longest_absence(&self) -> f64 {
        let absence =
            (2.0 * self.check_interval.unwrap_or_default()).max(self.ejection.map_or(0.0, |(_, time)| time));
        absence + self.slow_start.unwrap_or_default()
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        self.check_interval.map(|time| check_positive("the interval of the checks", time)).transpose()?;
        self.slow_start.map(|time| check_positive("the time of a slow start", time)).transpose()?;
        let (failures, time) = self.ejection.unwrap_or((1, 1.0));
        require(failures > 0, "the failures that eject a server", 0.0, "at least 1")?;
        check_positive("the time of an ejection", time).map(drop)
    }
}
