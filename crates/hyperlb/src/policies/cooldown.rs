//! Cool-downs: a strict queue limit, with a pause after each job.

use std::sync::Arc;

use closed_net::Scheme;
use lb_sim::policies::Selection;
use ph_core::Pauses;

use super::{About, Compared, Detail, Rule, Simulator, strict};
use crate::answer::{Figures, Inputs, Topic};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::question::{Case, Clock, Needs, Theory};
use crate::settings::{Error, Named, Reader};

pub(super) const ABOUT: About = About {
    name: "cooldown",
    aliases: &[],
    label: "cooldown",
    help: "the same with a pause after each job",
    needs: Needs {
        loses_jobs: true,
        takes_workers: false,
        bounds_queues: true,
        theory: Theory::EqualServers,
        ..Needs::INFORMED
    },
    compared: Compared::Never,
    suggested: &[],
    read: |reader| Ok(Arc::new(Cooldown::read(reader)?)),
};

const BAD_LIST: Cause = Cause::BadList { valid: "three or more times, such as 0.5,1.5,1" };

struct Cooldown {
    pauses: Named<Pauses>,
    selection: Named<Selection>,
}

impl Cooldown {
    fn queue_limit(&self) -> u64 {
        self.pauses.value.queue_limit() as u64
    }

    fn read(reader: &mut Reader) -> Result<Self, Error> {
        let clock = Clock::of(reader, Flag::Cooldowns)?;
        let row = |text: &str| {
            let times =
                text.split(',').map(|time| clock.time(Ok::<_, Cause>)(time)).collect::<Result<Vec<f64>, _>>();
            times.map_err(|cause| if matches!(cause, Cause::NotATime) { BAD_LIST } else { cause })
        };
        let pauses = reader.get(Flag::Cooldowns, |text| {
            let value = match &text.split('/').map(row).collect::<Result<Vec<_>, _>>()?[..] {
                [times] if times.len() < 3 => return Err(BAD_LIST),
                [times] => Pauses::by_count(times)?,
                rows => Pauses::by_report(rows)?,
            };
            Ok(Named { name: text.to_owned(), value })
        })?;
        Ok(Self { pauses, selection: strict::read_selection(reader)? })
    }
}

impl Rule for Cooldown {
    fn how_it_works(&self, _case: &Case) -> String {
        format!("a server holds at most {} jobs, and is closed for a while after each", self.queue_limit())
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        strict::describe_around_selection(&self.selection, case, inputs, |inputs| {
            inputs.set(Flag::Cooldowns, &*self.pauses.name);
            inputs.say(Topic::Policy, "Pauses", &self.pauses.name);
        });
    }

    fn solve(&self, case: &Case, _detail: Detail) -> Result<Figures, Fault> {
        let jobs = case.solved_sizes().phase_type()?;
        if jobs.phases() > 1 {
            return Err(Fault::NoExactAnswer {
                policy: ABOUT.name,
                reason: "cooldown with --jobs other than exp",
            });
        }
        let in_sizes = |row: &Vec<f64>| Vec::from_iter(row.iter().map(|time| time / jobs.mean()));
        let pauses = Pauses::by_report(&Vec::from_iter(self.pauses.value.rows().iter().map(in_sizes)))?;
        strict::figures(&Scheme::with_pauses(&pauses)?, self.queue_limit(), case)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let cooldown = lb_sim::policies::Cooldown::with_pauses(&self.pauses.value, self.selection.value);
        Ok(Simulator::new(cooldown.over(case.network()?)).bounded_by(Some(self.queue_limit())))
    }
}
