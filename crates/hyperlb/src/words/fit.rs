//! The table of a fit.

use lb_text::{percent, short};

use crate::{FitQuality, SizeFigures};

const FIGURES: [&str; 6] = ["Mean", "SCV", "Median", "p90", "p99", "p99.9"];

/// A header, and the data beside the fit for each figure.
pub fn fit_rows(quality: &FitQuality) -> Vec<Vec<String>> {
    let values = |of: &SizeFigures| [of.mean, of.scv, of.p50, of.p90, of.p99, of.p999];
    let pairs = values(&quality.data).into_iter().zip(values(&quality.fitted));
    let rows = FIGURES.into_iter().zip(pairs).map(|(name, (data, fitted))| {
        // Adding zero takes the sign off a rounded −0.
        let error = (1e3 * (fitted / data - 1.0)).round() / 10.0 + 0.0;
        let error = if data > 0.0 { format!("{error:+.1}%") } else { "-".to_owned() };
        vec![name.to_owned(), short(data, 5), short(fitted, 5), error]
    });
    [["", "Data", "Fit", "Error"].map(str::to_owned).to_vec()].into_iter().chain(rows).collect()
}

/// What kind of law the fit is, and how close.
pub fn fit_summary(quality: &FitQuality) -> String {
    let (phases, gap) = (quality.phases, percent(quality.largest_gap));
    format!(
        "The fit is a Coxian law of order {phases}. The largest gap between the two distribution functions is {gap}."
    )
}
