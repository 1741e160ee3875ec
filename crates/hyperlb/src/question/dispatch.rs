//! The settings of the dispatchers that several policies share.

use super::{Backlog, Clock, Needs, QueueLimit, Reports, Waiting};
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};

/// The most jobs in a simulated queue limit or batch.
pub(crate) const MOST_SIMULATED_JOBS: u64 = 1_000_000;

/// A part is `None` if the policy has no use for it, or while a plan seeks it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispatch {
    pub(crate) network: Network,
    pub(crate) reports: Option<Reports>,
    pub(crate) queue_limit: Option<u64>,
    pub(crate) backlog: Option<Backlog>,
}

/// The dispatchers, and how late they hear from the servers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Network {
    pub(crate) dispatchers: u64,
    pub(crate) delay: Option<f64>,
}

impl Dispatch {
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        let network = Network::read(reader, needs.is_delayed(reader.will_have(&[Flag::MaxConns])))?;
        let reports = if needs.takes_budget { Reports::read(reader)? } else { None };
        let most = if reader.is_exact() { ctmc_solve::MAX_QUEUE } else { MOST_SIMULATED_JOBS };
        let queue_limit = match needs.queue_limit {
            QueueLimit::None => None,
            QueueLimit::InSimulation if reader.is_exact() => None,
            QueueLimit::InSimulation => reader.optional(Flag::QueueLimit, parse::count(most))?,
            QueueLimit::Required => {
                reader.require(&[Flag::QueueLimit])?;
                reader.optional(Flag::QueueLimit, parse::count(most))?
            }
        };
        Ok(Self { network, reports, queue_limit, backlog: Backlog::read(reader, needs)? })
    }

    pub(super) fn narrowed_to(self, needs: &Needs, has_caps: bool) -> Self {
        Self {
            network: Network {
                delay: self.network.delay.filter(|_| needs.is_delayed(has_caps)),
                ..self.network
            },
            reports: self.reports.filter(|_| needs.takes_budget),
            queue_limit: self.queue_limit.filter(|_| needs.queue_limit != QueueLimit::None),
            backlog: match needs.waiting {
                Waiting::InOneQueue => Some(self.backlog.unwrap_or_default()),
                _ => self.backlog.filter(|_| has_caps),
            },
        }
    }
}

impl Network {
    /// As the theory assumes.
    pub(crate) const IDEAL: Self = Self { dispatchers: 1, delay: None };

    fn read(reader: &mut Reader, hears_servers: bool) -> Result<Self, Error> {
        let dispatchers =
            reader.get(Flag::Dispatchers, parse::count(lb_sim::policies::MAX_DISPATCHERS as u64))?;
        let check = |delay| lb_sim::policies::Network::default().with_delay(delay).map(|_| delay);
        let delay = if hears_servers {
            Some(reader.get(Flag::Delay, Clock::of(reader, Flag::Delay)?.time(check))?)
        } else {
            None
        };
        Ok(Self { dispatchers, delay })
    }

    pub(super) fn to_simulated(self) -> Result<lb_sim::policies::Network, lb_sim::Error> {
        let network = lb_sim::policies::Network::default().with_dispatchers(self.dispatchers as usize)?;
        network.with_delay(self.delay.unwrap_or_default())
    }
}
