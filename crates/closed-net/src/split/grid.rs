//! One quadrature rule that serves every split of L slots.
//!
//! Each integrand is a positive mixture of tⁿe⁻ᵗ with n ≤ L. In √t each of those is a bump of the same
//! width, so evenly spaced panels integrate them all, and any part of any of them, to full precision.

use lb_numerics::log_sum;

use super::Objective;
use crate::erlang_b::Truncated;
use crate::tokens::legendre::RULE;

/// Eight standard deviations of a bump.
const PANEL_WIDTH: f64 = 4.0;

/// How far the last bump reaches past √L.
const MARGIN: f64 = 6.5;

pub(super) struct Grid {
    /// The speed of each server over the arrival rate.
    pub(super) paces: Vec<f64>,
    pub(super) total_slots: u64,
    pub(super) objective: Objective,
    pub(super) times: Vec<f64>,
    /// No server yet: the weights of the rule, times e⁻ᵗ.
    pub(super) empty: Vec<Share>,
}

/// What some servers contribute at one time. The shares of servers add up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Share {
    pub(super) log_weight: f64,
    pub(super) jobs: f64,
    pub(super) throughput: f64,
}

impl Share {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            log_weight: self.log_weight + other.log_weight,
            jobs: self.jobs + other.jobs,
            throughput: self.throughput + other.throughput,
        }
    }

    pub(super) fn minus(self, other: Self) -> Self {
        Self {
            log_weight: self.log_weight - other.log_weight,
            jobs: (self.jobs - other.jobs).max(0.0),
            throughput: (self.throughput - other.throughput).max(0.0),
        }
    }
}

/// One server with a given number of slots, at each time of the grid.
#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) shares: Vec<Share>,
    /// The logarithm of the weight of the state with all its slots free.
    pub(super) log_all_free: Vec<f64>,
}

impl Grid {
    pub(super) fn new(paces: Vec<f64>, total_slots: u64, objective: Objective) -> Self {
        let panels = (((total_slots as f64).sqrt() + MARGIN) / PANEL_WIDTH).ceil() as u32;
        let nodes = (0..panels).flat_map(|panel| {
            RULE.iter().map(move |node| (PANEL_WIDTH * (f64::from(panel) + node.position), node.weight))
        });
        let point = |(root, weight): (f64, f64)| {
            (
                root * root,
                Share {
                    log_weight: (2.0 * root * PANEL_WIDTH * weight).ln() - root * root,
                    ..Share::default()
                },
            )
        };
        let (times, empty) = nodes.map(point).unzip();
        Self { paces, total_slots, objective, times, empty }
    }

    pub(super) fn column(&self, server: usize, slots: u64) -> Column {
        let pace = self.paces[server];
        let point = |time: &f64| {
            let law = Truncated::new(slots, pace * time);
            let log_weight = law.log_whole(pace * time);
            (
                Share { log_weight, jobs: law.room, throughput: pace * law.below_top },
                log_weight + law.log_at_top,
            )
        };
        let (shares, log_all_free) = self.times.iter().map(point).unzip();
        Column { shares, log_all_free }
    }

    /// The shares of `columns` together, with the weights of the rule.
    pub(super) fn total<'a>(&self, columns: impl IntoIterator<Item = &'a Column>) -> Vec<Share> {
        columns.into_iter().fold(self.empty.clone(), |total, column| with(&total, column).collect())
    }

    /// The logarithm of the objective, up to a constant.
    pub(super) fn cost(&self, total: impl Iterator<Item = Share> + Clone) -> f64 {
        let log_weights = total.clone().map(|share| share.log_weight);
        if self.objective == Objective::Loss {
            return -log_sum(log_weights);
        }
        let highest = log_weights.fold(f64::NEG_INFINITY, f64::max);
        let (mut jobs, mut throughput) = (0.0, 0.0);
        for share in total.filter(|share| share.log_weight > highest - 60.0) {
            let weight = (share.log_weight - highest).exp();
            jobs += weight * share.jobs;
            throughput += weight * share.throughput;
        }
        (jobs / throughput).ln()
    }

    pub(super) fn cost_of(&self, slots: &[u64]) -> f64 {
        let columns: Vec<Column> =
            slots.iter().enumerate().map(|(server, &slots)| self.column(server, slots)).collect();
        self.cost(self.total(&columns).into_iter())
    }
}

/// `total` with one more server.
pub(super) fn with<'a>(total: &'a [Share], column: &'a Column) -> impl Iterator<Item = Share> + Clone + 'a {
    total.iter().zip(&column.shares).map(|(total, &share)| total.plus(share))
}

/// `total` less one of its servers.
pub(super) fn without(total: &[Share], column: &Column) -> Vec<Share> {
    total.iter().zip(&column.shares).map(|(total, &share)| total.minus(share)).collect()
}
