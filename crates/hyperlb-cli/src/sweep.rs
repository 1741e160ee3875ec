//! `hyperlb sweep`.

use std::io::{self, ErrorKind, IsTerminal};
use std::path::PathBuf;

use hyperlb::{Error, Sweep, SweepError, SweepFormat, SweepOutput};
use hyperlb_plot::SweepPlot;

use crate::arguments::Format;
use crate::failure::Failure;
use crate::files::{self, Destination};
use crate::{progress, report};

pub(crate) struct SweepRequest {
    pub(crate) file: PathBuf,
    pub(crate) out: Option<PathBuf>,
    pub(crate) plot: Option<PathBuf>,
    pub(crate) figure: Option<String>,
    pub(crate) shard: Option<String>,
    pub(crate) threads: Option<String>,
}

pub(crate) fn run(request: &SweepRequest, format: Option<Format>) -> Result<(), Failure> {
    let SweepRequest { file, out, plot, figure, shard, threads } = request;
    let format = match format {
        None => out.as_ref().map_or(SweepFormat::Csv, SweepFormat::of_path),
        Some(Format::Csv) => SweepFormat::Csv,
        Some(Format::Json) => SweepFormat::JsonLines,
        Some(Format::Table) => {
            return Err(Failure::bad_input("--format table: a sweep gives csv or json".to_owned()));
        }
    };
    let sweep = shard.iter().try_fold(Sweep::open(file)?, |sweep, shard| sweep.with_shard(shard))?;
    let sweep = threads.iter().try_fold(sweep, Sweep::with_threads)?;
    if out.is_some() && out == plot {
        return Err(Failure::bad_input("--out and --plot must be different files".to_owned()));
    }
    let chart = Destination::new("plot", plot.as_deref(), files::CHART)?.map(|destination| {
        let plot = SweepPlot::new(&sweep, figure.as_deref())
            .map_err(|error| Failure::bad_input(format!("--plot: {error}")));
        plot.map(|plot| (plot, destination))
    });
    let chart = chart.transpose()?;

    let mut output = match out {
        Some(path) => SweepOutput::resume(&sweep, format, path, chart.is_some()),
        None => SweepOutput::new(&sweep, format, io::stdout(), chart.is_some()),
    }?;
    // Rows that scroll by show the progress themselves.
    let has_bar = out.is_some() || !io::stdout().is_terminal();
    match progress::watch_with_bar(has_bar, |monitor| sweep.run(&mut output, monitor)) {
        // A reader such as `head` may leave early.
        Err(Error::Sweep(SweepError::Unwritable(error))) if error.kind() == ErrorKind::BrokenPipe => {
            return Ok(());
        }
        Err(Error::Interrupted) => {
            let hint = if out.is_some() { "; the same command goes on from there" } else { "" };
            return Err(Failure::other(format!(
                "interrupted after {} of {} points{hint}",
                output.points(),
                sweep.points().len()
            )));
        }
        result => result?,
    }
    output.warnings().iter().for_each(|warning| report("warning", warning));
    chart.map_or(Ok(()), |(plot, destination)| destination.write(&plot.chart(output.rows()).to_svg()))
}
