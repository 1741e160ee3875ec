//! Resource pooling: a central server helps the longest queues.

use std::sync::Arc;

use ph_core::Probability;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Topic, typed_number};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::question::{Case, Needs};
use crate::settings::parse;

pub(super) const ABOUT: About = About {
    name: "pool",
    aliases: &["pooling"],
    label: "resource pooling",
    help: "random routing, and a --central server that takes from the longest queues",
    needs: Needs { bounds_queues: true, takes_workers: false, ..Needs::BLIND },
    compared: Compared::UnrankedWith(
        Flag::Central,
        "Resource pooling is not ranked: it needs a central server that can take over any job.",
    ),
    suggested: &[],
    read: |reader| {
        Ok(Arc::new(Pooling { central: reader.get(Flag::Central, parse::number(Probability::new))? }))
    },
};

struct Pooling {
    /// The share of all capacity that is in the central server.
    central: Probability,
}

impl Rule for Pooling {
    fn how_it_works(&self, _case: &Case) -> String {
        "jobs are routed at random, and a central server takes jobs from the longest queues".to_owned()
    }

    fn describe(&self, _case: &Case, inputs: &mut Inputs) {
        inputs.set(Flag::Central, self.central.get());
        inputs.say(Topic::Policy, "Central", format!("{} of the capacity", typed_number(self.central.get())));
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        let limit = cavity::pooling(&case.workload()?, self.central)?;
        // A job that the central server takes has no service time to set its wait apart from.
        Ok(limit::figures(case, &limit, detail, None, Some(Measure::Omega))?.with(Measure::Wait, None))
    }

    fn simulator(&self, _case: &Case) -> Result<Simulator, Fault> {
        Ok(Simulator::new(lb_sim::policies::Pooling::new(self.central).blame(&[Flag::Central])?)
            .with_central_server())
    }

    fn warning(&self, case: &Case, _figures: &Figures) -> Option<String> {
        (self.central.get() >= case.load).then(|| {
            "the central server alone can do all the work, and as it is as fast as very many servers together, \
             response times tend to 0; for servers that share one queue, use shared-queue"
                .to_owned()
        })
    }
}
