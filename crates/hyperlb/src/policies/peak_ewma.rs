//! Peak EWMA: two choices on latency and load together.

use std::sync::Arc;

use lb_sim::policies::Balancer;
use lb_trace::Unit;

use super::{About, Compared, Detail, Rule, Simulator, balancer};
use crate::answer::{Figures, Inputs, Topic};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Needs, times};

pub(super) const ABOUT: About = About {
    name: "peak-ewma",
    aliases: &["ewma"],
    label: "peak EWMA",
    help: "the lower of two servers by recent latency times unfinished jobs",
    needs: Needs { takes_weights: false, has_theory: false, ..Needs::COUNTING },
    compared: Compared::OnFleet,
    suggested: &[],
    read: |reader| Ok(Arc::new(PeakEwma { decay: times::positive(reader, Flag::Decay)? })),
};

/// The decay of Finagle and Linkerd.
const DEFAULT_SECONDS: f64 = 10.0;
/// The decay where times have no unit.
const DEFAULT_MEAN_SIZES: f64 = 100.0;

struct PeakEwma {
    decay: Option<f64>,
}

impl PeakEwma {
    fn decay(&self, case: &Case) -> f64 {
        let sizes = &case.question.jobs.sizes;
        let in_seconds = sizes.unit.map(|unit| Unit::SECOND.convert(DEFAULT_SECONDS, unit));
        self.decay.or(in_seconds).unwrap_or(DEFAULT_MEAN_SIZES * sizes.mean())
    }
}

impl Rule for PeakEwma {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job goes to the one of two random servers with the lower recent latency times unfinished jobs"
            .to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        inputs.set(Flag::Decay, self.decay(case));
        inputs.say(Topic::Policy, "Decay", inputs.time(self.decay(case)));
    }

    fn solve(&self, _case: &Case, _detail: Detail) -> Result<Figures, Fault> {
        Err(Fault::NoExactAnswer { policy: ABOUT.name, reason: ABOUT.name })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        balancer::simulator(Balancer::peak_ewma(self.decay(case)), case)
    }
}
