#![doc = include_str!("../README.md")]

mod axis;
mod chart;
mod fit;
mod learn;
mod legend;
mod markup;
mod page;
mod report;
mod scale;
mod series;
mod style;
mod sweep;
mod timeline;

pub use axis::Axis;
pub use chart::Chart;
pub use fit::fit_chart;
pub use hyperlb;
pub use learn::learn_report;
pub use report::report;
pub use series::Series;
pub use style::MAX_SERIES;
pub use sweep::sweep_chart;
pub use timeline::simulation_report;
