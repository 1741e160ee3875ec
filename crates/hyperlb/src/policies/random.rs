//! Random routing.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "random",
    label: "random",
    help: "each job goes to a server chosen at random",
    needs: Needs::BLIND,
    compared: Compared::Always,
    suggested: &[],
    read: |_| Ok(Arc::new(Random)),
};

struct Random;

impl Rule for Random {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job goes to a server chosen at random, with no messages".to_owned()
    }

    fn describe(&self, _case: &Case, _inputs: &mut Inputs) {}

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        limit::figures(&cavity::random(&case.workload()?)?, detail, Some(0.0), None)
    }

    fn simulator(&self, _case: &Case) -> Result<Simulator, Fault> {
        Ok(Simulator::new(lb_sim::policies::UniformRandom::default()))
    }
}
