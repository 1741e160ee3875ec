//! The least work left among d servers.

use std::sync::Arc;

use lb_sim::policies::LeastWork as Simulated;

use super::power_of_d::Probes;
use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Method};
use crate::cause::Fault;
use crate::question::{Case, Needs};

pub(super) const ABOUT: About = About {
    name: "least-work",
    aliases: &[],
    label: "least work left",
    help: "each job probes --choices servers and joins the one with the least work left",
    // Its probes are never late, and so it takes no --delay.
    needs: Needs::BLIND,
    // It knows the size of each job in advance, which no real dispatcher does.
    compared: Compared::Never,
    suggested: &[],
    read: |reader| Ok(Arc::new(LeastWork(Probes::read(reader)?))),
};

struct LeastWork(Probes);

impl Rule for LeastWork {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job probes a few servers and joins the one with the least work left".to_owned()
    }

    fn describe(&self, _case: &Case, inputs: &mut Inputs) {
        self.0.describe(inputs);
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        let beyond = |reason| Err(Fault::NoExactAnswer { policy: ABOUT.name, reason });
        match &case.question {
            question if question.fails_tries() => return beyond("a --timeout"),
            question if question.fleet.most_workers() > 1 => return beyond("a server with several workers"),
            _ => {}
        }
        let (choices, response) =
            (self.0.choices as f64, cavity::least_work(&case.workload()?, self.0.choices as u32)?);
        let figures = limit::response_figures(case, &response, detail, Method::Limit)?;
        Ok(figures.with(Measure::Messages, choices).with(Measure::Waiting, case.load.powf(choices)))
    }

    fn is_exact_on_any_fleet(&self) -> bool {
        self.0.choices == 1
    }

    fn simulator(&self, _case: &Case) -> Result<Simulator, Fault> {
        let sampling =
            if self.0.are_distinct.value { Simulated::distinct } else { Simulated::with_replacement };
        Ok(Simulator::new(sampling(self.0.choices as usize)))
    }
}
