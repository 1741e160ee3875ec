//! The table of a fit.

use std::fmt;

use lb_text::{percent, short};

use super::layout::{columns, paragraph};
use crate::output::FitAnswer;
use crate::sources::SizeFigures;

const FIGURES: [&str; 6] = ["Mean", "SCV", "Median", "p90", "p99", "p99.9"];

impl fmt::Display for FitAnswer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sections =
            [columns(self.inputs.to_vec(), 2), columns(self.rows(), 1), paragraph(&self.summary())];
        formatter.write_str(&sections.join("\n"))
    }
}

impl FitAnswer {
    /// The cells of its table: a header, and the data beside the fit for each figure.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let values = |of: &SizeFigures| [of.mean, of.scv, of.p50, of.p90, of.p99, of.p999];
        let unit = self.unit();
        let pairs = values(&self.quality.data).into_iter().zip(values(&self.quality.fitted));
        let rows = FIGURES.into_iter().zip(pairs).map(|(name, (data, fitted))| {
            // Adding zero takes the sign off a rounded −0.
            let error = (1e3 * (fitted / data - 1.0)).round() / 10.0 + 0.0;
            let error = if data > 0.0 { format!("{error:+.1}%") } else { "-".to_owned() };
            let name = match &unit {
                Some(unit) if name != "SCV" => format!("{name} ({unit})"),
                _ => name.to_owned(),
            };
            vec![name, short(data, 5), short(fitted, 5), error]
        });
        [["", "Data", "Fit", "Error"].map(str::to_owned).to_vec()].into_iter().chain(rows).collect()
    }

    /// What kind of law the fit is, and how close.
    pub fn summary(&self) -> String {
        let (phases, gap) = (self.quality.phases, percent(self.quality.largest_gap));
        format!(
            "The fit is a Coxian law of order {phases}. The largest gap between the two distribution functions is {gap}."
        )
    }
}
