//! Least request: the power of d choices, on the dispatcher's own counts.

use std::sync::Arc;

use super::power_of_d::{self, Probes};
use super::{About, Compared, Detail, Rule, Simulator};
use crate::answer::{Figures, Inputs};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "least-request",
    label: "least request",
    help: "the same, on the dispatcher's own count of outstanding jobs",
    needs: Needs::INFORMED,
    // Its limit is that of power of d, which has a row already.
    compared: Compared::OnFleet,
    suggested: &[],
    read: |reader| Ok(Arc::new(LeastRequest(Probes::read(reader)?))),
};

struct LeastRequest(Probes);

impl Rule for LeastRequest {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job goes to the one of a few random servers that holds the fewest of its dispatcher's jobs, with no messages".to_owned()
    }

    fn describe(&self, _case: &Case, inputs: &mut Inputs) {
        self.0.describe(inputs);
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        self.0.solve(case, detail, 0.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        power_of_d::simulator(self.0.to_simulated().least_request(), case)
    }
}
