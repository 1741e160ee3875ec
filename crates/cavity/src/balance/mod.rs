//! The balance equations that more than one route solves.

mod bracket;
mod power_of_d;
mod reports;

pub(crate) use self::bracket::{Bracket, balancing_root, lowest_bound};
pub(crate) use self::power_of_d::{Level, Service, Stay};
pub(crate) use self::reports::{EstimatedLength, PullReports};
