//! The rows of a sweep as CSV or JSON Lines, in the order of its points.

use std::io::Write;
use std::path::Path;

use serde::Serializer;
use serde_json::{Map, Value};

use super::command::Command;
use super::grid::Grid;
use super::{Sweep, SweepError, distinct, resume};
use crate::output::csv;
use crate::settings::Error;

/// In CSV, where a point takes several lines: how many more of them follow.
pub(super) const LINES_LEFT: &str = "lines_left";

/// How the rows of a [`Sweep`] are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SweepFormat {
    /// A header, and a line for each point. A comparison has one for each policy.
    Csv,
    /// A JSON object for each point.
    JsonLines,
}

impl SweepFormat {
    /// JSON Lines for a path that ends in `.json`, `.jsonl` or `.ndjson`, and CSV for any other.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        let extension = path.as_ref().extension().unwrap_or_default().to_ascii_lowercase();
        if ["json", "jsonl", "ndjson"].iter().any(|json| extension == *json) {
            Self::JsonLines
        } else {
            Self::Csv
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Layout {
    Csv { columns: Vec<String>, grid: Grid },
    JsonLines,
}

/// A row that is ready to be written.
pub(super) struct Lines {
    text: String,
    error: Option<String>,
    has_warnings: bool,
}

impl Layout {
    pub(super) fn new(sweep: &Sweep, format: SweepFormat) -> Self {
        if format == SweepFormat::JsonLines {
            return Self::JsonLines;
        }
        let has_several =
            sweep.grid.commands().any(|command| matches!(command, Command::Compare | Command::Order));
        let first = ["sweep", "point"].into_iter().chain(has_several.then_some(LINES_LEFT));
        let keys = sweep
            .grid
            .keys
            .iter()
            .filter(|key| key.is_axis || key.name != "command")
            .map(|key| key.name.as_str());
        let figures = sweep.figures();
        let all =
            first.chain(keys).chain(figures.iter().map(String::as_str)).chain(["warnings", "error", "model"]);
        Self::Csv { columns: distinct(all.map(str::to_owned)), grid: sweep.grid.clone() }
    }

    pub(super) fn header(&self) -> String {
        if let Self::Csv { columns, .. } = self { csv::line(columns) } else { String::new() }
    }

    pub(super) fn lines(&self, row: Map<String, Value>) -> Lines {
        let row = Value::Object(row);
        let text = match self {
            Self::JsonLines => json_line(&row),
            Self::Csv { columns, grid } => {
                let (parts, inputs) = (csv::rows(&row), grid.at(row["point"].as_u64().unwrap_or(1)));
                let line = |(place, part): (usize, &Value)| {
                    let input =
                        |name: &str| inputs.iter().find(|(key, _)| key.name == name).map(|(_, value)| *value);
                    let cell = |column: &String| match column.as_str() {
                        "sweep" | "point" => csv::cell(&row[column]),
                        LINES_LEFT => (parts.len() - 1 - place).to_string(),
                        "model" => serde_json::to_string(&part["model"]).unwrap_or_default(),
                        name => {
                            input(name).or_else(|| csv::figure(part, name)).map(csv::cell).unwrap_or_default()
                        }
                    };
                    csv::line(columns.iter().map(cell))
                };
                parts.iter().enumerate().map(line).collect()
            }
        };
        Lines {
            text,
            error: row["error"].as_str().map(str::to_owned),
            has_warnings: !row["warnings"].is_null(),
        }
    }

    /// What `line` holds, or `None` if it is not a line of this layout.
    pub(super) fn record(&self, line: &[u8]) -> Option<Map<String, Value>> {
        let Self::Csv { columns, .. } = self else { return serde_json::from_slice(line).ok() };
        let cells = csv::cells(line).filter(|cells| cells.len() == columns.len())?;
        Some(
            columns
                .iter()
                .zip(cells)
                .filter(|(_, cell)| !cell.is_empty())
                .map(|(column, cell)| (column.clone(), csv::value(&cell)))
                .collect(),
        )
    }
}

/// Where the rows of a [`Sweep`] go, and how many it has.
pub struct SweepOutput {
    pub(super) layout: Layout,
    pub(super) points: u64,
    writer: Box<dyn Write + Send + Sync>,
    kept: Option<Vec<Map<String, Value>>>,
    failures: (u64, String),
    warned: u64,
}

impl SweepOutput {
    /// Starts on `writer`. With `keeps_rows` it also holds them in memory, for [`Self::rows`].
    ///
    /// # Errors
    ///
    /// [`Error::Unwritable`] if the header cannot be written.
    pub fn new(
        sweep: &Sweep,
        format: SweepFormat,
        mut writer: impl Write + Send + Sync + 'static,
        keeps_rows: bool,
    ) -> Result<Self, Error> {
        let layout = Layout::new(sweep, format);
        writer.write_all(layout.header().as_bytes()).map_err(unwritable)?;
        Ok(Self::empty(layout, writer, keeps_rows))
    }

    /// Goes on from the last whole point of the file at `path`, which need not exist. The file is
    /// locked until this is dropped.
    ///
    /// # Errors
    ///
    /// [`Error::Destination`], with the file unchanged, if it holds anything but the first points of this
    /// sweep and shard in this format.
    pub fn resume(
        sweep: &Sweep,
        format: SweepFormat,
        path: impl AsRef<Path>,
        keeps_rows: bool,
    ) -> Result<Self, Error> {
        let refuse = |problem| Error::Destination { flag: "out", path: path.as_ref().to_owned(), problem };
        resume::open(sweep, Layout::new(sweep, format), path.as_ref(), keeps_rows).map_err(refuse)
    }

    pub(super) fn empty(
        layout: Layout,
        writer: impl Write + Send + Sync + 'static,
        keeps_rows: bool,
    ) -> Self {
        Self {
            layout,
            points: 0,
            writer: Box::new(writer),
            kept: keeps_rows.then(Vec::new),
            failures: Default::default(),
            warned: 0,
        }
    }

    /// How many of [`Sweep::points`] it has.
    pub fn points_done(&self) -> u64 {
        self.points
    }

    /// Writes a [row](Sweep::row) of `sweep` that was computed elsewhere.
    ///
    /// # Errors
    ///
    /// If it is not the row of the next point, or cannot be written.
    pub fn push(&mut self, sweep: &Sweep, row: Map<String, Value>) -> Result<(), Error> {
        let next = sweep.shard.0 + self.points * sweep.shard.1;
        if row.get("sweep").is_none_or(|name| name != sweep.name())
            || row.get("point").is_none_or(|point| point != next)
        {
            return Err(SweepError::UnexpectedRow.into());
        }
        self.write(&self.layout.lines(row))
    }

    /// One object for each line so far, if they are kept. One of CSV has the cells that are not empty.
    pub fn rows(&self) -> &[Map<String, Value>] {
        self.kept.as_deref().unwrap_or_default()
    }

    /// How many points failed, and how many have warnings.
    pub fn warnings(&self) -> Vec<String> {
        let Self { points, failures: (failed, first), warned, .. } = self;
        let failures =
            (*failed > 0).then(|| format!("{failed} of {points} points failed, the first with: {first}"));
        failures
            .into_iter()
            .chain((*warned > 0).then(|| format!("{warned} of {points} points have warnings in their rows")))
            .collect()
    }

    pub(super) fn write(&mut self, lines: &Lines) -> Result<(), Error> {
        self.writer
            .write_all(lines.text.as_bytes())
            .and_then(|()| self.writer.flush())
            .map_err(unwritable)?;
        if let Some(kept) = &mut self.kept {
            kept.extend(lines.text.lines().filter_map(|line| self.layout.record(line.as_bytes())));
        }
        self.count(lines.error.as_deref(), lines.has_warnings);
        Ok(())
    }

    /// Takes in a point that is already in the file.
    pub(super) fn recall(&mut self, records: Vec<Map<String, Value>>) {
        let error = records.iter().map(|record| record.get("error")?.as_str()).reduce(Option::and).flatten();
        self.count(error, records.iter().any(|record| record.contains_key("warnings")));
        self.kept.iter_mut().for_each(|kept| kept.extend(records.iter().cloned()));
    }

    fn count(&mut self, error: Option<&str>, has_warnings: bool) {
        if let Some(error) = error.filter(|_| self.failures.0 == 0) {
            self.failures.1 = error.to_owned();
        }
        self.failures.0 += u64::from(error.is_some());
        self.warned += u64::from(has_warnings);
        self.points += 1;
    }
}

/// The row with `sweep` and `point` first, whatever the order of its keys, since resuming looks for them there.
fn json_line(row: &Value) -> String {
    const FIRST: [&str; 2] = ["sweep", "point"];
    let entries = row.as_object().into_iter().flatten().map(|(key, value)| (key.as_str(), value));
    let in_order =
        FIRST.map(|key| (key, &row[key])).into_iter().chain(entries.filter(|(key, _)| !FIRST.contains(key)));
    let mut line = Vec::new();
    serde_json::Serializer::new(&mut line).collect_map(in_order).expect("a vector takes any JSON");
    String::from_utf8_lossy(&line).into_owned() + "\n"
}

fn unwritable(cause: std::io::Error) -> Error {
    Error::Unwritable { what: "the rows".to_owned(), cause }
}
