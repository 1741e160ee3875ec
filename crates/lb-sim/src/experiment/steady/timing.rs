//! How long each replication runs, and how many there are at least.

use super::warmup;
use crate::experiment::watch::Watch;
use crate::kernel::AnyPolicy;
use crate::model::{Error, Model, Run, StoppingRule};

/// Fewer replications than this would stop too often on a variance that is low by chance.
pub(crate) const FEWEST_REPLICATIONS: u64 = 16;

/// Half as many will do where their means are nearly normal, as on a large fleet. So will this few for a long replay, whose
/// replications have the same jobs, for a rough run of a large fleet, and for a run that can afford no more.
pub(crate) const VERY_FEW_REPLICATIONS: u64 = 4;

/// From this many servers on, a rough run needs no margin on its pilot. From this many no run does, and the horizon can be short.
pub(crate) const SMOOTH_SERVERS: usize = 1000;
pub(crate) const MANY_SERVERS: usize = 10_000;

/// A replication that may fall into a storm is cut into this many batches, so that those before the fall can be kept.
const BATCHES_IF_WATCHED: usize = 32;

/// The least that a replication measures, as (jobs, warm-ups). A horizon of several warm-ups dilutes what is left of the
/// empty start.
const USUAL: (f64, f64) = (4e4, 4.0);
const IF_ROUGH: (f64, f64) = (1e4, 2.0);

/// A larger fleet has less noise, and its pilot leaves less of the empty start. So its horizon is this number over its servers.
const WARMUPS_OF_ALL_SERVERS: f64 = 400.0;
const WARMUPS_IF_LARGE: f64 = 0.5;
const WARMUPS_IF_SHORT_OF_EFFORT: f64 = 0.25;

/// Control variates need many more batches than there are variates. But they say little about a batch that has few jobs, or
/// that is short beside the warm-up, since the luck from before it then matters more than its own.
const MOST_BATCHES: f64 = 8.0;
const FEWEST_JOBS_OF_A_BATCH: f64 = 1000.0;
const BATCHES_PER_WARMUP: f64 = 2.0;

/// Short batches are still better than too few for any variate.
const BATCHES_IN_ALL: f64 = 64.0;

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
    /// `warmup` is the one that was given, or found by the pilot. The run can afford so many `jobs`.
    pub(super) fn new(
        model: &Model,
        policy: &dyn AnyPolicy,
        run: &Run,
        [warmup, jobs]: [f64; 2],
        watch: Option<Watch>,
    ) -> Result<Self, Error> {
        let settling = warmup.max(warmup::least(model, policy));
        let (horizon, fewest_replications) = match run.length {
            StoppingRule::Fixed { horizon, replications } => (horizon, replications),
            StoppingRule::Precision(_) => {
                let (horizon, usual) = least_length(model, policy, run, [warmup, settling], jobs);
                let long_pass = model.pass().filter(|&pass| {
                    pass > horizon && model.arrivals.own_sizes().is_some() && watch.is_none()
                });
                (
                    // Whole passes of a replay measure each of its jobs equally often.
                    model.pass().map_or(horizon, |pass| pass * (horizon / pass).ceil()),
                    long_pass.map_or(usual, |pass| {
                        ((usual as f64 * horizon / pass).ceil() as u64).max(VERY_FEW_REPLICATIONS)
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
        let wanted =
            (BATCHES_PER_WARMUP * horizon / settling).max(BATCHES_IN_ALL / fewest_replications as f64);
        let batches = full_batches.min(wanted).clamp(1.0, MOST_BATCHES).round();
        let batches = if has_controls { batches as usize } else { watch.map_or(1, |_| BATCHES_IF_WATCHED) };
        let lead_in = if run.warmup.is_some() { 0.0 } else { warmup / 2.0 };
        Ok(Self { warmup, lead_in, horizon, fewest_replications, batches, has_controls, watch, census_times })
    }
}

/// The horizon and the fewest replications of a run to a precision that can afford so many `jobs`.
fn least_length(
    model: &Model,
    policy: &dyn AnyPolicy,
    run: &Run,
    [warmup, settling]: [f64; 2],
    jobs: f64,
) -> (f64, u64) {
    let (least_jobs, most_warmups) = if run.is_rough() { IF_ROUGH } else { USUAL };
    let (shortest, servers) = (least_jobs / model.arrival_rate(), warmup::effective_servers(model, policy));
    // A closed loop warms up for its clients' thinking, and all of those smooth it.
    let servers = servers.max(model.clients.count.unwrap_or_default());
    let warmups = WARMUPS_OF_ALL_SERVERS * run.demand().max(0.5) / servers as f64;
    let wanted = (warmups.min(most_warmups) * settling).max(shortest);
    let horizon = wanted.max(settling * if model.size() >= MANY_SERVERS { WARMUPS_IF_LARGE } else { 1.0 });
    let least_share = if run.is_rough() && servers >= SMOOTH_SERVERS { 0.25 } else { 0.5 };
    let replications = (FEWEST_REPLICATIONS as f64 * (wanted / horizon).max(least_share)).ceil();

    let time = jobs / model.arrival_rate();
    let replications =
        replications.min((time / (warmup + horizon.min(warmup))).floor()).max(VERY_FEW_REPLICATIONS as f64);
    let affordable = (time / replications - warmup).max(WARMUPS_IF_SHORT_OF_EFFORT * warmup).max(shortest);
    (horizon.min(affordable), replications as u64)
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
