//! Least connections: the shortest of all queues, on the dispatcher's own counts.

use std::sync::Arc;

use lb_sim::policies::Balancer;

use super::{About, Compared, Detail, Rule, Simulator, balancer, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "least-connections",
    aliases: &["least-conn", "leastconn", "least-connection"],
    label: "least connections",
    help: "each job goes to the server with the fewest of the dispatcher's unfinished jobs",
    needs: Needs { bounds_queues: true, has_theory_for_workers: true, ..Needs::COUNTING },
    compared: Compared::Always,
    suggested: &[],
    read: |_| Ok(Arc::new(LeastConnections)),
};

struct LeastConnections;

impl Rule for LeastConnections {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job goes to the server that holds the fewest of its dispatcher's jobs, with no messages"
            .to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        limit::shortest_of_all(case, detail, 0.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        balancer::simulator(Balancer::least_connections(), case)
    }
}
