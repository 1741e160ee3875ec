//! Pull: servers report while they are idle.

use std::sync::Arc;

use lb_text::short;
use ph_core::{Load, Probability};

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Topic, typed_number};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Needs};
use crate::settings::parse;

pub(super) const ABOUT: About = About {
    name: "pull",
    aliases: &[],
    label: "pull",
    help: "the same, but servers report while idle, and perhaps after a job ends",
    needs: Needs { seeks_free_workers: true, has_limit_for_speeds: true, ..Needs::BUDGETED },
    compared: Compared::Always,
    suggested: &[],
    read: |reader| {
        Ok(Arc::new(Pull { after_job: reader.get(Flag::CompletionProb, parse::number(Probability::new))? }))
    },
};

struct Pull {
    /// The chance of a report after a job ends.
    after_job: Probability,
}

impl Rule for Pull {
    fn how_it_works(&self, _case: &Case) -> String {
        "servers spend their reports while idle, and each job goes where the last report plus the jobs sent since is lowest".to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        inputs.reports(case);
        inputs.set(Flag::CompletionProb, self.after_job.get());
        let chance = typed_number(self.after_job.get());
        inputs.say(
            Topic::Policy,
            "Pull",
            format!("a report after a job ends with probability {chance}, the rest while idle"),
        );
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        let reports = case.reports()?;
        let limit = cavity::pull(&case.workload()?, reports.updates.rate, self.after_job)?;
        // Fast servers are idle more often than the load says, and slow ones less. That changes the reports.
        let (after_job, idle) = (self.after_job.get(), limit.queue_pmf()[0] / (1.0 - case.load));
        let is_unequal = !limit.kinds().is_empty();
        let messages =
            if is_unequal { after_job + (reports.per_job - after_job) * idle } else { reports.per_job };
        limit::figures(case, &limit, detail, Some(messages), Some(Measure::Nu))
    }

    /// Each idle server keeps its rate of reports, but fewer are idle. And more tries end.
    fn as_tries_see_it(&self, case: &Case, tries: f64) -> Result<Case, Fault> {
        Load::new(case.load)?;
        let after_jobs = self.after_job.get() / case.reports()?.per_job;
        case.with_tries(
            tries,
            after_jobs * tries / case.load + (1.0 - after_jobs) * (1.0 - tries) / (1.0 - case.load),
        )
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let pull = lb_sim::policies::Pull::new(case.reports()?.updates.rate, self.after_job);
        Ok(Simulator::new(pull.over(case.network()?)))
    }

    /// Idle servers report at the rate that spends the budget if a share 1 − load of all servers is idle,
    /// which need not hold if their speeds differ.
    fn warning(&self, case: &Case, figures: &Figures) -> Option<String> {
        let budget = case.report_rates?.per_job;
        let spent = figures.nominal_messages(Some(budget))?;
        (case.question.fleet.is_unequal() && !case.question.may_storm() && spent != budget).then(|| {
            format!(
                "pull sent {} messages per job, not {}, since it sets the report rate of idle servers as if all \
                 were equally busy",
                short(spent, 3),
                short(budget, 3),
            )
        })
    }
}
