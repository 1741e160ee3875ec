//! Prints the SVG of a curve with two estimates beside it.

use hyperlb_plot::{Axis, Chart, Series};

fn main() {
    let curve = (1..96).map(|percent| f64::from(percent) / 100.0).map(|load| (load, 1.0 / (1.0 - load)));
    let series = Series::line("M/M/1", curve).with_estimates([(0.5, 2.02, 0.05), (0.9, 9.7, 0.6)]);
    print!(
        "{}",
        Chart::new("", Axis::linear("Load"), Axis::logarithmic("Mean response time")).with(series).to_svg()
    );
}
