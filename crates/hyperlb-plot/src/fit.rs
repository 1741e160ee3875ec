use hyperlb::FitAnswer;

use crate::{Axis, Chart, Series};

/// The tails of some sizes and of their fit, on logarithmic axes.
pub fn fit_chart(fit: &FitAnswer) -> Chart {
    let (title, unit) = (fit.title(), fit.unit());
    let rarest = fit.tails.iter().map(|point| point.data).filter(|tail| *tail > 0.0).fold(0.01, f64::min);
    let (least, sizes) =
        (rarest.max(1e-6) / 3.0, unit.map_or("Job size".to_owned(), |unit| format!("Job size ({unit})")));
    let tails = Axis::logarithmic("Share of jobs above that size").with_range(least, 1.3);
    // A tail that ends is drawn down to the axis.
    let data = fit.tails.iter().map(|point| (point.size, point.data.max(least / 2.0)));
    Chart::new(title, Axis::logarithmic(sizes), tails).with(Series::line("data", data)).with(Series::line(
        format!("{}-phase fit", fit.quality.phases),
        fit.tails.iter().map(|point| (point.size, point.fitted)),
    ))
}
