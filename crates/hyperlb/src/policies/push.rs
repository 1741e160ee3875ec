//! Push: servers report on a timer.

use std::sync::Arc;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Topic, typed_time};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::question::{Case, Needs, QueueLimit, Timer};
use crate::settings::{Error, Reader, parse};

pub(super) const ABOUT: About = About {
    name: "push",
    aliases: &["poll"],
    label: "push",
    help: "servers report on a timer; each job goes to the lowest estimate",
    needs: Needs {
        queue_limit: QueueLimit::InSimulation,
        simulated_switches: &[Flag::Synchronous, Flag::Stale],
        simulated_options: &[Flag::Choices],
        has_limit_for_speeds: true,
        ..Needs::BUDGETED
    },
    compared: Compared::ForEach(Flag::Timer, &["det", "exp"]),
    suggested: &[],
    read: |reader| Ok(Arc::new(Push::read(reader)?)),
};

pub(crate) fn label(timer: Option<&str>, is_stale: bool, choices: Option<u64>) -> String {
    let timer = match timer {
        Some("det") => ", periodic timer",
        Some("exp") => ", exponential timer",
        _ => "",
    };
    let choices = choices.map(|choices| format!(", {choices} choices")).unwrap_or_default();
    format!("push{timer}{}{choices}", if is_stale { ", stale" } else { "" })
}

struct Push {
    timer: Timer,
    is_synchronous: bool,
    is_stale: bool,
    /// The servers that each job samples, unless it looks at all.
    choices: Option<u64>,
}

impl Push {
    fn read(reader: &mut Reader) -> Result<Self, Error> {
        Ok(Self {
            timer: Timer::read(reader)?,
            is_synchronous: reader.switch(Flag::Synchronous)?,
            is_stale: reader.switch(Flag::Stale)?,
            choices: reader.optional_if(
                !reader.is_exact(),
                Flag::Choices,
                parse::count(cavity::MAX_CHOICES.into()),
            )?,
        })
    }
}

impl Rule for Push {
    fn label(&self, case: &Case) -> Option<String> {
        Some(label(Some(self.timer.name()), self.is_stale && case.is_simulated(), self.choices))
    }

    fn how_it_works(&self, case: &Case) -> String {
        if self.is_stale {
            return "each job goes where the last report was lowest".to_owned();
        }
        format!(
            "each server reports its queue length {}every {}, and each job goes where that length \
             plus the jobs sent since is lowest",
            if self.timer.is_periodic() { "" } else { "at random, on average " },
            case.report_rates
                .map(|rates| typed_time(rates.updates.interval, case.question.jobs.unit()))
                .unwrap_or_default(),
        )
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        inputs.reports(case);
        if !case.is_simulated() {
            return inputs.solved_timer(&self.timer);
        }
        inputs.set(Flag::Timer, self.timer.name());
        inputs.set(Flag::Synchronous, self.is_synchronous);
        inputs.set(Flag::Stale, self.is_stale);
        let together = if self.is_synchronous { ", all servers at once" } else { "" };
        inputs.say(Topic::Reports, "Timer", format!("{}{together}", self.timer.name()));
        if let Some(choices) = self.choices {
            inputs.set(Flag::Choices, choices);
        }
        if let Some(limit) = case.question.dispatch.queue_limit {
            inputs.set(Flag::QueueLimit, limit);
            inputs.say(Topic::Policy, "Limit", format!("{limit} jobs"));
        }
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        let (workload, reports) = (case.workload()?, case.reports()?);
        let limit = cavity::push(&workload, &self.timer.to_solved(reports.updates.rate)?)?;
        let figures = limit::figures(case, &limit, detail, Some(reports.per_job), Some(Measure::Nu))?;
        Ok(Figures { timer_fit: self.timer.fit(), ..figures })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let mut push = lb_sim::policies::Push::new(self.timer.to_law()?, case.reports()?.updates.rate)
            .blame(&[Flag::Timer])?;
        if self.is_synchronous {
            push = push.synchronous();
        }
        if self.is_stale {
            push = push.stale();
        }
        if let Some(choices) = self.choices {
            push = push.with_choices(choices as usize);
        }
        let limit = case.question.dispatch.queue_limit;
        if let Some(limit) = limit {
            push = push.with_queue_limit(limit as usize);
        }
        Ok(Simulator::new(push.over(case.network()?)).bounded_by(limit))
    }
}
