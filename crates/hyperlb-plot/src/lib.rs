#![doc = include_str!("../README.md")]

mod axis;
mod chart;
mod fit;
mod markup;

pub use axis::Axis;
pub use chart::{Chart, Series};
pub use fit::fit_chart;
