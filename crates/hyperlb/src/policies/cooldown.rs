//! Cool-downs: a strict limit of two jobs, with a pause after each.

use std::sync::Arc;

use closed_net::{Cooldowns, Scheme};
use lb_sim::policies::Selection;

use super::{About, Compared, Detail, Rule, Simulator, strict};
use crate::answer::{Figures, Inputs, Topic};
use crate::cause::{Blame, Cause, Fault};
use crate::flags::Flag;
use crate::question::{Case, Clock, Needs, Theory};
use crate::settings::{Error, Named, Reader};

pub(super) const ABOUT: About = About {
    name: "cooldown",
    aliases: &[],
    label: "cooldown",
    help: "the same with a limit of 2, and a pause after each job",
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

const MAX_QUEUE: u64 = 2;

struct Cooldown {
    /// After a first job, after a second, and after a report of two.
    pauses: Named<[f64; 3]>,
    selection: Named<Selection>,
}

impl Cooldown {
    fn read(reader: &mut Reader) -> Result<Self, Error> {
        let clock = Clock::of(reader, Flag::Cooldowns)?;
        let pauses = reader.get(Flag::Cooldowns, |text| {
            let times =
                text.split(',').map(|time| clock.time(Ok::<_, Cause>)(time)).collect::<Result<Vec<f64>, _>>();
            match times.map(<[f64; 3]>::try_from) {
                Ok(Ok(value)) => Ok(Named { name: text.to_owned(), value }),
                Err(cause @ Cause::SizesWithoutUnit) => Err(cause),
                _ => Err(Cause::BadList { valid: "three times, such as 0.5,1.5,1" }),
            }
        })?;
        Ok(Self { pauses, selection: strict::read_selection(reader)? })
    }
}

impl Rule for Cooldown {
    fn how_it_works(&self, _case: &Case) -> String {
        "a server holds at most two jobs, and is closed for a while after each".to_owned()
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
        let [after_first, after_second, after_full_report] = self.pauses.value.map(|time| time / jobs.mean());
        strict::figures(
            &Scheme::cooldown(Cooldowns { after_first, after_second, after_full_report })?,
            MAX_QUEUE,
            case,
        )
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let cooldown = lb_sim::policies::Cooldown::new(self.pauses.value, self.selection.value)
            .blame(&[Flag::Cooldowns])?;
        Ok(Simulator::new(cooldown.over(case.network()?)).bounded_by(Some(MAX_QUEUE)))
    }
}
