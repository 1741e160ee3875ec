//! Random routing.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Sampling, Simulator, balancer, limit, product_form};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "random",
    aliases: &[],
    label: "random",
    help: "each job goes to a server chosen at random",
    needs: Needs {
        has_theory_for_workers: true,
        is_insensitive: true,
        has_product_form: true,
        has_limit_for_speeds: true,
        ..Needs::WEIGHTED
    },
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
        product_form::at_random(case).unwrap_or_else(|| limit::power_of_d(case, 1, detail, 0.0))
    }

    fn is_exact_on_any_fleet(&self) -> bool {
        true
    }

    fn sampling(&self) -> Option<Sampling> {
        Some(Sampling { choices: 1, are_distinct: false })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        if !balancer::is_plain(case) {
            return balancer::simulator(lb_sim::policies::Balancer::random(), case);
        }
        Ok(Simulator::new(lb_sim::policies::UniformRandom::default()))
    }
}
