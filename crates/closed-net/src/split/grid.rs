//! One quadrature rule that serves every split of L slots.
//!
//! Each integrand is a positive mixture of tⁿe⁻ᵗ with n ≤ L. In √t each of those is a bump of the same
//! width, so evenly spaced panels integrate them all, and any part of any of them, to full precision.

use lb_numerics::log_sum;

use super::Objective;
use crate::erlang_b::TruncatedPoisson;
use crate::tokens::legendre::RULE;

/// The width of a panel in √t: eight standard deviations of one bump.
const PANEL_WIDTH: f64 = 4.0;

/// How far the last bump reaches past √L.
const MARGIN: f64 = 6.5;

pub(super) struct Grid {
    /// The speed of each server over the arrival rate.
    pub(super) paces: Vec<f64>,
    pub(super) total_slots: u64,
    pub(super) objective: Objective,
    pub(super) times: Vec<f64>,
    /// The total before any server is added: the quadrature weights, times e⁻ᵗ.
    pub(super) empty: Vec<Contribution>,
}

/// What some servers contribute to the integrands at one time. Contributions of different servers add up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Contribution {
    pub(super) log_weight: f64,
    pub(super) jobs: f64,
    pub(super) throughput: f64,
}

impl Contribution {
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
    pub(super) contributions: Vec<Contribution>,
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
                Contribution {
                    log_weight: (2.0 * root * PANEL_WIDTH * weight).ln() - root * root,
                    ..Contribution::default()
                },
            )
        };
        let (times, empty) = nodes.map(point).unzip();
        Self { paces, total_slots, objective, times, empty }
    }

    pub(super) fn column(&self, server: usize, slots: u64) -> Column {
        let pace = self.paces[server];
        let point = |time: &f64| {
            let law = TruncatedPoisson::new(slots, pace * time);
            let log_weight = law.log_whole(pace * time);
            (
                Contribution { log_weight, jobs: law.room, throughput: pace * law.below_top },
                log_weight + law.log_at_top,
            )
        };
        let (contributions, log_all_free) = self.times.iter().map(point).unzip();
        Column { contributions, log_all_free }
    }

    /// The sum of the contributions of `columns`, with the quadrature weights.
    pub(super) fn total<'a>(&self, columns: impl IntoIterator<Item = &'a Column>) -> Vec<Contribution> {
        columns.into_iter().fold(self.empty.clone(), |total, column| with(&total, column).collect())
    }

    /// The logarithm of the objective, up to a constant.
    pub(super) fn cost(&self, total: impl Iterator<Item = Contribution> + Clone) -> f64 {
        let log_weights = total.clone().map(|part| part.log_weight);
        if self.objective == Objective::Loss {
            return -log_sum(log_weights);
        }
        let highest = log_weights.fold(f64::NEG_INFINITY, f64::max);
        let (mut jobs, mut throughput) = (0.0, 0.0);
        for part in total.filter(|part| part.log_weight > highest - 60.0) {
            let weight = (part.log_weight - highest).exp();
            jobs += weight * part.jobs;
            throughput += weight * part.throughput;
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
pub(super) fn with<'a>(
    total: &'a [Contribution],
    column: &'a Column,
) -> impl Iterator<Item = Contribution> + Clone + 'a {
    total.iter().zip(&column.contributions).map(|(total, &part)| total.plus(part))
}

/// `total` less one of its servers.
pub(super) fn without(total: &[Contribution], column: &Column) -> Vec<Contribution> {
    total.iter().zip(&column.contributions).map(|(total, &part)| total.minus(part)).collect()
}
