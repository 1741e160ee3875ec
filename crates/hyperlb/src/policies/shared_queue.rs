//! One queue for all workers.

use std::sync::Arc;

use cavity::ResponseTime;
use lb_sim::policies::Balancer;
use ph_core::Load;

use super::{About, Compared, Detail, Rule, Simulator, balancer, limit, product_form};
use crate::answer::{Figures, Inputs, Measure, Method};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::question::{Arrivals, Case, Needs, Theory, Waiting};

pub(super) const ABOUT: About = About {
    name: "shared-queue",
    aliases: &["central-queue"],
    label: "shared queue",
    help: "jobs wait in one queue, and the first free worker takes the oldest",
    needs: Needs {
        takes_weights: false,
        waiting: Waiting::InOneQueue,
        theory: Theory::EqualServers,
        has_theory_for_workers: true,
        has_product_form: true,
        seeks_free_workers: true,
        ..Needs::COUNTING
    },
    compared: Compared::OnFleet,
    suggested: &[],
    read: |_| Ok(Arc::new(SharedQueue)),
};

struct SharedQueue;

impl Rule for SharedQueue {
    fn how_it_works(&self, _case: &Case) -> String {
        "jobs wait in one queue at the dispatcher, and the first free worker takes the oldest".to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        if let Some(figures) = product_form::in_one_queue(case) {
            return figures;
        }
        let backlog = case.question.dispatch.backlog.and_then(|backlog| backlog.most);
        if backlog.is_none() && case.load >= 1.0 {
            return Err(Cause::EndlessBacklog { load: case.load }.into());
        }
        if let Arrivals::Modulated(modulation) = &case.question.arrivals {
            let missing =
                Fault::Missing { subject: "a queue with modulated --arrivals", any_of: &[Flag::Servers] };
            let (jobs, workers) =
                (case.solved_sizes().phase_type()?, case.question.fleet.capacity().ok_or(missing)?);
            let queue = cavity::SharedQueue::modulated(
                jobs,
                workers as u64,
                Load::new(case.load)?,
                &modulation.value,
            )?;
            return figures(case, queue.response_time(), queue.wait_probability(), detail);
        }
        // All speeds are 1, so the capacity is the number of workers.
        let Some(workers) = case.question.fleet.capacity().map(|workers| workers as u64) else {
            let missing = Fault::Missing { subject: "--backlog", any_of: &[Flag::Servers] };
            return if backlog.is_some() { Err(missing) } else { limit::always_idle(case, detail, 0.0) };
        };
        if workers == 1 && backlog.is_none() && case.solved_sizes().any_law().is_some() {
            let queue = cavity::random(&case.workload()?)?;
            return figures(case, queue.response_time(), queue.wait_probability(), detail);
        }
        let jobs = case.solved_sizes().phase_type()?;
        let queue = match backlog {
            Some(most) => cavity::SharedQueue::with_backlog(jobs, workers, case.load, most)?,
            None => cavity::SharedQueue::new(jobs, workers, Load::new(case.load)?)?,
        };
        let figures = figures(case, queue.response_time(), queue.wait_probability(), detail)?;
        let (log10, throughput) = (queue.log10_loss(), case.load * queue.admitted());
        Ok(if backlog.is_some() { figures.with_loss(10_f64.powf(log10), log10, throughput) } else { figures })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        balancer::simulator(Balancer::shared_queue(), case)
    }
}

fn figures(
    case: &Case,
    response: &ResponseTime,
    wait_probability: f64,
    detail: Detail,
) -> Result<Figures, Fault> {
    let figures = limit::response_figures(case, response, detail, Method::Exact)?;
    Ok(figures.with(Measure::Messages, 0.0).with(Measure::Waiting, wait_probability))
}
