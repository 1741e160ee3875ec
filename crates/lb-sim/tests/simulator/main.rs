//! The simulator against a plain one, against closed forms, and at its limits.

mod agreement;
mod balancers;
mod classes;
mod clients;
mod controls;
mod effort;
mod guarantees;
mod incidents;
mod intervals;
mod networks;
mod own_policies;
mod patterns;
mod pinned;
mod plain;
mod proxy_rules;
mod runs;
mod shortcuts;
mod stability;
mod storms;
mod workers;
mod wrappers;

use lb_sim::{Model, Run};
use ph_core::{Law, Rate};

fn exponential() -> Law {
    Law::exponential()
}

/// Equal servers with exponential jobs.
fn markov(servers: usize, load: f64) -> Model {
    Model::new(exponential(), servers, load).unwrap()
}

fn precision(precision: f64) -> Run {
    Run::to_precision(precision).unwrap()
}

fn horizon(time: f64, replications: u64) -> Run {
    Run::for_horizon(time, replications).unwrap()
}

fn from_empty(time: f64, replications: u64) -> Run {
    horizon(time, replications).with_warmup(0.0).unwrap()
}

/// Holds an estimate to an exact value, within twice its interval.
fn assert_covers(estimate: lb_sim::Estimate, exact: f64) {
    let slack = 2.0 * estimate.half_width.unwrap() + 1e-9 * exact;
    assert!((estimate.value - exact).abs() <= slack && slack < 0.05 * exact, "{estimate:?}, not {exact}");
}

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}
