//! How one dispatcher chooses among the servers that are below their caps.

use rand::RngExt;

use super::peak_ewma::Latencies;
use super::proxies::{Deadlines, LongestAtScore, SpacedTurns, TiedTurns, ring_chances};
use super::smooth_turns::SmoothTurns;
use super::urn::Urn;
use crate::dispatch::{Limits, Notice};
use crate::fleet::Fleet;
use crate::model::{Error, Search, check_choices, check_positive};
use crate::structures::{Ranking, ScoreTree, SumTree};

/// The picks for each server that is passed over, after which a try takes any.
const MOST_PICKS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    Random,
    RoundRobin,
    LeastConnections,
    LeastRequest { choices: usize, is_distinct: bool },
    PeakEwma { decay: f64 },
    SharedQueue,
    NginxLeastConn,
    NginxRandomTwo,
    HaproxyRoundRobin,
    HaproxyLeastConn,
    HaproxyRandom { draws: usize },
    EnvoyRoundRobin,
    EnvoyLeastRequest { choices: usize },
}

impl Rule {
    pub(super) fn search(self) -> Search {
        match self {
            Self::NginxLeastConn => Search::Scan,
            Self::Random
            | Self::LeastConnections
            | Self::LeastRequest { .. }
            | Self::NginxRandomTwo
            | Self::HaproxyRoundRobin
            | Self::EnvoyLeastRequest { .. } => Search::Direct,
            _ => Search::Tree,
        }
    }

    pub(super) fn reads_counts(self) -> bool {
        !matches!(self, Self::Random | Self::RoundRobin | Self::HaproxyRoundRobin | Self::EnvoyRoundRobin)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Selector {
    Turns(SmoothTurns),
    /// Least connections with equal weights and one cap, in constant time.
    Fewest(Ranking),
    /// Least connections otherwise.
    LowestScore(ScoreTree),
    /// The lowest n/w of a sample. Random routing is a sample of one.
    Sampled(Urn),
    /// Envoy takes turns instead while any server starts slowly.
    SampledWhileWarm(Urn, Deadlines),
    PeakEwma(Urn, Latencies),
    /// The free workers of each server.
    FreeWorkers(SumTree),
    TiedTurns(TiedTurns),
    SpacedTurns(Box<SpacedTurns>),
    LongestAtScore(LongestAtScore),
    /// A sample that may hold servers at their caps.
    Ring(Urn),
    Deadlines {
        deadlines: Deadlines,
        reads_counts: bool,
    },
}

impl Selector {
    pub(super) fn new(rule: Rule, limits: &Limits, fleet: &Fleet) -> Result<Self, Error> {
        let (servers, has_weights, has_caps) =
            (fleet.servers(), fleet.model.has_weights(), !limits.caps.is_empty());
        let passes_over = fleet.model.passes_over_servers();
        let urn = |choices, is_distinct| {
            Urn::new(choices, is_distinct, has_weights || has_caps || passes_over, fleet)
        };
        let (weight, workers) = (|server| fleet.weight(server), |server| fleet.workers(server) as f64);
        let (weights, idle_score) = (|| (0..servers).map(weight), |server| score(0, weight(server)));
        let are_alike = !has_weights && !passes_over && are_equal(limits.caps.iter());
        Ok(match rule {
            Rule::Random => Self::Sampled(urn(1, false)),
            Rule::RoundRobin => Self::Turns(SmoothTurns::new(servers, weight)),
            Rule::LeastConnections if are_alike => Self::Fewest(Ranking::new(servers)),
            Rule::LeastConnections => Self::LowestScore(ScoreTree::new(servers, idle_score)),
            Rule::LeastRequest { choices, is_distinct } => {
                Self::Sampled(urn(check_choices(choices, is_distinct.then_some(servers))?, is_distinct))
            }
            Rule::PeakEwma { decay } => {
                let (initial, decay) = (fleet.model.jobs.mean(), check_positive("the decay", decay)?);
                Self::PeakEwma(urn(servers.min(2), true), Latencies::new(servers, initial, decay))
            }
            Rule::SharedQueue => Self::FreeWorkers(SumTree::new(servers, workers)),
            Rule::NginxLeastConn => Self::TiedTurns(TiedTurns::new(servers, weight)),
            Rule::NginxRandomTwo => Self::Sampled(urn(servers.min(2), true).preferring_later_draws()),
            Rule::HaproxyRoundRobin => Self::SpacedTurns(Box::new(SpacedTurns::new(weights())?)),
            Rule::HaproxyLeastConn => Self::LongestAtScore(LongestAtScore::new(servers, weight)),
            Rule::HaproxyRandom { draws } => {
                let chances = ring_chances(weights())?;
                if !has_caps && !fleet.model.bounds_jobs() {
                    check_ring(&chances, draws, fleet)?;
                }
                Self::Ring(Urn::with_chances(check_choices(draws, None)?, &chances))
            }
            // Envoy is never told of a server of weight 0.
            Rule::EnvoyLeastRequest { choices } if are_equal(weights().filter(|weight| *weight > 0.0)) => {
                let urn = urn(check_choices(choices, None)?, false);
                match fleet.model.health.slow_start {
                    Some(_) => Self::SampledWhileWarm(urn, Deadlines::new(servers, weight)),
                    None => Self::Sampled(urn),
                }
            }
            Rule::EnvoyRoundRobin | Rule::EnvoyLeastRequest { .. } => Self::Deadlines {
                deadlines: Deadlines::new(servers, weight),
                reads_counts: rule.reads_counts(),
            },
        })
    }

    /// A copy for each of so many `dispatchers`. Their turns drift apart at random over time, so they also start at
    /// random. One walk through the turns serves them all.
    pub(super) fn for_each_of(self, dispatchers: usize, fleet: &mut Fleet) -> Vec<Self> {
        let mut walker = match self {
            _ if dispatchers == 1 => return vec![self],
            // While all servers are idle they are all tied, and these turns are the same without the scans.
            Self::TiedTurns(_) => {
                Self::Turns(SmoothTurns::new(fleet.servers(), |server| fleet.weight(server)))
            }
            Self::Turns(_) | Self::SpacedTurns(_) | Self::Deadlines { .. } => self.clone(),
            _ => return vec![self; dispatchers],
        };
        let mut starts: Vec<(usize, usize)> =
            (1..dispatchers).map(|dispatcher| (fleet.random_server(), dispatcher)).collect();
        starts.sort_unstable();
        let (mut all, mut turn) = (vec![self; dispatchers], 0);
        for (start, dispatcher) in starts {
            (std::mem::replace(&mut turn, start)..start).for_each(|_| _ = walker.pick(0, fleet));
            match (&mut all[dispatcher], &walker) {
                (Self::TiedTurns(tied), Self::Turns(turns)) => {
                    tied.set_credits(|server| turns.credit(server))
                }
                (other, _) => other.clone_from(&walker),
            }
        }
        all
    }

    /// The server that this `dispatcher` would like. Its job waits if that is at its cap, or if there is none.
    #[inline(always)]
    pub(super) fn pick(&mut self, dispatcher: u32, fleet: &mut Fleet) -> Option<usize> {
        let count = |server, fleet: &Fleet| fleet.team().count(dispatcher, server).unwrap_or_default();
        match self {
            Self::Fewest(ranking) => Some(ranking.lowest(fleet)),
            Self::Turns(turns) => turns.next(),
            Self::LowestScore(scores) => scores.lowest(fleet.random()),
            Self::SampledWhileWarm(_, deadlines) if fleet.is_any_warming(dispatcher) => {
                deadlines.next(|server| f64::from(count(server, fleet) + 1) / fleet.weight(server))
            }
            Self::Sampled(urn) | Self::SampledWhileWarm(urn, _) | Self::Ring(urn) => {
                urn.lowest(fleet, |server, fleet| score(count(server, fleet), fleet.weight(server)))
            }
            Self::PeakEwma(urn, latencies) => urn.lowest(fleet, |server, fleet| {
                latencies.read(server, fleet.now()) * f64::from(count(server, fleet) + 1)
            }),
            Self::FreeWorkers(free) => free.draw(fleet.random()),
            Self::TiedTurns(turns) => turns.next(),
            Self::SpacedTurns(turns) => turns.next(),
            Self::LongestAtScore(order) => order.lowest(),
            Self::Deadlines { deadlines, reads_counts } => deadlines.next(|server| {
                f64::from(if *reads_counts { count(server, fleet) + 1 } else { 1 }) / fleet.weight(server)
            }),
        }
    }

    #[inline(always)]
    pub(super) fn read(&mut self, notice: Notice, fleet: &Fleet) {
        let (Notice { dispatcher, sent, has_ended, .. }, server) = (notice, notice.server as usize);
        if has_ended && let Self::PeakEwma(_, latencies) = self {
            latencies.observe(server, notice.round_trip, notice.time);
        }
        match self {
            // A try that has come and gone leaves the count as it was, but HAProxy puts the server behind its equals.
            _ if has_ended && sent == 1 && !matches!(self, Self::LongestAtScore(_)) => {}
            Self::Fewest(ranking) if has_ended => ranking.lower(server),
            Self::Fewest(ranking) => ranking.raise(server),
            _ => self.refresh(dispatcher, server, true, fleet),
        }
    }

    /// The same as [`Self::pick`] among the servers that are not left out. A ring and deadlines have to pick again for that,
    /// and HAProxy's ring and turns also to give a server that starts slowly less than its share.
    #[cold]
    pub(super) fn pick_present(&mut self, dispatcher: u32, fleet: &mut Fleet) -> Option<usize> {
        let (has_fixed_shares, mut present) = (matches!(self, Self::Ring(_) | Self::SpacedTurns(_)), None);
        for _ in 0..if fleet.are_all_left_out(dispatcher) { 0 } else { MOST_PICKS * fleet.servers() } {
            let server = self.pick(dispatcher, fleet)?;
            if fleet.is_left_out(dispatcher, server) {
                continue;
            }
            present = Some(server);
            let warmth = if has_fixed_shares { fleet.warmth(dispatcher, server) } else { 1.0 };
            if warmth == 1.0 || fleet.random().random_bool(warmth) {
                break;
            }
        }
        present
    }

    /// The same among the servers that the try should not pass over, if one of those is open.
    #[cold]
    pub(super) fn pick_untried(&mut self, dispatcher: u32, fleet: &mut Fleet) -> Option<usize> {
        let set_open = |selector: &mut Self, is_open, fleet: &Fleet| {
            fleet
                .tries
                .passed_over
                .iter()
                .for_each(|&server| selector.refresh(dispatcher, server as usize, is_open, fleet))
        };
        set_open(self, false, fleet);
        // A ring and deadlines cannot leave a server out, and so pick again.
        let mut choice = None;
        for _ in 0..MOST_PICKS * fleet.tries.passed_over.len() {
            choice = self.pick_present(dispatcher, fleet);
            if choice.take_if(|server| fleet.is_passed_over(*server)).is_none() {
                break;
            }
        }
        set_open(self, true, fleet);
        choice
    }

    /// Takes in the count of `server`, and whether it may be chosen while it is below its cap.
    #[inline(always)]
    fn refresh(&mut self, dispatcher: u32, server: usize, is_open: bool, fleet: &Fleet) {
        let count = || fleet.team().count(dispatcher, server).unwrap_or_default();
        let is_open = is_open && !fleet.is_left_out(dispatcher, server);
        let room = || if is_open { fleet.room(fleet.acting, dispatcher, server, 0) } else { 0 };
        let weight = || if room() > 0 { fleet.weight_at(dispatcher, server) } else { 0.0 };
        match self {
            Self::Turns(turns) => turns.set_weight(server, weight()),
            Self::LowestScore(scores) => scores.set(server, score(count(), weight())),
            Self::Sampled(urn) | Self::SampledWhileWarm(urn, _) | Self::PeakEwma(urn, _) => {
                urn.set_weight(server, weight())
            }
            Self::FreeWorkers(free) => free.set(server, f64::from(room())),
            Self::TiedTurns(turns) => turns.set(server, score(count(), weight()), weight()),
            Self::SpacedTurns(turns) => turns.set_full(server, weight() == 0.0),
            Self::LongestAtScore(order) => order.set(server, count(), weight()),
            Self::Fewest(_) | Self::Ring(_) | Self::Deadlines { .. } => {}
        }
    }
}

/// n/w, which is infinite for a server that must get no job.
fn score(count: u32, weight: f64) -> f64 {
    if weight > 0.0 { f64::from(count) / weight } else { f64::INFINITY }
}

fn are_equal(mut values: impl Iterator<Item: PartialEq>) -> bool {
    let first = values.next();
    values.all(|value| Some(value) == first)
}

/// Refuses a ring that overloads a server with the jobs for which every draw gives that server.
fn check_ring(chances: &[f64], draws: usize, fleet: &Fleet) -> Result<(), Error> {
    let work = fleet.model().arrival_rate() * fleet.model().jobs().mean();
    let is_overloaded = |&server: &usize| {
        work * chances[server].powf(draws as f64)
            >= fleet.speed(server) * fleet.model.groups[fleet.group(server)].top_speed
    };
    (0..chances.len())
        .find(is_overloaded)
        .map_or(Ok(()), |server| Err(Error::Unstable { server, speed: fleet.speed(server) }))
}
