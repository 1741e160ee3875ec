//! The flags that take a model beyond what is known exactly.

use lb_sim::policies::Network;

use crate::reader::Reader;
use crate::simulate::read_network;
use crate::{Error, Flag, Policy, Scenario, file};

/// `scenario` without those of these flags that only spell out what the theory assumes.
///
/// # Errors
///
/// [`Error::NoExactAnswer`] if one says anything else.
pub(crate) fn within(policy: Policy, scenario: &Scenario) -> Result<Scenario, Error> {
    let mut reader = Reader::new(scenario, policy);
    let mut rest = scenario.clone();
    for flag in scenario.flags() {
        let is_assumed = match flag {
            Flag::Dispatchers => read_network(&mut reader, false)? == Network::default(),
            Flag::Delay if policy.hears_from_servers() => {
                read_network(&mut reader, true)? == Network::default()
            }
            Flag::Stale | Flag::Synchronous if policy == Policy::Push => !reader.switch(flag)?,
            Flag::QueueLimit if policy == Policy::Push => false,
            Flag::Arrivals => {
                file::path(&reader, flag).is_none() && reader.law(flag, "exp")?.is_exponential()
            }
            Flag::Discipline if policy != Policy::Token => {
                reader.word(flag, &["fcfs", "ps", "lcfs"])? == "fcfs"
            }
            Flag::Speeds if policy != Policy::Token => false,
            _ => continue,
        };
        if !is_assumed {
            return Err(Error::no_exact_answer(
                format!("{policy} with {}", reader.given(&[flag])),
                policy,
                scenario,
            ));
        }
        rest = rest.without(&[flag]);
    }
    Ok(rest)
}

impl Error {
    pub(crate) fn no_exact_answer(reason: impl ToString, policy: Policy, scenario: &Scenario) -> Self {
        Self::NoExactAnswer {
            reason: reason.to_string(),
            command: crate::simulate::command(policy, scenario),
        }
    }
}
