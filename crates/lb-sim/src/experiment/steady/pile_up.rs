//! Finds out whether a policy lets jobs pile up behind a very long one, by trying it.
//!
//! Random routing does, and least connections does not unless the other servers cannot keep up. Only where they do
//! can the [jobs that a run has missed](crate::experiment::statistics) add much to the waits.

use crate::experiment::replication::Replication;
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Run};
use crate::structures::Random;

/// The trial lasts as long as a replication, within these numbers of jobs for each server.
const FEWEST_JOBS: f64 = 100.0;
const MOST_JOBS: f64 = 4000.0;

/// When the time doubles, a queue that keeps growing does too. One that has settled stays below this factor, give or
/// take a few jobs.
const LEAST_GROWTH: f64 = 1.4;
const FEW_JOBS: f64 = 3.0;

const LOOKS: usize = 8;

/// The pilot has the highest random streams, and the replications the lowest.
const STREAM: u64 = u64::MAX / 2;

/// The most that one unit of the sizes' second moment adds to the mean wait, and the jobs that it took to find that.
pub(super) fn cost(
    model: &Model,
    policy: &dyn AnyPolicy,
    run: &Run,
    duration: f64,
) -> Result<(f64, u64), Error> {
    // The other workers of its server keep up with their share.
    if let [group] = model.groups[..]
        && model.load * (group.workers as f64) < group.workers as f64 - 1.0
        && model.scaling.is_none()
    {
        return Ok((0.0, 0));
    }
    let time_per_job = model.size() as f64 / model.arrival_rate();
    let time = duration.clamp(FEWEST_JOBS * time_per_job, MOST_JOBS * time_per_job);
    let mut trial = Replication::new(model, policy, None, Random::new(run.seed, STREAM), &run.monitor)?;
    let top_speed = model.groups.iter().map(|group| group.speed).fold(0.0, f64::max);
    trial.kernel.source.resize_next(2.0 * time * top_speed);
    // The mean length of the longest queue while the time doubles, up to this `end`.
    let mut length_until = |end: f64| {
        let mut total = 0;
        for look in LOOKS + 1..=2 * LOOKS {
            trial.run_until(end * look as f64 / (2 * LOOKS) as f64)?;
            let fleet = &mut trial.kernel.fleet;
            total += (0..fleet.servers()).map(|server| fleet.queue_length(server)).max().unwrap_or_default()
                + fleet.backlog();
        }
        Ok::<_, Error>(total as f64 / LOOKS as f64)
    };
    let (early, late) = (length_until(time / 2.0)?, length_until(time)?);
    // The count of the jobs that joined is noisy, so the rate is taken from the top of its interval.
    let joined = if late > LEAST_GROWTH * early + FEW_JOBS { late + 2.0 * late.sqrt() } else { 0.0 };
    // At this rate, the jobs behind one that lasts t wait rate × t²/2 in all, and more until the server has caught up.
    let cost = joined / (0.75 * time) / (2.0 * model.lowest_speed().powi(2) * (1.0 - model.load).max(0.01));
    Ok((cost, trial.jobs()))
}
