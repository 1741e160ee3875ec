//! `hyperlb sweep`.

use std::io::{self, ErrorKind, IsTerminal};
use std::path::PathBuf;

use hyperlb::{Error, Sweep, SweepFormat, SweepOutput};
use hyperlb_files::SweepChart;

use crate::arguments::Format;
use crate::failure::Failure;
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
    let chart = SweepChart::new(&sweep, out.as_deref(), plot.as_deref(), figure.as_deref())?;

    let mut output = match out {
        Some(path) => SweepOutput::resume(&sweep, format, path, chart.is_some()),
        None => SweepOutput::new(&sweep, format, io::stdout(), chart.is_some()),
    }?;
    // Rows that scroll by show the progress themselves.
    let has_bar = out.is_some() || !io::stdout().is_terminal();
    match progress::watch_with_bar(has_bar, |monitor| sweep.run(&mut output, monitor)) {
        // A reader such as `head` may leave early.
        Err(Error::Unwritable { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => {
            return Ok(());
        }
        Err(Error::Interrupted) => {
            let hint = if out.is_some() { "; the same command goes on from there" } else { "" };
            return Err(Failure::other(format!(
                "interrupted after {} of {} points{hint}",
                output.points_done(),
                sweep.points().len()
            )));
        }
        result => result?,
    }
    output.warnings().iter().for_each(|warning| report("warning", warning));
    Ok(chart.map_or(Ok(()), |chart| chart.write(&output))?)
}
