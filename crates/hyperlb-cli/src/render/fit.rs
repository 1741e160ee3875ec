//! The table of `fit`.

use hyperlb::{FitAnswer, Method, SizeFigures};

use super::Report;
use super::model::model_lines;
use super::text::{columns, paragraph, percent, short};

const FIGURES: [&str; 6] = ["Mean", "SCV", "Median", "p90", "p99", "p99.9"];

impl Report for FitAnswer {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn table(&self) -> String {
        let values = |of: &SizeFigures| [of.mean, of.scv, of.p50, of.p90, of.p99, of.p999];
        let pairs = values(&self.quality.data).into_iter().zip(values(&self.quality.fitted));
        let rows = FIGURES.into_iter().zip(pairs).map(|(name, (data, fitted))| {
            // Adding zero takes the sign off a rounded −0.
            let error = (1e3 * (fitted / data - 1.0)).round() / 10.0 + 0.0;
            let error = if data > 0.0 { format!("{error:+.1}%") } else { "-".to_owned() };
            vec![name.to_owned(), short(data, 5), short(fitted, 5), error]
        });
        let header = ["", "Data", "Fit", "Error"].map(str::to_owned).to_vec();
        let (phases, gap) = (self.quality.phases, percent(self.quality.largest_gap));
        let summary = format!(
            "The fit is a {phases}-phase Coxian law. The largest gap between the two distribution functions is {gap}."
        );
        let model = model_lines(&self.model, Method::Exact).into_iter();
        [columns(model, 2), columns([header].into_iter().chain(rows), 1), paragraph(&summary)].join("\n")
    }
}
