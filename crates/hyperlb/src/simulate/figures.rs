//! The outcome of a simulation under the keys of an answer.

use lb_sim::{Ending, Estimate, Outcome};
use serde_json::{Map, Value};

use crate::{Answer, Flag, Method, Model, Policy};

/// Collects the half-widths while their figures are taken.
#[derive(Default)]
struct Intervals(Map<String, Value>);

impl Intervals {
    fn of(&mut self, key: &str, estimate: Estimate) -> Option<f64> {
        self.0.extend(estimate.half_width.map(|width| (key.to_owned(), width.into())));
        Some(estimate.value)
    }

    fn of_list(&mut self, key: &str, estimates: Option<&Vec<Estimate>>) -> Option<Vec<f64>> {
        let widths: Option<Vec<f64>> = estimates?.iter().map(|estimate| estimate.half_width).collect();
        self.0.extend(widths.map(|widths| (key.to_owned(), widths.into())));
        Some(estimates?.iter().map(|estimate| estimate.value).collect())
    }
}

pub(super) fn answer(
    policy: Policy,
    mut model: Model,
    outcome: &Outcome,
    max_queue: Option<u64>,
) -> Result<Answer, lb_sim::Error> {
    model.insert(Flag::Warmup.key(), outcome.warmup.into());
    model.insert(Flag::Horizon.key(), outcome.horizon.into());
    model.insert(Flag::Replications.key(), outcome.replications.into());
    let mut intervals = Intervals::default();
    let loss = outcome.loss_probability;
    let log10_loss = (loss.value > 0.0).then(|| {
        let width = loss.half_width.map(|width| width / loss.value / std::f64::consts::LN_10);
        intervals.0.extend(width.map(|width| ("log10_loss".to_owned(), width.into())));
        loss.value.log10()
    });
    // Only a policy with a bound can lose a job, so for the others there is nothing to estimate.
    let loss_probability = intervals.of("loss_probability", loss);
    if let Some(width) = intervals.0.get_mut("loss_probability").filter(|_| max_queue.is_none()) {
        *width = 0.0.into();
    }
    Ok(Answer {
        loss_probability,
        log10_loss,
        throughput: intervals.of("throughput", outcome.throughput),
        messages_per_job: if policy == Policy::Pool {
            None
        } else {
            intervals.of("messages_per_job", outcome.messages_per_job)
        },
        mean_response: intervals.of("mean_response", outcome.mean_response),
        response_p50: intervals.of("response_p50", outcome.response_quantile(0.5)?),
        response_p90: intervals.of("response_p90", outcome.response_quantile(0.9)?),
        response_p99: intervals.of("response_p99", outcome.response_quantile(0.99)?),
        response_p999: intervals.of("response_p999", outcome.response_quantile(0.999)?),
        wait_probability: intervals.of("wait_probability", outcome.wait_probability),
        mean_jobs_ahead: intervals.of("mean_jobs_ahead", outcome.mean_jobs_ahead),
        max_queue,
        longest_queue: Some(outcome.longest_queue),
        queue_pmf: intervals.of_list("queue_pmf", outcome.queue_pmf.as_ref()),
        utilization: intervals.of_list("utilization", outcome.utilization.as_ref()),
        mean_jobs: intervals.of_list("mean_jobs", outcome.mean_jobs.as_ref()),
        jobs_simulated: Some(outcome.jobs_simulated),
        partial: (outcome.ending != Ending::Complete).then_some(true),
        jobs_needed: if let Ending::OutOfReach { jobs_needed } = outcome.ending {
            Some(jobs_needed).filter(|jobs| jobs.is_finite())
        } else {
            None
        },
        ci95: Some(intervals.0).filter(|widths| !widths.is_empty()),
        ..Answer::new(policy, model, Method::Simulation)
    })
}
