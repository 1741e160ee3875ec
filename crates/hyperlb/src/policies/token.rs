//! Tokens: one for each free slot of a server.

use std::sync::Arc;

use closed_net::{Cluster, ServerGroup};
use lb_sim::Discipline;

use super::{About, Compared, Detail, Rule, Simulator};
use crate::answer::{Figures, Inputs, Loss, Method, Topic};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::question::{Case, Group, Needs, PerServer, Theory};

pub(super) const ABOUT: About = About {
    name: "token",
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

    fn solve(&self, case: &Case, _detail: Detail) -> Result<Figures, Fault> {
        if !has_product_form(case) {
            let reason = "token on FCFS servers with --jobs other than exp";
            return Err(Fault::NoExactAnswer { policy: ABOUT.name, reason });
        }
        figures(case, &slots(case)?.groups)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let slots = slots(case)?;
        let groups: Vec<(usize, usize)> =
            slots.pairs().map(|(count, slots)| (count, slots as usize)).collect();
        let tokens = lb_sim::policies::Tokens::new(&groups).blame(&[Flag::Slots])?;
        Ok(Simulator::new(tokens.over(case.network()?)).bounded_by(most(&slots.groups)))
    }
}

fn slots(case: &Case) -> Result<&PerServer<u64>, Fault> {
    case.question.fleet.slots.as_ref().ok_or(Fault::Missing { subject: ABOUT.name, any_of: &[Flag::Slots] })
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
    let speeds = case.question.fleet.listed_speeds()?;
    let aligned = speeds.aligned_with(slots);
    let group = |&Group { count, value: (item, slots) }: &Group<(usize, u64)>| ServerGroup {
        count,
        speed: speeds.groups[item].value,
        slots,
    };
    let groups: Vec<ServerGroup> = aligned.iter().map(group).collect();
    let performance = Cluster::new(&groups)?.at_load(case.load)?;
    // An answer has one figure for each item of the speeds, whose servers may differ in their slots.
    let by_item = |by_group: &[f64]| {
        let mut means = vec![0.0; speeds.groups.len()];
        for (Group { count, value: (item, _) }, figure) in aligned.iter().zip(by_group) {
            means[*item] += *count as f64 / speeds.groups[*item].count as f64 * figure;
        }
        Some(means.into())
    };
    let speed_in_use: f64 =
        groups.iter().filter(|group| group.slots > 0).map(|group| group.count as f64 * group.speed).sum();
    Ok(Figures {
        loss: Some(Loss::exact(performance.loss(), case.load)),
        max_throughput: Some(speed_in_use / speeds.total()),
        messages_per_job: Some(1.0.into()),
        mean_response: Some((performance.mean_response() * case.question.jobs.sizes.mean()).into()),
        max_queue: most(slots),
        utilization: by_item(performance.utilization()),
        mean_jobs: by_item(performance.mean_jobs()),
        ..Figures::new(Method::Exact)
    })
}
