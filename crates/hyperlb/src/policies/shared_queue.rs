//! One queue for all workers.

use std::sync::Arc;

use lb_sim::policies::Balancer;

use super::{About, Compared, Detail, Rule, Simulator, balancer, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs, Waiting};

pub(super) const ABOUT: About = About {
    name: "shared-queue",
    aliases: &["central-queue"],
    label: "shared queue",
    help: "jobs wait in one queue, and the first free worker takes the oldest",
    needs: Needs { takes_weights: false, waiting: Waiting::InOneQueue, ..Needs::COUNTING },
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
        limit::always_idle(case, detail, 0.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        balancer::simulator(Balancer::shared_queue(), case)
    }
}
