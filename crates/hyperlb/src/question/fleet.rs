//! The servers.

use std::fmt::Display;

use lb_sim::Discipline;

use super::server_kind::common;
use super::{
    Group, Needs, PerServer, RATE_FLAGS, Scaling, ServerKind, Theory, Weights, WholeWeights, aligned,
};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader, parse};

/// In the order of the words of `--discipline`.
const DISCIPLINES: [Discipline; 3] = [Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs];

pub(super) const FLEET_FLAGS: &[Flag] =
    &[Flag::Servers, Flag::Speeds, Flag::Slots, Flag::Workers, Flag::Weights, Flag::MaxConns];

const NO_SERVERS_IN_LIMIT: &str = "--arrival-rate, since the answer is for very many servers";

/// With neither a count nor a list, it is very many equal servers.
#[derive(Clone, Debug)]
pub(crate) struct Fleet {
    /// The number of servers, if it was given as such.
    pub(crate) count: Option<u64>,
    pub(crate) speeds: Option<PerServer<f64>>,
    pub(crate) slots: Option<PerServer<u64>>,
    pub(crate) workers: Option<PerServer<u64>>,
    pub(crate) weights: Option<Weights>,
    /// How a proxy needs the weights, whether any were given or not.
    pub(crate) whole_weights: Option<WholeWeights>,
    pub(crate) max_conns: Option<PerServer<u64>>,
    pub(crate) discipline: Named<Discipline>,
    pub(crate) server_limit: Option<u64>,
    pub(crate) scaling: Option<Scaling>,
}

impl Fleet {
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        let has_lists = !reader.is_exact() || needs.theory == Theory::AnyServers;
        let most = if reader.is_exact() { closed_net::MAX_SERVERS } else { lb_sim::MAX_SERVERS as u64 };
        if has_lists && !reader.scenario().names_a_fleet() {
            reader.require(&[Flag::Servers, Flag::Speeds])?;
        }
        let mut count = None;
        if has_lists
            || needs.theory != Theory::Limit
            || reader.scenario().has(RATE_FLAGS)
            || reader.will_have(&[Flag::Clients]) && reader.scenario().names_a_fleet()
        {
            count = reader.optional(Flag::Servers, parse::count(most))?;
        } else if reader.peek(Flag::Load).is_some() {
            reader.refuse(Flag::Servers, NO_SERVERS_IN_LIMIT)?;
        }
        if needs.takes_slots {
            reader.require(&[Flag::Slots])?;
        }
        Ok(Self {
            count,
            speeds: reader.optional_if(
                has_lists || needs.has_limit_for_speeds,
                Flag::Speeds,
                PerServer::parse_speeds,
            )?,
            slots: reader.optional_if(needs.takes_slots, Flag::Slots, PerServer::parse_counts)?,
            workers: reader.optional_if(needs.takes_workers, Flag::Workers, PerServer::parse_places)?,
            weights: reader.optional_if(needs.takes_weights, Flag::Weights, Weights::parse)?,
            whole_weights: None,
            server_limit: reader.optional_if(
                needs.takes_clients,
                Flag::ServerLimit,
                parse::count(lb_sim::MAX_WORKERS as u64),
            )?,
            scaling: reader.optional_if(needs.takes_workers, Flag::Scaling, Scaling::parse)?,
            max_conns: reader.optional_if(
                needs.takes(Flag::MaxConns),
                Flag::MaxConns,
                PerServer::parse_places,
            )?,
            discipline: if has_lists || needs.is_insensitive {
                Self::read_discipline(reader)?
            } else {
                Self::read_fcfs(reader)?
            },
        })
    }

    /// The workers of a server, or of the largest if they differ.
    pub(crate) fn most_workers(&self) -> u64 {
        self.workers.iter().flat_map(|workers| &workers.groups).map(|group| group.value).max().unwrap_or(1)
    }

    /// Whether every job at a server is in service at once, as under a curve with no cap.
    pub(crate) fn has_endless_workers(&self) -> bool {
        self.scaling.is_some() && self.workers.is_none()
    }

    /// A server of speed 1 with so many `workers`, or with those that it has if none are given.
    pub(crate) fn kind_with(&self, workers: Option<u64>) -> ServerKind {
        let workers =
            workers.unwrap_or(if self.has_endless_workers() { lb_sim::MAX_WORKERS as u64 } else { 1 });
        let top_speed = self
            .scaling
            .as_ref()
            .map_or(workers as f64, |scaling| scaling.speeds(workers).fold(0.0, f64::max));
        ServerKind { workers, top_speed, ..ServerKind::PLAIN }
    }

    pub(crate) fn is_fcfs(&self) -> bool {
        self.discipline.value == Discipline::Fcfs
    }

    fn read_discipline(reader: &mut Reader) -> Result<Named<Discipline>, Error> {
        reader.choice(Flag::Discipline, &DISCIPLINES)
    }

    /// The discipline, where only FCFS will do.
    pub(crate) fn read_fcfs(reader: &mut Reader) -> Result<Named<Discipline>, Error> {
        reader.choice(Flag::Discipline, &DISCIPLINES[..1])
    }

    /// The number of servers that the count and each list are for.
    fn lengths(&self) -> impl Iterator<Item = u64> {
        let weights = self.weights.as_ref().and_then(Weights::listed);
        let numbers = [self.speeds.as_ref(), weights].map(|list| list?.servers());
        let counts = [&self.slots, &self.workers, &self.max_conns].map(|list| list.as_ref()?.servers());
        [self.count].into_iter().chain(numbers).chain(counts).flatten()
    }

    /// The number of servers, unless they are very many. A lone speed is that of a lone server.
    pub(crate) fn servers(&self) -> Option<u64> {
        self.lengths().next().or(self.speeds.as_ref().map(|_| 1))
    }

    /// The servers, in groups within which they differ at most in their slots.
    pub(crate) fn kinds(&self) -> Result<Vec<Group<ServerKind>>, Fault> {
        let missing = Fault::Missing { subject: "this question", any_of: &[Flag::Servers, Flag::Speeds] };
        let mut kinds = vec![Group { count: self.servers().ok_or(missing)?, value: self.kind_with(None) }];
        refine(&mut kinds, self.speeds.as_ref(), |kind, speed| ServerKind { speed, ..kind });
        refine(&mut kinds, self.workers.as_ref(), |kind, workers| ServerKind {
            speed: kind.speed,
            ..self.kind_with(Some(workers))
        });
        refine(&mut kinds, self.max_conns.as_ref(), |kind, cap| ServerKind { max_conns: Some(cap), ..kind });
        match &self.weights {
            Some(Weights::Listed(weights)) => {
                refine(&mut kinds, Some(weights), |kind, weight| ServerKind { weight, ..kind })
            }
            Some(Weights::Capacity) => {
                kinds.iter_mut().for_each(|kind| kind.value.weight = kind.value.capacity())
            }
            None => {}
        }
        self.whole_weights.inspect(|whole| whole.apply(&mut kinds));
        Ok(kinds)
    }

    /// The work that all servers can do in a time unit.
    pub(crate) fn capacity(&self) -> Option<f64> {
        Some(self.kinds().ok()?.iter().map(|kind| kind.count as f64 * kind.value.capacity()).sum())
    }

    /// The (count, speed) of each kind of server, if speeds are given.
    pub(crate) fn speeds(&self) -> Option<Vec<(usize, f64)>> {
        let kinds = self.speeds.as_ref().and(self.kinds().ok())?;
        Some(kinds.iter().map(|kind| (kind.count as usize, kind.value.speed)).collect())
    }

    pub(crate) fn mean_speed(&self) -> f64 {
        let total = |speeds: Vec<(usize, f64)>| {
            speeds.iter().map(|&(count, speed)| count as f64 * speed).sum::<f64>()
        };
        self.speeds().map(total).zip(self.servers()).map_or(1.0, |(total, servers)| total / servers as f64)
    }

    /// Whether some servers can do more work than others.
    pub(crate) fn is_unequal(&self) -> bool {
        self.kinds().is_ok_and(|kinds| common(&kinds, |kind| kind.capacity()).is_none())
    }

    /// Without the parts that a policy with these `needs` has no use for.
    pub(crate) fn narrowed_to(&self, needs: &Needs) -> Self {
        let mut fleet = self.clone();
        fleet.weights.take_if(|_| !needs.takes_weights);
        fleet.max_conns.take_if(|_| !needs.takes(Flag::MaxConns));
        // A list that is gone may have been all that gave their number.
        if fleet.servers() != self.servers() {
            fleet.count = self.servers();
        }
        fleet
    }

    /// Checks that the count and all lists are for the same number of servers.
    pub(super) fn check_lengths(&self) -> Result<(), Fault> {
        let first = self.servers().unwrap_or_default();
        match self.lengths().find(|&length| length != first) {
            Some(second) => Err(Fault::Flags(FLEET_FLAGS, Cause::UnequalLists { first, second })),
            None => Ok(()),
        }
    }

    /// Checks that no number of servers is given, where a limit would make no use of it.
    pub(super) fn check_very_many(&self) -> Result<(), Fault> {
        match self.count {
            Some(_) => Err(Fault::Flags(&[Flag::Servers], Cause::OnlyWith { needs: NO_SERVERS_IN_LIMIT })),
            None => Ok(()),
        }
    }
}

/// Splits the `kinds` where the `list` changes, and lets `set` give each its value.
fn refine<T: Copy + Display + PartialEq>(
    kinds: &mut Vec<Group<ServerKind>>,
    list: Option<&PerServer<T>>,
    set: impl Fn(ServerKind, T) -> ServerKind,
) {
    if let Some(list) = list {
        let groups = list.groups_of(kinds.iter().fold(0, |total, kind| kind.count.saturating_add(total)));
        let refined = aligned(kinds, &groups).into_iter();
        *kinds = refined
            .map(|Group { count, value: (kind, value) }| Group { count, value: set(kind, value) })
            .collect();
    }
}
