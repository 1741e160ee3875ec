//! How one dispatcher chooses among the servers that are below their caps.

use lb_numerics::require;

use super::peak_ewma::Latencies;
use super::scores::ScoreTree;
use super::smooth_turns::SmoothTurns;
use super::urn::Urn;
use crate::policies::ranking::Ranking;
use crate::policies::sum_tree::SumTree;
use crate::{Error, Fleet};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    Random,
    RoundRobin,
    LeastConnections,
    LeastRequest { choices: usize, is_distinct: bool },
    PeakEwma { decay: f64 },
    SharedQueue,
}

impl Rule {
    pub(super) fn reads_counts(self) -> bool {
        !matches!(self, Self::Random | Self::RoundRobin)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Selector {
    Turns(SmoothTurns),
    /// Least connections with equal weights and one cap, in constant time.
    Fewest {
        ranking: Ranking,
        cap: u32,
    },
    /// Least connections otherwise.
    LowestScore(ScoreTree),
    /// The lowest n/w of a sample. Random routing is a sample of one.
    Sampled(Urn),
    PeakEwma(Urn, Latencies),
    /// The free workers of each server.
    FreeWorkers(SumTree),
}

impl Selector {
    /// `caps` has one for each group, if there are any.
    pub(super) fn new(rule: Rule, caps: Option<&[u32]>, fleet: &Fleet) -> Result<Self, Error> {
        let (servers, has_weights) = (fleet.servers(), fleet.model().has_weights());
        let urn = |choices, is_distinct| Urn::new(choices, is_distinct, has_weights || caps.is_some(), fleet);
        Ok(match rule {
            Rule::Random => Self::Sampled(urn(1, false)),
            Rule::RoundRobin => Self::Turns(SmoothTurns::new(servers, |server| fleet.weight(server))),
            Rule::LeastConnections => match caps.unwrap_or(&[u32::MAX]) {
                &[cap, ref others @ ..] if !has_weights && others.iter().all(|other| *other == cap) => {
                    Self::Fewest { ranking: Ranking::new(servers), cap }
                }
                _ => Self::LowestScore(ScoreTree::new(servers, |server| score(0, fleet.weight(server)))),
            },
            Rule::LeastRequest { choices, is_distinct } => {
                let (most, valid) = if is_distinct {
                    (servers, "from 1 to the number of servers")
                } else {
                    (1_000_000, "from 1 to 1000000")
                };
                require((1..=most).contains(&choices), "the number of choices", choices as f64, valid)?;
                Self::Sampled(urn(choices, is_distinct))
            }
            Rule::PeakEwma { decay } => {
                require(decay > 0.0 && decay.is_finite(), "the decay", decay, "finite and above 0")?;
                Self::PeakEwma(
                    urn(servers.min(2), true),
                    Latencies::new(servers, fleet.model().jobs().mean(), decay),
                )
            }
            Rule::SharedQueue => {
                Self::FreeWorkers(SumTree::new(servers, |server| fleet.workers(server) as f64))
            }
        })
    }

    /// The turns of several dispatchers drift apart at random over time, so they also start at random.
    pub(super) fn start_elsewhere(&mut self, fleet: &mut Fleet) {
        if let Self::Turns(turns) = self {
            (0..fleet.random_server()).for_each(|_| _ = turns.next());
        }
    }

    /// `None` if every server is passed over. `counts` has the dispatcher's jobs at each.
    #[inline(always)]
    pub(super) fn pick(&mut self, counts: &[u32], fleet: &mut Fleet) -> Option<usize> {
        match self {
            Self::Fewest { ranking, cap } => {
                Some(ranking.lowest(fleet)).filter(|&server| counts[server] < *cap)
            }
            Self::Turns(turns) => turns.next(),
            Self::LowestScore(scores) => scores.lowest(fleet.random()),
            Self::Sampled(urn) => {
                urn.lowest(fleet, |server, fleet| score(counts[server], fleet.weight(server)))
            }
            Self::PeakEwma(urn, latencies) => urn.lowest(fleet, |server, fleet| {
                latencies.read(server, fleet.now()) * f64::from(counts[server] + 1)
            }),
            Self::FreeWorkers(free) => free.draw(fleet.random()),
        }
    }

    /// The dispatcher now has `count` jobs at `server`, and `room` for that many more.
    #[inline(always)]
    pub(super) fn on_count(&mut self, server: usize, count: u32, room: u32, fleet: &Fleet) {
        let weight = || if room > 0 { fleet.weight(server) } else { 0.0 };
        match self {
            Self::Fewest { ranking, .. } if count as usize > ranking.level(server) => ranking.raise(server),
            Self::Fewest { ranking, .. } => ranking.lower(server),
            Self::Turns(turns) => turns.set_weight(server, weight()),
            Self::LowestScore(scores) => scores.set(server, score(count, weight())),
            Self::Sampled(urn) | Self::PeakEwma(urn, _) => urn.set_weight(server, weight()),
            Self::FreeWorkers(free) => free.set(server, f64::from(room)),
        }
    }

    #[inline(always)]
    pub(super) fn on_reply(&mut self, server: usize, round_trip: f64, now: f64) {
        if let Self::PeakEwma(_, latencies) = self {
            latencies.observe(server, round_trip, now);
        }
    }
}

/// n/w, which is infinite for a server that must get no job.
fn score(count: u32, weight: f64) -> f64 {
    if weight > 0.0 { f64::from(count) / weight } else { f64::INFINITY }
}
