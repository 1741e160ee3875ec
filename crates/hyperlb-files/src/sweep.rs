use std::path::Path;

use hyperlb::{Error, Sweep, SweepFigure, SweepOutput};
use hyperlb_plot::{MAX_SERIES, sweep_chart};

use crate::destination::{self, Destination};

/// The `--plot` of a sweep, which is checked before any point runs.
pub struct SweepChart(SweepFigure, Destination);

impl SweepChart {
    /// The chart of `figure` that goes to `plot`, if that is given. `out` is the file of the rows.
    ///
    /// # Errors
    ///
    /// [`Error::Destination`] if `plot` cannot be written, or the figure cannot be drawn.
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

    /// Draws the rows that `output` has kept.
    ///
    /// # Errors
    ///
    /// [`Error::Unwritable`] if writing fails.
    pub fn write(&self, output: &SweepOutput) -> Result<(), Error> {
        self.1.write(&sweep_chart(&self.0.curves(output.rows())).to_svg())
    }
}
