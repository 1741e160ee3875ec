//! Least request: the power of d choices, on the dispatcher's own counts.

use std::fmt::Display;
use std::sync::Arc;

use lb_sim::policies::Balancer;

use super::power_of_d::Probes;
use super::{About, Compared, Detail, Rule, Simulator, balancer, limit};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Needs};
use crate::settings::{Error, Reader, is_word};

pub(super) const ABOUT: About = About {
    name: "least-request",
    aliases: &["p2c"],
    label: "least request",
    help: "the same, on the dispatcher's own count of outstanding jobs",
    needs: Needs { is_insensitive: true, ..Needs::COUNTING },
    // Its limit is that of power of d, which has a row already.
    compared: Compared::OnFleet,
    suggested: &[],
    read: |reader| Ok(Arc::new(LeastRequest::read(reader)?)),
};

/// The value of `--choices` for a full scan.
pub(crate) const ALL: &str = "all";

pub(super) fn label(choices: impl Display) -> String {
    format!("least request of {choices}")
}

/// With no probes it looks at every server, and so is least connections.
struct LeastRequest(Option<Probes>);

impl LeastRequest {
    fn read(reader: &mut Reader) -> Result<Self, Error> {
        let is_full_scan = reader.text(Flag::Choices).is_some_and(|choices| is_word(choices, ALL));
        Ok(Self(if is_full_scan { None } else { Some(Probes::read(reader)?) }))
    }
}

impl Rule for LeastRequest {
    fn label(&self, _case: &Case) -> Option<String> {
        Some(self.0.as_ref().map_or_else(|| label(ALL), |probes| label(probes.choices)))
    }

    fn how_it_works(&self, _case: &Case) -> String {
        "each job samples that many servers and goes to the one that holds the fewest of its dispatcher's jobs, with no messages".to_owned()
    }

    fn describe(&self, _case: &Case, inputs: &mut Inputs) {
        match &self.0 {
            Some(probes) => probes.describe(inputs),
            None => inputs.set(Flag::Choices, ALL),
        }
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        match &self.0 {
            Some(probes) => probes.solve(case, detail, 0.0),
            None if case.question.may_fail_tries() => {
                Err(Fault::NoExactAnswer { policy: ABOUT.name, reason: "a full scan with a --server-limit" })
            }
            None => limit::shortest_of_all(case, detail, 0.0),
        }
    }

    fn is_exact_on_any_fleet(&self) -> bool {
        self.0.as_ref().is_some_and(|probes| probes.choices == 1)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let balancer = match &self.0 {
            None => Balancer::least_connections(),
            Some(probes) if balancer::is_plain(case) => return probes.simulator(case, false),
            Some(probes) if probes.are_distinct.value => Balancer::least_request(probes.choices as usize),
            Some(probes) => Balancer::least_request_with_replacement(probes.choices as usize),
        };
        balancer::simulator(balancer, case)
    }
}
