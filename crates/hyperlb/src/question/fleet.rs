//! The servers.

use lb_sim::Discipline;

use super::{Needs, PerServer, Theory};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader, parse};

/// In the order of the words of `--discipline`.
const DISCIPLINES: [Discipline; 3] = [Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs];

const NO_SERVERS_IN_LIMIT: &str = "--arrival-rate, since the answer is for very many servers";

/// With neither a count nor speeds, it is very many equal servers.
#[derive(Clone, Debug)]
pub(crate) struct Fleet {
    /// The number of servers, if it was given as such.
    pub(crate) count: Option<u64>,
    pub(crate) speeds: Option<PerServer<f64>>,
    pub(crate) slots: Option<PerServer<u64>>,
    pub(crate) discipline: Named<Discipline>,
}

impl Fleet {
    pub(super) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        let read_count = |reader: &mut Reader, most: u64| reader.optional(Flag::Servers, parse::count(most));
        let read_either = |reader: &mut Reader, most: u64| {
            reader.require(&[Flag::Servers, Flag::Speeds])?;
            Ok::<_, Error>((
                read_count(reader, most)?,
                reader.optional(Flag::Speeds, PerServer::parse_speeds)?,
            ))
        };
        let (count, speeds) = match needs.theory {
            _ if !reader.is_exact() => read_either(reader, lb_sim::MAX_SERVERS as u64)?,
            Theory::Limit if reader.peek(Flag::ArrivalRate).is_none() => {
                if reader.peek(Flag::Load).is_some() {
                    reader.refuse(Flag::Servers, NO_SERVERS_IN_LIMIT)?;
                }
                (None, None)
            }
            Theory::Limit | Theory::EqualServers => (read_count(reader, closed_net::MAX_SERVERS)?, None),
            Theory::AnyServers if reader.is_planning() => read_either(reader, closed_net::MAX_SERVERS)?,
            Theory::AnyServers => (None, Some(reader.get(Flag::Speeds, PerServer::parse_speeds)?)),
        };
        let mut slots = None;
        if needs.takes_slots {
            reader.require(&[Flag::Slots])?;
            slots = reader.optional(Flag::Slots, PerServer::parse_counts)?;
        }
        let discipline = if reader.is_exact() && needs.theory != Theory::AnyServers {
            Self::read_fcfs(reader)?
        } else {
            Self::read_discipline(reader)?
        };
        Ok(Self { count, speeds, slots, discipline })
    }

    pub(crate) fn read_discipline(reader: &mut Reader) -> Result<Named<Discipline>, Error> {
        reader.choice(Flag::Discipline, &DISCIPLINES)
    }

    /// The discipline, where only FCFS will do.
    pub(crate) fn read_fcfs(reader: &mut Reader) -> Result<Named<Discipline>, Error> {
        reader.choice(Flag::Discipline, &DISCIPLINES[..1])
    }

    /// The number of servers, unless they are very many.
    pub(crate) fn servers(&self) -> Option<u64> {
        self.speeds.as_ref().map(PerServer::servers).or(self.count)
    }

    pub(super) fn total_speed(&self) -> Option<f64> {
        self.speeds.as_ref().map(PerServer::total).or(self.count.map(|count| count as f64))
    }

    /// The speed of each server, which is 1 unless it is given.
    pub(crate) fn listed_speeds(&self) -> Result<PerServer<f64>, Fault> {
        let speeds = self.speeds.clone().or_else(|| Some(PerServer::uniform(self.count?, 1.0)));
        speeds.ok_or(Fault::Missing { subject: "this question", any_of: &[Flag::Servers, Flag::Speeds] })
    }

    /// Checks that the count and all lists are for the same number of servers.
    pub(super) fn check_lengths(&self) -> Result<(), Fault> {
        let check = |first: Option<u64>, second: Option<u64>, flags| match (first, second) {
            (Some(first), Some(second)) if first != second => {
                Err(Fault::Flags(flags, Cause::UnequalLists { first, second }))
            }
            _ => Ok(()),
        };
        check(self.count, self.servers(), &[Flag::Servers, Flag::Speeds])?;
        check(
            self.servers(),
            self.slots.as_ref().map(PerServer::servers),
            &[Flag::Servers, Flag::Speeds, Flag::Slots],
        )
    }

    /// Checks that no number of servers is given, where a limit would make no use of it.
    pub(super) fn check_very_many(&self) -> Result<(), Fault> {
        match self.count {
            Some(_) => Err(Fault::Flags(&[Flag::Servers], Cause::OnlyWith { needs: NO_SERVERS_IN_LIMIT })),
            None => Ok(()),
        }
    }
}
