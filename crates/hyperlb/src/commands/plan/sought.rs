//! The input whose value a plan seeks.

use std::sync::LazyLock;

use lb_text::listed;
use lb_trace::Unit;
use ph_core::Rate;

use crate::cause::Cause;
use crate::flags::Flag;
use crate::policies::Policy;
use crate::question::{
    BACKLOG_NEEDS, Demand, Feature, Jobs, LOAD_FLAGS, Needs, PerServer, Question, REPORT_FLAGS, Reports,
    Waiting,
};
use crate::settings::{Error, Reader};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sought {
    Budget,
    Load,
    Servers,
    QueueLimit,
    Workers,
    MaxConns,
    Backlog,
    ArrivalRate,
    Rps,
    Clients,
    ServerLimit,
    QueueTimeout,
}

/// How a sentence speaks of the value that was found, and of those on either side.
pub(super) struct Words {
    pub(super) found: &'static str,
    pub(super) more_generous: &'static str,
    pub(super) more_sparing: &'static str,
}

impl Sought {
    /// In the order of the words of `--find`.
    const ALL: [Self; 12] = [
        Self::Budget,
        Self::Load,
        Self::Servers,
        Self::QueueLimit,
        Self::Workers,
        Self::MaxConns,
        Self::Backlog,
        Self::ArrivalRate,
        Self::Rps,
        Self::Clients,
        Self::ServerLimit,
        Self::QueueTimeout,
    ];

    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        Ok(reader.choice(Flag::Find, &Self::ALL)?.value)
    }

    /// Refuses it if it is given already, or if a policy with these `needs` has no such input.
    pub(super) fn check(self, reader: &Reader, needs: &Needs) -> Result<(), Error> {
        static TAKERS: LazyLock<[String; Sought::ALL.len()]> =
            LazyLock::new(|| Sought::ALL.map(Sought::takers));
        let flags = self.flags(needs);
        if reader.scenario().has(flags) {
            return Err(reader.blame(&[flags, &[Flag::Find]].concat(), Cause::Conflict));
        }
        if !needs.takes(self.flag_for(needs)) {
            return reader.refuse(Flag::Find, &TAKERS[self as usize]);
        }
        if self != Self::Clients && reader.peek(Flag::Clients).is_none() {
            reader.refuse(Flag::Think, "--clients")?;
        }
        if matches!(self, Self::ArrivalRate | Self::Rps | Self::Clients) && !reader.scenario().names_a_fleet()
        {
            return Err(reader.missing(&[Flag::Servers, Flag::Speeds]));
        }
        if self == Self::Rps && Jobs::peek(reader)?.unit().is_none() {
            return Err(reader.blame(&[Flag::Find], Cause::SizesWithoutUnit));
        }
        if matches!(self, Self::Backlog | Self::QueueTimeout)
            && needs.waiting == Waiting::BehindCaps
            && reader.peek(Flag::MaxConns).is_none()
        {
            return reader.refuse(Flag::Find, BACKLOG_NEEDS);
        }
        Ok(())
    }

    /// The policies that have this input, in words.
    fn takers(self) -> String {
        let takes_it = |needs: &Needs| needs.takes(self.flag_for(needs));
        let policies: Vec<&Policy> =
            Policy::ALL.iter().filter(|policy| takes_it(&policy.about().needs)).collect();
        let what = match self {
            Self::Budget => "a budget".to_owned(),
            Self::QueueLimit => "a queue limit".to_owned(),
            _ => self.flag().to_string(),
        };
        format!("a policy that takes {what}: {}", listed(&policies, "or"))
    }

    pub(super) fn flag(self) -> Flag {
        match self {
            Self::Budget => Flag::Budget,
            Self::Load => Flag::Load,
            Self::Servers => Flag::Servers,
            Self::QueueLimit => Flag::QueueLimit,
            Self::Workers => Flag::Workers,
            Self::MaxConns => Flag::MaxConns,
            Self::Backlog => Flag::Backlog,
            Self::ArrivalRate => Flag::ArrivalRate,
            Self::Rps => Flag::Rps,
            Self::Clients => Flag::Clients,
            Self::ServerLimit => Flag::ServerLimit,
            Self::QueueTimeout => Flag::QueueTimeout,
        }
    }

    /// The flag that sets it for a policy with these `needs`.
    pub(super) fn flag_for(self, needs: &Needs) -> Flag {
        if self == Self::QueueLimit && needs.takes_slots { Flag::Slots } else { self.flag() }
    }

    /// All flags that would settle it.
    pub(super) fn flags(self, needs: &Needs) -> &'static [Flag] {
        match self {
            Self::Budget => REPORT_FLAGS,
            Self::Load | Self::ArrivalRate | Self::Rps | Self::Clients => LOAD_FLAGS,
            Self::Servers => &[Flag::Servers],
            Self::QueueLimit if needs.takes_slots => &[Flag::QueueLimit, Flag::Slots],
            Self::QueueLimit => &[Flag::QueueLimit],
            Self::Workers => &[Flag::Workers],
            Self::MaxConns => &[Flag::MaxConns],
            Self::Backlog => &[Flag::Backlog],
            Self::ServerLimit => &[Flag::ServerLimit],
            Self::QueueTimeout => &[Flag::QueueTimeout],
        }
    }

    /// What any value of it adds to a question for a policy with these `needs`.
    pub(super) fn feature(self, needs: &Needs) -> Option<Feature> {
        match self {
            Self::MaxConns => Some(Feature::Caps),
            Self::Backlog => Some(Feature::BacklogLimit),
            Self::QueueLimit => (!needs.takes_slots).then_some(Feature::QueueLimit),
            Self::Clients => Some(Feature::ClosedLoop),
            Self::ServerLimit => Some(Feature::ServerLimit),
            Self::QueueTimeout => Some(Feature::QueueTimeout),
            Self::Budget | Self::Load | Self::ArrivalRate | Self::Rps | Self::Servers | Self::Workers => None,
        }
    }

    /// Whether a lower value shortens response times, by turning jobs away or holding them back.
    pub(super) fn is_limit(self) -> bool {
        matches!(self, Self::QueueLimit | Self::MaxConns | Self::Backlog) || self.ends_storms()
    }

    /// Whether it is a limit whose largest value is wanted, among those at which no storm can last.
    pub(super) fn ends_storms(self) -> bool {
        matches!(self, Self::ServerLimit | Self::QueueTimeout)
    }

    /// Whether it says how many jobs all servers get together, so that their number matters.
    pub(super) fn is_total_demand(self) -> bool {
        matches!(self, Self::ArrivalRate | Self::Rps | Self::Clients)
    }

    /// The jobs per time unit of the `question` that a rate of 1 stands for.
    pub(super) fn unit_rate(self, question: &Question) -> f64 {
        question.jobs.unit().filter(|_| self == Self::Rps).map_or(1.0, |unit| unit.convert(1.0, Unit::SECOND))
    }

    pub(super) fn words(self, wants_largest_limit: bool) -> Words {
        let (found, more_generous, more_sparing) = match self {
            Self::Budget => ("least budget", "a larger budget", "a smaller one"),
            Self::Load => ("highest load", "a lower load", "a higher one"),
            Self::ArrivalRate | Self::Rps => ("highest rate", "a lower rate", "a higher one"),
            Self::Clients => ("largest number of clients", "a smaller number", "a larger one"),
            Self::QueueTimeout => ("longest queue timeout", "a shorter timeout", "a longer one"),
            Self::Servers => ("smallest fleet", "a larger fleet", "a smaller one"),
            Self::Workers => ("least number of workers", "a larger number", "a smaller one"),
            _ if wants_largest_limit => ("largest limit", "a lower limit", "a higher one"),
            _ => ("lowest limit", "a higher limit", "a lower one"),
        };
        Words { found, more_generous, more_sparing }
    }

    /// Gives the input this `value`, in a `question` for a policy with these `needs`.
    pub(super) fn set(self, question: &mut Question, needs: &Needs, value: f64) {
        let rate = Rate::new(value * self.unit_rate(question)).ok();
        let (fleet, dispatch, count) = (&mut question.fleet, &mut question.dispatch, value as u64);
        match self {
            Self::Budget => dispatch.reports = Some(Reports::Budget(value)),
            Self::Load => question.demand = Some(Demand::Load(value)),
            Self::ArrivalRate | Self::Rps => question.demand = rate.map(Demand::ArrivalRate),
            Self::Clients => question.demand = Some(Demand::Clients(count)),
            Self::ServerLimit => fleet.server_limit = Some(count),
            Self::QueueTimeout => dispatch.backlog.get_or_insert_default().timeout = Some(value),
            Self::Servers => fleet.count = Some(count),
            Self::QueueLimit if needs.takes_slots => fleet.slots = Some(PerServer::shared(count)),
            Self::QueueLimit => dispatch.queue_limit = Some(count),
            Self::Workers => fleet.workers = Some(PerServer::shared(count)),
            Self::MaxConns => fleet.max_conns = Some(PerServer::shared(count)),
            Self::Backlog => dispatch.backlog.get_or_insert_default().most = Some(count),
        }
        // The answer gives the servers of a policy with slots as lists.
        if let Some(servers) = fleet.servers().filter(|_| needs.takes_slots) {
            fleet.speeds = Some(fleet.speeds.take().unwrap_or(PerServer::shared(1.0)).spelt_out(servers));
            fleet.slots = fleet.slots.take().map(|slots| slots.spelt_out(servers));
        }
    }
}
