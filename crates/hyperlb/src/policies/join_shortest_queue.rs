//! Join-shortest-queue.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "jsq",
    aliases: &[],
    label: "join-shortest-queue",
    help: "each job joins the shortest of all queues",
    needs: Needs { bounds_queues: true, has_theory_for_workers: true, ..Needs::INFORMED },
    compared: Compared::Never,
    suggested: &[],
    read: |_| Ok(Arc::new(JoinShortestQueue)),
};

struct JoinShortestQueue;

impl Rule for JoinShortestQueue {
    fn how_it_works(&self, _case: &Case) -> String {
        "servers report each job that ends, and each job joins the shortest of all queues".to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        limit::shortest_of_all(case, detail, 1.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        Ok(Simulator::new(lb_sim::policies::JoinShortestQueue::default().over(case.network()?)))
    }
}
