use hyperlb::FitAnswer;

use crate::{Axis, Chart, Series};

/// The tails of some sizes and of their fit, on logarithmic axes.
pub fn fit_chart(fit: &FitAnswer) -> Chart {
    let text = |key: &str| fit.model.get(key).and_then(|value| value.as_str());
    let source = text("jobs").unwrap_or_default();
    let title = text("column").map_or_else(
        || source.to_owned(),
        |column| format!("{}, column {column}", source.rsplit(['/', '\\']).next().unwrap_or(source)),
    );
    let unit = fit.model.get("trace").and_then(|trace| trace["unit"].as_str());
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
