//! Errors and suggested commands, which repeat the flags as the user wrote them.

use super::shell::shell_word;
use super::{Error, Scenario, is_word};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;

/// The fleet of a suggested simulation, if the scenario names none.
const SUGGESTED_SERVERS: u64 = 1000;

impl Scenario {
    /// The error for a `fault` in the question that was read from this scenario.
    pub(crate) fn explain(&self, fault: Fault) -> Error {
        match fault {
            Fault::Flags(_, cause) | Fault::Question(cause)
                if cause.is_instability() && self.has(&[Flag::Log]) =>
            {
                let advice = "plan --find servers gives a fleet that keeps up, and --since and --until choose another part of the log";
                Error::invalid(self, Cause::NotLearnt { problem: format!("{cause}; {advice}") })
            }
            Fault::Flags(flags, cause) => {
                Error::Invalid { given: self.only(|flag| flags.contains(&flag)), cause }
            }
            Fault::Question(cause) => Error::Invalid { given: self.clone(), cause },
            Fault::Missing { subject, any_of } => {
                Error::Missing { subject: subject.to_owned(), any_of: any_of.to_vec() }
            }
            Fault::NoExactAnswer { policy, reason } => {
                Error::NoExactAnswer { reason: reason.to_owned(), command: self.simulate_command(policy) }
            }
            Fault::Interrupted => Error::Interrupted,
        }
    }

    /// The command line that simulates this scenario under the policy with this name.
    pub(crate) fn simulate_command(&self, policy: &str) -> String {
        let scenario = self.without(&[Flag::Phases]);
        let scenario =
            if self.names_a_fleet() { scenario } else { scenario.with(Flag::Servers, SUGGESTED_SERVERS) };
        format!("hyperlb simulate {policy} {}", scenario.command_line())
    }

    /// The flags in full, quoted for the shell.
    pub(crate) fn command_line(&self) -> String {
        let words = |(flag, value): (&Flag, &String)| match value.as_str() {
            on if flag.is_switch() => is_word(on, "true").then(|| flag.to_string()),
            dashed if dashed.starts_with('-') && dashed.len() > 1 => {
                Some(format!("{flag}={}", shell_word(dashed)))
            }
            value => Some(format!("{flag} {}", shell_word(value))),
        };
        self.values.iter().filter_map(words).collect::<Vec<_>>().join(" ")
    }
}
