//! Round robin.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, balancer, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "round-robin",
    aliases: &["rr", "roundrobin"],
    label: "round robin",
    help: "the servers take jobs in turn",
    needs: Needs::WEIGHTED,
    compared: Compared::Always,
    suggested: &[],
    read: |_| Ok(Arc::new(RoundRobin)),
};

struct RoundRobin;

impl Rule for RoundRobin {
    fn how_it_works(&self, _case: &Case) -> String {
        "the servers take jobs in turn, with no messages".to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        limit::figures(case, &cavity::round_robin(&case.workload()?)?, detail, Some(0.0), None)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        if !balancer::is_plain(case) {
            return balancer::simulator(lb_sim::policies::Balancer::round_robin(), case);
        }
        Ok(Simulator::new(lb_sim::policies::RoundRobin::default().over(case.network()?)))
    }
}
