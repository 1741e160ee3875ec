//! How long each replication runs, and how many there are at least.

use super::warmup;
use crate::experiment::watch::Watch;
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Run, StoppingRule};

/// Fewer replications than this would stop too often on a variance that is low by chance.
pub(crate) const FEWEST_REPLICATIONS: u64 = 16;

/// A long replay measures as many jobs in fewer replications. They have the same jobs, so their means are nearly normal.
const FEWEST_LONG_PASSES: u64 = 4;

/// From this many servers on, replications are expensive and their means nearly normal, so half as many are
/// enough.
pub(crate) const MANY_SERVERS: usize = 10_000;

/// A replication that may fall into a storm is cut into this many batches, so that those before the fall can be kept.
const BATCHES_IF_WATCHED: usize = 32;

/// The least that a replication measures, as (jobs, warm-ups). A horizon of several warm-ups dilutes what is left of the
/// empty start.
const USUAL: (f64, f64) = (4e4, 4.0);
const IF_ROUGH: (f64, f64) = (1e4, 2.0);
const WARMUPS_IF_LARGE: f64 = 0.5;

/// Control variates need many more batches than there are variates. But they say little about a batch that has few jobs, or
/// that is short beside the warm-up, since the luck from before it then matters more than its own.
const MOST_BATCHES: f64 = 8.0;
const FEWEST_JOBS_OF_A_BATCH: f64 = 1000.0;
const BATCHES_PER_WARMUP: f64 = 2.0;

pub(crate) struct Timing {
    pub(crate) warmup: f64,
    /// The end of the warm-up that is compared with the horizon. It is 0 if the user gave the warm-up.
    pub(crate) lead_in: f64,
    pub(crate) horizon: f64,
    pub(crate) fewest_replications: u64,
    /// The horizon is cut into this many batches.
    pub(crate) batches: usize,
    pub(crate) has_controls: bool,
    pub(super) watch: Option<Watch>,
    /// When to count the jobs, in order, to see whether the queues keep growing.
    pub(crate) census_times: Vec<f64>,
}

impl Timing {
    /// `warmup` is the one that was given, or found by the pilot.
    pub(super) fn new(
        model: &Model,
        policy: &dyn AnyPolicy,
        run: &Run,
        warmup: f64,
        watch: Option<Watch>,
    ) -> Result<Self, Error> {
        let (is_large, settling) = (model.size() >= MANY_SERVERS, warmup.max(warmup::least(model, policy)));
        let (horizon, fewest_replications) = match run.length {
            StoppingRule::Fixed { horizon, replications } => (horizon, replications),
            StoppingRule::Precision(_) => {
                let (jobs, warmups) = if run.is_rough() { IF_ROUGH } else { USUAL };
                let warmups = if is_large { WARMUPS_IF_LARGE } else { warmups };
                let horizon = (warmups * settling).max(jobs / model.arrival_rate());
                let usual = FEWEST_REPLICATIONS / if is_large { 2 } else { 1 };
                let long_pass = model.pass().filter(|&pass| {
                    pass > horizon && model.arrivals.own_sizes().is_some() && watch.is_none()
                });
                (
                    // Whole passes of a replay measure each of its jobs equally often.
                    model.pass().map_or(horizon, |pass| pass * (horizon / pass).ceil()),
                    long_pass.map_or(usual, |pass| {
                        ((usual as f64 * horizon / pass).ceil() as u64).max(FEWEST_LONG_PASSES)
                    }),
                )
            }
        };
        // Warm up for at least one pass of a replay, since the backlog of any burst in it may last into the
        // measured period.
        let warmup = run.warmup.unwrap_or(warmup.max(model.pass().unwrap_or_default()));
        check_duration(model, policy, warmup + horizon, fewest_replications)?;

        // The pilot may have been skipped, or have missed queues that grow slowly.
        let mut census_times = [0.25, 0.5, 1.0].map(|share| share * (warmup + horizon)).to_vec();
        if !warmup::can_tell_growth(model, policy, warmup + horizon) {
            census_times.clear();
        }
        let full_batches = horizon * model.arrival_rate() / FEWEST_JOBS_OF_A_BATCH;
        // The luck of the replications that did not fall is not average, and a closed loop draws its jobs long before their use.
        let has_controls =
            run.has_controls && full_batches >= 1.0 && watch.is_none() && model.clients.count.is_none();
        let batches =
            full_batches.min(BATCHES_PER_WARMUP * horizon / settling).clamp(1.0, MOST_BATCHES).round();
        let batches = if has_controls { batches as usize } else { watch.map_or(1, |_| BATCHES_IF_WATCHED) };
        let lead_in = if run.warmup.is_some() { 0.0 } else { warmup / 2.0 };
        Ok(Self { warmup, lead_in, horizon, fewest_replications, batches, has_controls, watch, census_times })
    }
}

pub(crate) fn check_duration(
    model: &Model,
    policy: &dyn AnyPolicy,
    duration: f64,
    replications: u64,
) -> Result<(), Error> {
    // Beyond this, the clock resolves a service time to fewer than four digits.
    if duration > 1e12 * model.service_time() {
        return Err(Error::TooLong { limit: "1e12 mean service times in one replication" });
    }
    // Setting up a replication costs about as much as ten thousand events.
    if (duration * policy.profile().event_rate(model) + 1e4) * replications as f64 > 1e12 {
        return Err(Error::TooLong { limit: "1e12 arrivals and reports" });
    }
    Ok(())
}
