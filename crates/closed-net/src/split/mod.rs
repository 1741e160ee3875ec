//! The best way to share out a number of slots among unequal servers.

mod grid;
mod local_search;
mod proof;

use lb_numerics::{afford, check_lossy_load, require};

use self::grid::Grid;
use self::local_search::Search;
use crate::Error;
use crate::error::{check_count, check_positive};

/// The most servers among which slots are split.
pub const MAX_SPLIT_SERVERS: u64 = 500;

/// The most slots that are split.
pub const MAX_SPLIT_SLOTS: u64 = 100_000;

/// A split counts as optimal if none is better by more than this, relatively.
const ROUNDING: f64 = 1e-10;

/// What a split should make small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Objective {
    /// The chance that a job is lost.
    Loss,
    /// The mean response time of the admitted jobs, however many are lost.
    MeanResponse,
}

/// The best split that was found, and what is known about it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Split {
    slots: Vec<u64>,
    optimality_gap: Option<f64>,
}

impl Split {
    /// The slots of each server. Among servers of equal speed, the first get the most.
    pub fn slots(&self) -> &[u64] {
        &self.slots
    }

    /// Whether no split is better by more than a relative 1e-10.
    pub fn is_proven_optimal(&self) -> bool {
        self.optimality_gap == Some(0.0)
    }

    /// The share of the objective that the best split could save at most; 0 if this one is proven
    /// optimal. For the loss it is always known.
    pub fn optimality_gap(&self) -> Option<f64> {
        self.optimality_gap
    }
}

/// The split of `total_slots` among servers with these `speeds` that minimises `objective` in a
/// [`Cluster`](crate::Cluster) at this `load`.
///
/// Slots move between pairs of servers, from the proportional split on, while that helps. Two splits are
/// compared through the states in which they differ, so the search still sees a gain that is far below the
/// rounding of the objective. The result is proven optimal for the loss of two servers, by trying all
/// splits where they are few, or by an upper bound on the normalising constant.
///
/// Source: van der Boor and Comte, *Load Balancing in Heterogeneous Server Clusters* (IWQoS 2021), equation
/// (11) for comparing two splits and Proposition 4 for two servers. The search and the bound are derived
/// here.
///
/// # Errors
///
/// Unless there are from 1 to [`MAX_SPLIT_SERVERS`] speeds within a factor 1e15 of each other, from 1
/// to [`MAX_SPLIT_SLOTS`] slots, and a load from 1e-15 to 1e15; or if both counts are so high that it is
/// too much work.
pub fn best_split(speeds: &[f64], total_slots: u64, load: f64, objective: Objective) -> Result<Split, Error> {
    let start = proportional_split(speeds, total_slots)?;
    let total_speed: f64 = speeds.iter().sum();
    let slowest = speeds.iter().copied().fold(f64::INFINITY, f64::min);
    let spread = speeds.iter().copied().fold(0.0, f64::max) / slowest;
    require(spread <= 1e15, "the fastest speed over the slowest", spread, "at most 1e15")?;
    let arrival_rate = check_lossy_load(load)? * total_speed;
    let grid = Grid::new(speeds.iter().map(|speed| speed / arrival_rate).collect(), total_slots, objective);

    // Each server takes part in a few moves, and each move ranks all servers along the grid.
    afford(
        "a split of this many slots over this many servers",
        300.0 * (speeds.len().pow(2) * grid.times.len()) as f64,
    )?;

    let mut slots = Search::new(&grid, start).finish();
    let better = |other: &[u64], slots: &[u64]| grid.cost_of(other) < grid.cost_of(slots) - ROUNDING;
    let exhaustive =
        if objective != Objective::Loss || speeds.len() > 2 { proof::exhaustive_best(&grid) } else { None };
    for other in exhaustive.iter().cloned().chain([equal_split(speeds, total_slots)?]) {
        if better(&other, &slots) {
            slots = Search::new(&grid, other).finish();
        }
    }
    let optimality_gap = match objective {
        _ if exhaustive.is_some() => Some(0.0),
        Objective::Loss if speeds.len() <= 2 => Some(0.0),
        Objective::Loss => {
            let gap = proof::loss_gap(&grid, &slots);
            Some(if gap <= ROUNDING { 0.0 } else { gap })
        }
        Objective::MeanResponse => None,
    };
    for first in 0..slots.len() {
        for second in (first + 1..slots.len()).filter(|&second| speeds[second] == speeds[first]) {
            (slots[first], slots[second]) =
                (slots[first].max(slots[second]), slots[first].min(slots[second]));
        }
    }
    Ok(Split { slots, optimality_gap })
}

/// The split with the least loss as the load goes to 0: the likeliest outcome of drawing each slot's server by speed.
///
/// For two servers that is ⌈μ₁L − μ₂⌉ slots for the first. Where two splits tie, the next term of G favours the slower server.
///
/// ```
/// assert_eq!(closed_net::low_traffic_split(&[0.9, 0.1], 16)?, [15, 1]);
/// assert_eq!(closed_net::proportional_split(&[0.9, 0.1], 16)?, [14, 2]);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: Theorem 1, equation (6) and section 7 of the paper cited at [`best_split`].
///
/// # Errors
///
/// As [`best_split`].
pub fn low_traffic_split(speeds: &[f64], total_slots: u64) -> Result<Vec<u64>, Error> {
    // No server gets less than its share, rounded down.
    let mut slots: Vec<u64> =
        proportional_split(speeds, total_slots)?.iter().map(|slots| slots.saturating_sub(1)).collect();
    for _ in slots.iter().sum()..total_slots {
        let gain = |server: usize| speeds[server] / (slots[server] + 1) as f64;
        let highest = (0..speeds.len()).map(gain).fold(0.0, f64::max);
        let tied = (0..speeds.len()).filter(|&server| gain(server) >= highest * (1.0 - 1e-14));
        let slowest = tied.min_by(|&a, &b| speeds[a].total_cmp(&speeds[b]));
        slots[slowest.unwrap_or_default()] += 1;
    }
    Ok(slots)
}

/// Slots in proportion to the speeds, rounded by largest remainders. That is the usual rule of thumb, and can differ from the
/// [best split at a low load](low_traffic_split).
///
/// # Errors
///
/// As [`best_split`].
pub fn proportional_split(speeds: &[f64], total_slots: u64) -> Result<Vec<u64>, Error> {
    apportion(speeds, total_slots, |speed| speed)
}

/// The same slots for all, and the rest to the fastest.
///
/// # Errors
///
/// As [`best_split`].
pub fn equal_split(speeds: &[f64], total_slots: u64) -> Result<Vec<u64>, Error> {
    apportion(speeds, total_slots, |_| 1.0)
}

fn apportion(speeds: &[f64], total_slots: u64, weight: fn(f64) -> f64) -> Result<Vec<u64>, Error> {
    check_count("the number of servers", speeds.len() as u64, 1..=MAX_SPLIT_SERVERS)?;
    check_count("the number of slots", total_slots, 1..=MAX_SPLIT_SLOTS)?;
    let total = speeds
        .iter()
        .map(|&speed| check_positive("a speed", speed).map(weight))
        .sum::<Result<f64, Error>>()?;
    let shares: Vec<f64> = speeds.iter().map(|&speed| weight(speed) / total * total_slots as f64).collect();
    let mut slots: Vec<u64> = shares.iter().map(|&share| share as u64).collect();
    let mut claims: Vec<usize> = (0..speeds.len()).collect();
    claims.sort_by(|&a, &b| {
        shares[b].fract().total_cmp(&shares[a].fract()).then(speeds[b].total_cmp(&speeds[a]))
    });
    let left_over = total_slots - slots.iter().sum::<u64>();
    claims.iter().take(left_over as usize).for_each(|&server| slots[server] += 1);
    Ok(slots)
}
