//! The flags that take a question beyond what is known exactly.

use lb_sim::Discipline;

use crate::cause::Fault;
use crate::flags::Flag;
use crate::policies::Policy;
use crate::question::{Arrivals, Fleet, Network, Question, QueueLimit, Theory, Waiting};
use crate::settings::{Error, Reader, Scenario};
use crate::sources::numbers::is_list;

/// `scenario` without the flags that only spell out what the theory assumes, such as `--dispatchers 1`.
///
/// # Errors
///
/// [`Error::NoExactAnswer`] if one of them says anything else.
pub(crate) fn within_theory(policy: Policy, scenario: &Scenario) -> Result<Scenario, Error> {
    let (needs, mut reader) = (&policy.about().needs, Reader::new(scenario, policy));
    if !needs.has_theory {
        return Err(Error::NoExactAnswer {
            reason: policy.to_string(),
            command: policy.simulate_command(scenario),
        });
    }
    let mut assumed = Vec::new();
    for flag in scenario.flags() {
        let is_assumed = match flag {
            Flag::Proxy => false,
            Flag::Dispatchers => Network::read(&mut reader, false)?.is_ideal(),
            Flag::Workers
                if needs.theory == Theory::Limit
                    && needs.takes_workers
                    && scenario.get(flag).is_some_and(is_list) =>
            {
                false
            }
            Flag::Backlog if needs.waiting == Waiting::InOneQueue => continue,
            Flag::Weights | Flag::MaxConns | Flag::Backlog | Flag::QueueTimeout if needs.takes(flag) => false,
            _ if needs.simulated_options.contains(&flag) => false,
            Flag::Delay if needs.is_delayed(scenario.has(&[Flag::MaxConns])) => {
                Network::read(&mut reader, true)?.is_ideal()
            }
            Flag::QueueLimit if needs.queue_limit == QueueLimit::InSimulation => false,
            Flag::Arrivals => Arrivals::read_is_poisson(&mut reader)?,
            Flag::Discipline if needs.theory != Theory::AnyServers && !needs.is_insensitive => {
                Fleet::read_discipline(&mut reader)?.value == Discipline::Fcfs
            }
            Flag::Speeds if needs.theory != Theory::AnyServers => false,
            _ if needs.simulated_switches.contains(&flag) => !reader.switch(flag)?,
            _ => continue,
        };
        if !is_assumed {
            let reason = format!("{policy} with {}", scenario.only(|other| other == flag));
            return Err(Error::NoExactAnswer { reason, command: policy.simulate_command(scenario) });
        }
        assumed.push(flag);
    }
    Ok(scenario.without(&assumed))
}

/// Refuses several workers with jobs that the theory does not cover, before any time goes into a fit.
pub(super) fn check_workers(policy: Policy, Question { jobs, fleet, .. }: &Question) -> Result<(), Fault> {
    let is_covered = match fleet.discipline.value {
        Discipline::Fcfs => policy.about().needs.has_theory_for_workers,
        other => other == Discipline::ProcessorSharing,
    };
    if fleet.most_workers() == 1 || jobs.sizes.is_exponential() || is_covered {
        return Ok(());
    }
    Err(Fault::NoExactAnswer {
        policy: policy.name(),
        reason: "a server with several workers and --jobs other than exp",
    })
}
