//! How long a run with a timeline lasts, and where it is cut.

use ph_core::Law;

use crate::model::{Error, Failure, Model, Run, StoppingRule};

const USUAL_STEPS: f64 = 50.0;
const MOST_STEPS: f64 = 1e4;

/// After the last event, a run goes on for at least so many service times, and so many times the wait for all tries of a job.
const SERVICE_TIMES_TO_SETTLE: f64 = 50.0;
const TIMEOUTS_TO_SETTLE: f64 = 5.0;
const MOST_COUNTED_RETRIES: u32 = 3;

/// The last share of a run, whose losses tell whether it has collapsed.
const LAST_SHARE: f64 = 0.1;

pub(super) struct Schedule {
    pub(super) warmup: f64,
    pub(super) duration: f64,
    pub(super) step: f64,
    pub(super) steps: usize,
}

impl Schedule {
    pub(super) fn new(model: &Model, run: &Run, warmup: f64) -> Result<Self, Error> {
        let given =
            if let StoppingRule::Fixed { horizon, .. } = run.length { Some(horizon) } else { run.duration };
        let given = given.or(model.pass().filter(|pass| *pass > last_change(model)));
        let least = given.unwrap_or_else(|| long_enough(model));
        let step = run.step.unwrap_or_else(|| round(least / USUAL_STEPS));
        // Rounding must not add a step of no length.
        let steps = (least / step * (1.0 - 1e-9)).ceil();
        lb_numerics::require(steps <= MOST_STEPS, "the number of steps", steps, "at most 10000")?;
        let duration = given.unwrap_or(steps * step);
        if model.incidents.iter().any(|incident| incident.start >= duration) {
            return Err(Error::EventAfterRun { duration });
        }
        Ok(Self { warmup, duration, step, steps: steps as usize })
    }

    /// When a step starts, or the run ends.
    pub(super) fn start(&self, step: usize) -> f64 {
        if step == self.steps { self.duration } else { step as f64 * self.step }
    }

    pub(super) fn start_of_last_share(&self) -> f64 {
        (1.0 - LAST_SHARE) * self.duration
    }
}

/// The latest time at which an incident starts or ends.
pub(super) fn last_change(model: &Model) -> f64 {
    let changes = model.incidents.iter().flat_map(|incident| [incident.start, incident.end()]);
    changes.filter(|time| time.is_finite()).fold(0.0, f64::max)
}

/// Long enough for the fleet to work off all that the incidents have left, and to settle. It is the same for every policy.
fn long_enough(model: &Model) -> f64 {
    let (clients, last) = (&model.clients, last_change(model));
    // A timeout that is longer than all the events has little to give up.
    let all_end =
        !model.incidents.is_empty() && model.incidents.iter().all(|incident| incident.end().is_finite());
    let timeout = clients.timeout.as_ref().map(Law::mean).filter(|timeout| !all_end || *timeout <= last);
    let patience = timeout.unwrap_or_default()
        * f64::from(clients.retries_after(Failure::Timeout).min(MOST_COUNTED_RETRIES) + 1);
    let surges = model.incidents.iter().filter(|incident| incident.end().is_finite());
    let excess = surges
        .filter_map(|surge| Some((surge.surge()? * model.load - 1.0).max(0.0) * (surge.end() - surge.start)));
    let working_off = excess.sum::<f64>() / (1.0 - model.load).max(0.05);
    let settling = (SERVICE_TIMES_TO_SETTLE * model.service_time()).max(TIMEOUTS_TO_SETTLE * patience);
    last + (last / 2.0).max(2.0 * working_off + settling + model.health.longest_absence())
}

/// The nearest of 1, 2 and 5 times a power of ten.
fn round(time: f64) -> f64 {
    let decade = 10_f64.powf(time.log10().floor());
    let distance = |round: &f64| (round / time).ln().abs();
    let candidates = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * decade);
    candidates.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(time)
}
