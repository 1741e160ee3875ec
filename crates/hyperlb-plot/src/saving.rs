//! What the front ends share of the commands that write a chart. This is not public API.

use std::path::Path;

use hyperlb::destination::{self, Destination};
use hyperlb::{Error, FitAnswer, Scenario, Sweep, SweepFigure, SweepOutput};

use crate::{MAX_SERIES, fit_chart, sweep_chart};

/// `fit`, with its `--out` and `--plot`.
pub fn fit(scenario: &Scenario, out: Option<&Path>, plot: Option<&Path>) -> Result<FitAnswer, Error> {
    let (out, plot) = (
        Destination::new("out", out, destination::FIT)?,
        Destination::new("plot", plot, destination::CHART)?,
    );
    let fit = hyperlb::fit(scenario)?;
    out.map_or(Ok(()), |out| out.write(&fit.to_json()))?;
    plot.map_or(Ok(()), |plot| plot.write(&fit_chart(&fit).to_svg()))?;
    Ok(fit)
}

/// The `--plot` of a sweep, which is checked before any point runs.
pub struct SweepChart(SweepFigure, Destination);

impl SweepChart {
    pub fn new(
        sweep: &Sweep,
        out: Option<&Path>,
        plot: Option<&Path>,
        figure: Option<&str>,
    ) -> Result<Option<Self>, Error> {
        let Some((path, file)) = plot.zip(Destination::new("plot", plot, destination::CHART)?) else {
            return Ok(None);
        };
        let refuse = |problem: String| Error::Destination { flag: "plot", path: path.to_owned(), problem };
        if out.is_some_and(|out| std::path::absolute(out).ok() == std::path::absolute(path).ok()) {
            return Err(refuse("the rows go there".to_owned()));
        }
        let figure = SweepFigure::new(sweep, figure).map_err(|error| refuse(error.to_string()))?;
        let curves = figure.combinations();
        if curves > MAX_SERIES {
            return Err(refuse(format!(
                "the sweep has {curves} curves, and no more than {MAX_SERIES} can be told apart"
            )));
        }
        Ok(Some(Self(figure, file)))
    }

    pub fn write(&self, output: &SweepOutput) -> Result<(), Error> {
        self.1.write(&sweep_chart(&self.0.curves(output.rows())).to_svg())
    }
}
