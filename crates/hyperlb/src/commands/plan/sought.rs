//! The input whose value a plan seeks.

use std::sync::LazyLock;

use lb_text::listed;

use super::range::SearchRange;
use crate::cause::Cause;
use crate::flags::Flag;
use crate::policies::Policy;
use crate::question::{Demand, LOAD_FLAGS, Needs, PerServer, Question, QueueLimit, REPORT_FLAGS, Reports};
use crate::settings::{Error, Reader};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sought {
    Budget,
    Load,
    Servers,
    QueueLimit,
}

/// How a sentence speaks of the value that was found, and of those on either side.
pub(super) struct Words {
    pub(super) found: &'static str,
    pub(super) more_generous: &'static str,
    pub(super) more_sparing: &'static str,
}

impl Sought {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        Ok(reader.choice(Flag::Find, &[Self::Budget, Self::Load, Self::Servers, Self::QueueLimit])?.value)
    }

    /// Refuses it if it is given already, or if a policy with these `needs` has no such input.
    pub(super) fn check(self, reader: &Reader, needs: &Needs) -> Result<(), Error> {
        static WITH_BUDGET: LazyLock<String> = LazyLock::new(|| Sought::Budget.policies("a budget"));
        static WITH_LIMIT: LazyLock<String> = LazyLock::new(|| Sought::QueueLimit.policies("a queue limit"));
        let flags = self.flags(needs);
        if flags.iter().any(|&flag| reader.peek(flag).is_some()) {
            return Err(reader.blame(&[flags, &[Flag::Find]].concat(), Cause::Conflict));
        }
        if self.applies_to(needs) {
            return Ok(());
        }
        reader.refuse(Flag::Find, if self == Self::Budget { &WITH_BUDGET } else { &WITH_LIMIT })
    }

    fn applies_to(self, needs: &Needs) -> bool {
        match self {
            Self::Budget => needs.takes_budget,
            Self::Load | Self::Servers => true,
            Self::QueueLimit => needs.queue_limit != QueueLimit::None || needs.takes_slots,
        }
    }

    fn policies(self, what: &str) -> String {
        let policies: Vec<&Policy> =
            Policy::ALL.iter().filter(|policy| self.applies_to(&policy.about().needs)).collect();
        format!("a policy that takes {what}: {}", listed(&policies, "or"))
    }

    pub(super) fn flag(self) -> Flag {
        match self {
            Self::Budget => Flag::Budget,
            Self::Load => Flag::Load,
            Self::Servers => Flag::Servers,
            Self::QueueLimit => Flag::QueueLimit,
        }
    }

    /// All flags that would settle it.
    pub(super) fn flags(self, needs: &Needs) -> &'static [Flag] {
        match self {
            Self::Budget => REPORT_FLAGS,
            Self::Load => LOAD_FLAGS,
            // With slots, the speeds are one value that each server gets.
            Self::Servers if needs.takes_slots => &[Flag::Servers],
            Self::Servers => &[Flag::Servers, Flag::Speeds],
            Self::QueueLimit if needs.takes_slots => &[Flag::QueueLimit, Flag::Slots],
            Self::QueueLimit => &[Flag::QueueLimit],
        }
    }

    pub(super) fn words(self) -> Words {
        let (found, more_generous, more_sparing) = match self {
            Self::Budget => ("least budget", "a larger budget", "a smaller one"),
            Self::Load => ("highest load", "a lower load", "a higher one"),
            Self::Servers => ("smallest fleet", "a larger fleet", "a smaller one"),
            Self::QueueLimit => ("lowest limit", "a higher limit", "a lower one"),
        };
        Words { found, more_generous, more_sparing }
    }

    /// `busy` is the number of servers that the jobs would keep busy, where a fleet is sought.
    pub(super) fn range(self, loses_jobs: bool, busy: f64, is_noisy: bool) -> SearchRange {
        match self {
            Self::Budget => SearchRange::budgets(is_noisy),
            Self::Load => SearchRange::loads(loses_jobs, is_noisy),
            Self::QueueLimit => SearchRange::counts(0.0, 1.0, if is_noisy { 1e4 } else { 1e9 }, is_noisy),
            Self::Servers => {
                let too_few = if loses_jobs { 0.0 } else { busy.floor() };
                let most = if is_noisy { 1e4 + 100.0 * busy } else { 1e12 };
                SearchRange::counts(too_few, (1.2 * busy).max(2.0), most, is_noisy)
            }
        }
    }

    /// Gives the input this `value`, in a `question` for a policy with these `needs`.
    pub(super) fn set(self, question: &mut Question, needs: &Needs, value: f64) {
        let (fleet, count) = (&mut question.fleet, value as u64);
        // The servers of a policy with slots are given as lists.
        if needs.takes_slots && fleet.speeds.is_none() {
            fleet.speeds = fleet.count.take().map(|servers| PerServer::uniform(servers, 1.0));
        }
        match self {
            Self::Budget => question.dispatch.reports = Some(Reports::Budget(value)),
            Self::Load => question.demand = Some(Demand::Load(value)),
            Self::Servers if needs.takes_slots => {
                let speed = fleet.speeds.as_ref().and_then(PerServer::common).unwrap_or(1.0);
                fleet.speeds = Some(PerServer::uniform(count, speed));
                fleet.slots = fleet
                    .slots
                    .as_ref()
                    .and_then(PerServer::common)
                    .map(|slots| PerServer::uniform(count, slots));
            }
            Self::Servers => fleet.count = Some(count),
            Self::QueueLimit if needs.takes_slots => {
                fleet.slots = fleet.servers().map(|servers| PerServer::uniform(servers, count));
            }
            Self::QueueLimit => question.dispatch.queue_limit = Some(count),
        }
    }
}
