//! Tokens: one for each free slot of a server.

use std::sync::Arc;

use cavity::SharedQueue;
use closed_net::{Cluster, ServerGroup};
use lb_sim::Discipline;
use ph_core::PhaseType;

use super::{About, Compared, Detail, Rule, Simulator, limit};
use crate::answer::{Figures, Inputs, Measure, Method, Topic, wait_beyond};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::question::{Case, Group, Needs, ServerKind, Theory, aligned};

pub(super) const ABOUT: About = About {
    name: "token",
    aliases: &["tokens"],
    label: "token",
    help: "each job takes a free slot of any server, or is lost",
    needs: Needs {
        takes_slots: true,
        loses_jobs: true,
        bounds_queues: true,
        theory: Theory::AnyServers,
        ..Needs::INFORMED
    },
    compared: Compared::Never,
    suggested: &[],
    read: |_| Ok(Arc::new(Tokens)),
};

struct Tokens;

impl Rule for Tokens {
    fn how_it_works(&self, _case: &Case) -> String {
        "each job takes one of the free slots of all servers at random, and is lost if there is none"
            .to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        if let Some(slots) = &case.question.fleet.slots {
            inputs.set(Flag::Slots, &*slots.name);
            inputs.say(Topic::Servers, "Slots", &slots.name);
        }
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        if !has_product_form(case) {
            let reason = "token on FCFS servers with --jobs other than exp";
            return Err(Fault::NoExactAnswer { policy: ABOUT.name, reason });
        }
        let slots = slots(case)?;
        let figures = figures(case, &slots)?;
        match slots[..] {
            [Group { count: 1, value }] if detail != Detail::NoQuantiles && case.question.fleet.is_fcfs() => {
                with_quantiles_of_one_server(figures, case, value)
            }
            _ => Ok(figures),
        }
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let slots = slots(case)?;
        let groups: Vec<(usize, usize)> =
            slots.iter().map(|group| (group.count as usize, group.value as usize)).collect();
        let tokens = lb_sim::policies::Tokens::new(&groups).blame(&[Flag::Slots])?;
        Ok(Simulator::new(tokens.over(case.network()?)).bounded_by(most(&slots)))
    }
}

/// One FCFS server with slots is the M/M/c/K queue, whose response times are known.
fn with_quantiles_of_one_server(figures: Figures, case: &Case, slots: u64) -> Result<Figures, Fault> {
    let kind = case.question.fleet.kinds()?[0].value;
    let jobs = PhaseType::exponential().with_mean(case.question.jobs.sizes.mean() / kind.speed);
    let workers = kind.workers.min(slots);
    let load = case.load * kind.workers as f64 / workers as f64;
    // The other figures hold far beyond the limits of this solver, and are worth having alone.
    let queue =
        jobs.ok().and_then(|jobs| SharedQueue::with_backlog(&jobs, workers, load, slots - workers).ok());
    let Some(queue) = queue else { return Ok(figures) };
    let of_queue = limit::response_figures(case, queue.response_time(), Detail::Full, Method::Exact)?;
    Ok(Measure::quantiles()
        .fold(figures, |figures, (measure, _)| figures.with(measure, of_queue.value(measure))))
}

fn slots(case: &Case) -> Result<Vec<Group<u64>>, Fault> {
    let fleet = &case.question.fleet;
    fleet
        .slots
        .as_ref()
        .zip(fleet.servers())
        .map(|(slots, servers)| slots.groups_of(servers))
        .ok_or(Fault::Missing { subject: ABOUT.name, any_of: &[Flag::Slots] })
}

fn most(slots: &[Group<u64>]) -> Option<u64> {
    slots.iter().map(|group| group.value).max()
}

/// Under FCFS the shape of the job sizes matters, and only exponential ones have an exact answer.
pub(crate) fn has_product_form(case: &Case) -> bool {
    case.question.fleet.discipline.value != Discipline::Fcfs || case.question.jobs.sizes.is_exponential()
}

/// The exact figures of the servers of `case` with these `slots`.
pub(crate) fn figures(case: &Case, slots: &[Group<u64>]) -> Result<Figures, Fault> {
    let kinds = case.question.fleet.kinds()?;
    let places: Vec<Group<usize>> =
        kinds.iter().enumerate().map(|(value, kind)| Group { count: kind.count, value }).collect();
    let aligned = aligned(&places, slots);
    let group = |&Group { count, value: (place, slots) }: &Group<(usize, u64)>| {
        (ServerGroup { count, speed: kinds[place].value.speed, slots }, kinds[place].value.workers)
    };
    let groups: Vec<(ServerGroup, u64)> = aligned.iter().map(group).collect();
    let performance = Cluster::with_workers(&groups)?.at_load(case.load)?;
    // An answer has one figure for each kind, whose servers may differ in their slots.
    let by_kind = |by_group: &[f64]| {
        let mut means = vec![0.0; kinds.len()];
        for (Group { count, value: (place, _) }, figure) in aligned.iter().zip(by_group) {
            means[*place] += *count as f64 / kinds[*place].count as f64 * figure;
        }
        means
    };
    let speed_of = |(group, workers): &(ServerGroup, u64)| {
        group.count as f64 * group.speed * group.slots.min(*workers) as f64
    };
    let speed_in_use: f64 = groups.iter().map(speed_of).sum();
    let (utilization, mean_size) = (by_kind(performance.utilization()), case.question.jobs.sizes.mean());
    let total = |of: fn(&ServerKind) -> f64| -> f64 {
        kinds.iter().zip(&utilization).map(|(kind, busy)| kind.count as f64 * busy * of(&kind.value)).sum()
    };
    // By Little's law, the mean service time is the busy workers over the jobs that they finish.
    let (busy, finished) = (total(|kind| kind.workers as f64), total(|kind| kind.capacity()));
    let share = kinds.iter().zip(&utilization).map(|(kind, busy)| busy * kind.value.capacity() / finished);
    let is_in_use = finished.is_normal();
    let figures = Figures {
        max_queue: most(slots),
        share: is_in_use.then(|| share.collect::<Vec<_>>().into()),
        mean_jobs: Some(by_kind(performance.mean_jobs()).into()),
        utilization: Some(utilization.into()),
        ..Figures::new(Method::Exact)
    };
    let (loss, response) = (performance.loss(), performance.mean_response());
    Ok(figures
        .with_loss(loss.probability(), loss.log10(), case.load * loss.admitted())
        .with(Measure::MaxThroughput, speed_in_use / case.question.fleet.capacity().unwrap_or(speed_in_use))
        .with(Measure::Messages, 1.0)
        .with(Measure::Mean, response * mean_size)
        .with(Measure::Wait, is_in_use.then(|| wait_beyond(response, busy / finished) * mean_size)))
}
