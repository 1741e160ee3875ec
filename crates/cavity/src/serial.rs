//! Saving and loading. A result is saved as its figures, without the laws behind its quantiles.

use ph_core::{Law, Load, PhaseType, saved_as};
use serde::{Deserialize, Serialize};

use crate::limit::Limit;
use crate::storms::{Retries, RetryState};
use crate::workers::SharedQueue;
use crate::workload::{JobSizes, Jobs, Workload};

saved_as!(JobSizes => Law, |sizes| sizes.given.clone(), |law| JobSizes::new(&law));

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedWorkload {
    jobs: SavedJobs,
    load: Load,
    workers: Option<u64>,
    speeds: Option<Vec<(usize, f64)>>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedJobs {
    PhaseType(PhaseType),
    Sizes(JobSizes),
}

saved_as!(
    Workload => SavedWorkload,
    |Workload(offered)| SavedWorkload {
        jobs: match &offered.jobs {
            // It had this mean when the workload was made.
            Jobs::Phases(jobs) => SavedJobs::PhaseType(jobs.with_mean(offered.given_mean_size()).unwrap_or(jobs.clone())),
            Jobs::AnyLaw(sizes) => SavedJobs::Sizes(JobSizes {
                given: sizes.given.clone().with_mean(offered.given_mean_size()).unwrap_or(sizes.given.clone()),
                ..sizes.clone()
            }),
        },
        load: offered.load,
        workers: Some(offered.workers as u64),
        speeds: Some(offered.speeds.clone()),
    },
    |saved| match &saved.jobs {
        SavedJobs::PhaseType(jobs) => Workload::new(jobs, saved.load),
        SavedJobs::Sizes(sizes) => Workload::of_sizes(sizes, saved.load),
    }?
    .with_workers(saved.workers.unwrap_or(1))?
    .with_speeds(&saved.speeds.unwrap_or(vec![(1, 1.0)]))
);

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SavedRetries {
    retries: u32,
    timeout: Option<f64>,
    backoff: f64,
}

saved_as!(
    Retries => SavedRetries,
    |&Retries { retries, timeout, backoff }| SavedRetries { retries, timeout: timeout.is_finite().then_some(timeout), backoff },
    |saved| Retries::new(saved.retries)?.with_timeout(saved.timeout.unwrap_or(f64::INFINITY))?.with_backoff(saved.backoff)
);

#[derive(Serialize)]
struct SavedLimit {
    mean_response: f64,
    mean_jobs: f64,
    wait_probability: f64,
    mean_jobs_ahead: f64,
    max_queue: Option<u64>,
    fixed_point: Option<f64>,
    refusal_probability: Option<f64>,
    queue_pmf: Vec<f64>,
    unlisted_probability: f64,
    grid_error: f64,
    kinds: Vec<Limit>,
}

saved_as!(Limit => SavedLimit, |limit| SavedLimit {
    mean_response: limit.response_time().mean(),
    mean_jobs: limit.mean_jobs(),
    wait_probability: limit.wait_probability(),
    mean_jobs_ahead: limit.mean_jobs_ahead(),
    max_queue: limit.max_queue(),
    fixed_point: limit.fixed_point(),
    refusal_probability: limit.refusal_probability(),
    queue_pmf: limit.queue_pmf().to_vec(),
    unlisted_probability: limit.unlisted_probability(),
    grid_error: limit.grid_error(),
    kinds: limit.kinds().to_vec(),
});

#[derive(Serialize)]
struct SavedState {
    load: f64,
    tries_per_job: f64,
    loss_probability: f64,
    limit: Limit,
}

saved_as!(RetryState => SavedState, |state| SavedState {
    load: state.load(),
    tries_per_job: state.tries_per_job(),
    loss_probability: state.loss_probability(),
    limit: state.limit().clone(),
});

#[derive(Serialize)]
struct SavedQueue {
    mean_response: f64,
    wait_probability: f64,
    log10_loss: f64,
    admitted: f64,
}

saved_as!(SharedQueue => SavedQueue, |queue| SavedQueue {
    mean_response: queue.response_time().mean(),
    wait_probability: queue.wait_probability(),
    log10_loss: queue.log10_loss(),
    admitted: queue.admitted(),
});
