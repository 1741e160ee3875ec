//! The balance equations that more than one route solves.

pub(crate) mod bracket;
pub(crate) mod power_of_d;
pub(crate) mod reports;
