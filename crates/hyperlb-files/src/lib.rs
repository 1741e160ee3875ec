#![doc = include_str!("../README.md")]

mod commands;
mod destination;
mod sweep;

pub use commands::{Saved, compare, fit, learn, simulate};
pub use hyperlb;
pub use sweep::SweepChart;
