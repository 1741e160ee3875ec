#![doc = include_str!("../README.md")]

mod axis;
mod chart;
mod fit;
mod markup;
mod report;
mod sweep;

pub use axis::Axis;
pub use chart::{Chart, Series};
pub use fit::fit_chart;
pub use report::report;
pub use sweep::{PlotError, SweepPlot};
