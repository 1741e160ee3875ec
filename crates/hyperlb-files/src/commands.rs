//! `compare`, `simulate` and `learn` with `--html`, and `fit` with `--out` and `--plot`.

use std::path::Path;

use hyperlb::{Answer, Comparison, Error, FitAnswer, LearnAnswer, Monitor, Policy, Scenario};

use crate::destination::{self, Destination};

/// An answer, which is worth showing even if its files could not be written.
#[derive(Debug)]
#[must_use]
#[non_exhaustive]
pub struct Saved<T> {
    /// The answer.
    pub answer: T,
    /// Whether its files were written.
    pub written: Result<(), Error>,
}

impl<T> Saved<T> {
    /// The answer, if its files were written.
    ///
    /// # Errors
    ///
    /// [`Error::Unwritable`] if they were not.
    pub fn into_result(self) -> Result<T, Error> {
        self.written.map(|()| self.answer)
    }
}

/// [`hyperlb::compare`], with a report written to `html`.
///
/// # Errors
///
/// Those of that command, and [`Error::Destination`] before any work if `html` cannot take the report.
pub fn compare(
    scenario: &Scenario,
    html: Option<&Path>,
    monitor: &Monitor,
) -> Result<Saved<Comparison>, Error> {
    let Some(page) = Destination::new("html", html, destination::PAGE)? else {
        return Ok(Saved { answer: hyperlb::compare(scenario, monitor)?, written: Ok(()) });
    };
    let study = hyperlb::study(scenario, monitor)?;
    Ok(Saved { written: page.write(&hyperlb_plot::report(&study)), answer: study.comparison })
}

/// [`hyperlb::simulate`], with a page written to `html`.
///
/// # Errors
///
/// Those of that command, and [`Error::Destination`] before any work if `html` cannot take the page.
pub fn simulate(
    policy: Policy,
    scenario: &Scenario,
    html: Option<&Path>,
    monitor: &Monitor,
) -> Result<Saved<Answer>, Error> {
    let page = Destination::new("html", html, destination::RUN_PAGE)?;
    let answer = hyperlb::simulate(policy, scenario, monitor)?;
    Ok(Saved {
        written: page.map_or(Ok(()), |page| page.write(&hyperlb_plot::simulation_report(&answer))),
        answer,
    })
}

/// [`hyperlb::learn`], with a page written to `html`.
///
/// # Errors
///
/// Those of that command, and [`Error::Destination`] before any work if `html` cannot take the page.
pub fn learn(
    scenario: &Scenario,
    html: Option<&Path>,
    monitor: &Monitor,
) -> Result<Saved<LearnAnswer>, Error> {
    let page = Destination::new("html", html, destination::LOG_PAGE)?;
    let answer = hyperlb::learn(scenario, monitor)?;
    Ok(Saved {
        written: page.map_or(Ok(()), |page| page.write(&hyperlb_plot::learn_report(&answer))),
        answer,
    })
}

/// [`hyperlb::fit`], with the fit saved to `out` and its tails drawn to `plot`.
///
/// # Errors
///
/// Those of that command, and [`Error::Destination`] before any work if a path cannot take its file.
pub fn fit(scenario: &Scenario, out: Option<&Path>, plot: Option<&Path>) -> Result<Saved<FitAnswer>, Error> {
    let out = Destination::new("out", out, destination::FIT)?;
    let plot = Destination::new("plot", plot, destination::CHART)?;
    let answer = hyperlb::fit(scenario)?;
    let write = || {
        if let Some(out) = &out {
            out.write(&answer.to_json())?;
        }
        if let Some(plot) = &plot {
            plot.write(&hyperlb_plot::fit_chart(&answer).to_svg())?;
        }
        Ok(())
    };
    Ok(Saved { written: write(), answer })
}
