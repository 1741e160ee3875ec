//! The simulator against a plain one, against closed forms, and at its limits.

mod agreement;
mod balancers;
mod controls;
mod guarantees;
mod networks;
mod patterns;
mod pinned;
mod plain;
mod runs;
mod shortcuts;
mod stability;
mod workers;
mod wrappers;

use ph_core::{Law, PhaseType, Rate};

fn exponential() -> Law {
    Law::try_from(&PhaseType::exponential()).unwrap()
}

/// Holds an estimate to an exact value, within twice its interval.
fn assert_covers(estimate: lb_sim::Estimate, exact: f64) {
    let slack = 2.0 * estimate.half_width.unwrap() + 1e-9 * exact;
    assert!((estimate.value - exact).abs() <= slack && slack < 0.05 * exact, "{estimate:?}, not {exact}");
}

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}
