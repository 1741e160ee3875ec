//! Moves slots from one server to another until no such move helps.

use std::collections::HashSet;
use std::convert::Infallible;

use lb_numerics::{Steps, first_non_negative, log_sum};

use super::Objective;
use super::grid::{Column, Contribution, Grid, with, without};

/// A move must gain more than this, so that equal servers do not trade a slot for ever.
const LEAST_GAIN: f64 = 1e-11;

/// About how many moves a search takes, for the progress that is shown.
const MOVES_PER_SERVER: f64 = 0.5;

/// A server with one slot fewer, as it is, and with one more.
struct Neighbours {
    fewer: Column,
    same: Column,
    more: Column,
}

pub(super) struct Search<'a> {
    grid: &'a Grid,
    slots: Vec<u64>,
    servers: Vec<Neighbours>,
    /// The splits visited so far. They stop the search from cycling where rounding errors exceed
    /// [`LEAST_GAIN`].
    seen: HashSet<Vec<u64>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(grid: &'a Grid, slots: Vec<u64>) -> Self {
        let servers =
            slots.iter().enumerate().map(|(server, &slots)| neighbours(grid, server, slots)).collect();
        Self { grid, servers, seen: HashSet::from([slots.clone()]), slots }
    }

    pub(super) fn finish(mut self) -> Vec<u64> {
        // For the response time, nearly all the work is the last look at every pair, which shows its own progress.
        let mut steps = (self.grid.objective == Objective::Loss).then(|| Steps::new("moving slots"));
        let usual_moves = MOVES_PER_SERVER * self.slots.len() as f64;
        while let Some(slots) = self.improvement() {
            if let Some(steps) = &mut steps {
                steps.begin((usual_moves - self.seen.len() as f64).max(usual_moves / 4.0));
            }
            for server in (0..slots.len()).filter(|&server| slots[server] != self.slots[server]) {
                self.servers[server] = neighbours(self.grid, server, slots[server]);
            }
            self.seen.insert(slots.clone());
            self.slots = slots;
        }
        self.slots
    }

    /// A better split, if there is one. Pairs of servers are tried in the order suggested by the value of
    /// adding or removing one slot at each alone.
    fn improvement(&self) -> Option<Vec<u64>> {
        let total = self.grid.total(self.servers.iter().map(|server| &server.same));
        let (mut takers, mut givers, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        for (index, server) in self.servers.iter().enumerate() {
            // Two of each kind are enough to form every pair.
            let kind = (self.grid.paces[index], self.slots[index]);
            if kinds.iter().filter(|&&other| other == kind).count() >= 2 {
                continue;
            }
            kinds.push(kind);
            let others = without(&total, &server.same);
            takers.push((-self.slot_value(&others, &server.same, &server.more), index));
            if self.slots[index] > 0 {
                givers.push((self.slot_value(&others, &server.fewer, &server.same), index));
            }
        }
        for ranking in [&mut takers, &mut givers] {
            ranking.sort_by(|first, second| first.0.total_cmp(&second.0));
        }
        // Pairs by the sum of their ranks, so that one poor estimate cannot hold up the search.
        let ranks =
            (0..takers.len() + givers.len()).flat_map(|sum| (0..=sum).map(move |taker| (taker, sum - taker)));
        let pairs = ranks.filter_map(|(taker, giver)| takers.get(taker).zip(givers.get(giver)));
        // For the loss, a slot's value at one server alone bounds its value in a transfer, so other pairs
        // cannot gain.
        let hopeful = pairs.filter(|(taker, giver)| {
            taker.1 != giver.1 && (self.grid.objective != Objective::Loss || -taker.0 > giver.0)
        });
        let mut steps = Steps::new("trying to move a slot");
        hopeful.enumerate().find_map(|(tried, (taker, giver))| {
            steps.reach(tried as f64 / (takers.len() * givers.len()) as f64);
            self.transfer(&total, taker.1, giver.1)
        })
    }

    /// The value of growing one server from `smaller` to `larger` while the others stay as they are. For
    /// the loss it is the logarithm of the weight added to the normalising constant. In overload the
    /// response time is ranked that way too, since its own differences are lost to rounding.
    fn slot_value(&self, others: &[Contribution], smaller: &Column, larger: &Column) -> f64 {
        if self.grid.objective == Objective::Loss || self.grid.paces.iter().sum::<f64>() < 1.0 {
            log_sum(others.iter().zip(&larger.log_all_free).map(|(part, own)| part.log_weight + own))
        } else {
            (self.grid.cost(with(others, smaller)) - self.grid.cost(with(others, larger))).min(f64::MAX)
        }
    }

    /// Moves slots from `giver` to `taker` for as long as that helps. `None` if the first move does not, or
    /// the resulting split was visited before.
    fn transfer(&self, total: &[Contribution], taker: usize, giver: usize) -> Option<Vec<u64>> {
        let (taking, giving) = (&self.servers[taker], &self.servers[giver]);
        let rest = without(&without(total, &taking.same), &giving.same);
        if self.transfer_cost(&rest, [&taking.same, &taking.more], [&giving.fewer, &giving.same]) >= 0.0 {
            return None;
        }
        let (taken, given) = (self.slots[taker], self.slots[giver]);
        let next_transfer_cost = |moved: u64| {
            let taking = [0, 1].map(|more| self.grid.column(taker, taken + moved + more));
            let giving = [1, 0].map(|fewer| self.grid.column(giver, given - moved - fewer));
            Ok::<_, Infallible>(self.transfer_cost(&rest, taking.each_ref(), giving.each_ref()))
        };
        let Ok(turning_point) = first_non_negative(1, given - 1, next_transfer_cost);
        let after = |moved: u64| {
            let mut slots = self.slots.clone();
            (slots[taker], slots[giver]) = (taken + moved, given - moved);
            slots
        };
        let cost = |moved: u64| {
            self.pair_cost(
                &rest,
                &self.grid.column(taker, taken + moved),
                &self.grid.column(giver, given - moved),
            )
        };
        // Only the loss is known to have a single minimum along the way.
        let moved = turning_point.map_or(given, |point| point.index);
        let is_safe =
            moved == 1 || self.grid.objective == Objective::Loss || cost(moved) < cost(1) + LEAST_GAIN;
        let slots = after(if is_safe { moved } else { 1 });
        if self.seen.contains(&slots) { None } else { Some(slots) }
    }

    /// Negative if moving one slot from the giver to the taker improves the objective. Each array holds
    /// that server's column without the slot and with it.
    fn transfer_cost(&self, rest: &[Contribution], taker: [&Column; 2], giver: [&Column; 2]) -> f64 {
        // The states that only one of the two splits has: equation (11) of van der Boor and Comte.
        let only_with = |full: &Column, other: &Column| -> Vec<Contribution> {
            let contributions = with(rest, other).zip(&full.log_all_free);
            contributions
                .map(|(part, own)| Contribution { log_weight: part.log_weight + own, ..part })
                .collect()
        };
        let states = [only_with(giver[1], taker[0]), only_with(taker[1], giver[0])];
        let [lost, gained] =
            states.each_ref().map(|contributions| log_sum(contributions.iter().map(|part| part.log_weight)));
        if self.grid.objective == Objective::Loss {
            return lost - gained + LEAST_GAIN;
        }
        // The objective is jobs over throughput, so a state helps if it holds fewer jobs than that ratio.
        let ratio = self.pair_cost(rest, taker[0], giver[1]).exp();
        let [(help_lost, size_lost), (help_gained, size_gained)] = states.map(|contributions| {
            let weighed =
                contributions.iter().map(|part| ((part.log_weight - lost.max(gained)).exp(), part.jobs));
            weighed.fold((0.0, 0.0), |sum, (weight, jobs)| {
                (sum.0 + weight * (ratio - jobs), sum.1 + weight * (ratio + jobs))
            })
        });
        (help_lost - help_gained) / (size_lost + size_gained) + LEAST_GAIN
    }

    fn pair_cost(&self, rest: &[Contribution], first: &Column, second: &Column) -> f64 {
        self.grid.cost(with(rest, first).zip(&second.contributions).map(|(total, &part)| total.plus(part)))
    }
}

fn neighbours(grid: &Grid, server: usize, slots: u64) -> Neighbours {
    Neighbours {
        fewer: grid.column(server, slots.saturating_sub(1)),
        same: grid.column(server, slots),
        more: grid.column(server, slots + 1),
    }
}
