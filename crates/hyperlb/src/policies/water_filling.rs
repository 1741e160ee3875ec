//! Water filling: batches of jobs level the queues that they probe.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Topic};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, MOST_SIMULATED_JOBS, Needs};
use crate::settings::parse;

pub(super) const ABOUT: About = About {
    name: "water",
    aliases: &[],
    label: "water filling",
    help: "each large batch of jobs probes some servers and levels their queues",
    needs: Needs { has_limit_for_speeds: true, ..Needs::BUDGETED },
    compared: Compared::InLimitOrWith(Flag::Batch),
    suggested: &[(Flag::Batch, "20")],
    read: |reader| {
        Ok(Arc::new(WaterFilling { batch: reader.optional(Flag::Batch, parse::count(MOST_SIMULATED_JOBS))? }))
    },
};

struct WaterFilling {
    /// The jobs in a batch, which are very many in the limit.
    batch: Option<u64>,
}

impl Rule for WaterFilling {
    fn how_it_works(&self, _case: &Case) -> String {
        "each large batch of jobs probes some servers and levels their queues".to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        inputs.reports(case);
        if let Some(batch) = self.batch.filter(|_| case.is_simulated()) {
            inputs.set(Flag::Batch, batch);
            inputs.say(Topic::Policy, "Batches", format!("{batch} jobs"));
        }
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        let reports = case.reports()?;
        let limit = cavity::water_filling(&case.workload()?, reports.updates.rate)?;
        limit::figures(case, &limit, detail, Some(reports.per_job), Some(Measure::C))
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let batch = self.batch.ok_or(Fault::Missing { subject: "simulate water", any_of: &[Flag::Batch] })?;
        let water = lb_sim::policies::WaterFilling::new(case.reports()?.updates.rate, batch as usize);
        Ok(Simulator::new(water.over(case.network()?)))
    }
}
