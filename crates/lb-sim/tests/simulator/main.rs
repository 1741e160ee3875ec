//! The simulator against a plain one, against closed forms, and at its limits.

mod agreement;
mod guarantees;
mod plain;
mod runs;

use ph_core::{Law, PhaseType, Rate};

fn exponential() -> Law {
    Law::try_from(&PhaseType::exponential()).unwrap()
}

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}
