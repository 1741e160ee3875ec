//! `sweep`: any command over a grid.

mod command;
mod figure;
mod grid;
mod output;
mod resume;
mod run;

use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;
use std::sync::OnceLock;

use lb_trace::{Source, Text};
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use self::command::Command;
pub use self::figure::{SweepCurves, SweepFigure};
use self::grid::{Grid, Key, VERSION, text};
pub use self::output::{SweepFormat, SweepOutput};
use crate::commands::threads;
use crate::flags::{Flag, PER_SERVER_FLAGS};
use crate::monitor::Monitor;
use crate::settings::{Error, Scenario, SweepError};
use crate::sources::family;
use crate::sources::numbers::whole_number;

/// What the name of a sweep starts with, before its version.
const FORMAT: &str = "hyperlb-sweep-";

const MAX_FILE_BYTES: u64 = 16 << 20;

/// A command and a grid of its flags. It parses from the TOML of a sweep file.
///
/// ```
/// use hyperlb::{Monitor, Sweep};
///
/// let sweep: Sweep = "command = 'solve' \n policy = 'random' \n load = [0.5, 0.75]".parse()?;
/// assert_eq!(sweep.points().collect::<Vec<_>>(), [1, 2]);
/// assert_eq!(sweep.row(2, &Monitor::default())?["mean_response"].as_f64().map(f64::round), Some(4.0));
/// # Ok::<(), hyperlb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    toml: String,
    grid: Grid,
    /// The threads, and the files that all points share.
    base: Scenario,
    /// The first point, and the step to the next.
    shard: (u64, u64),
    name: OnceLock<String>,
}

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(toml: &str) -> Result<Self, Error> {
        let mut grid = Grid::parse(toml)?;
        let threads: Vec<Key> = grid.keys.extract_if(.., |key| key.flag == Some(Flag::Threads)).collect();
        let sweep =
            Self { toml: toml.to_owned(), grid, base: Scenario::new(), shard: (1, 1), name: OnceLock::new() };
        threads.iter().try_fold(sweep, |sweep, key| sweep.with_threads(text(&key.values[0])))
    }
}

impl Sweep {
    /// Reads a sweep file. A trace that it names is looked for beside it, and then from the working folder.
    ///
    /// # Errors
    ///
    /// [`Error::Sweep`] if it cannot be read, or is not a sweep file of a known version.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let source = path.to_str().map_or_else(|| Source::Path(path.to_owned()), Source::named);
        let toml = Text::open(&source).and_then(|text| text.into_string(MAX_FILE_BYTES));
        let mut sweep: Self = toml
            .map_err(|cause| SweepError::Unreadable {
                path: path.display().to_string(),
                cause: cause.into(),
            })?
            .parse()?;
        for name in sweep.file_names() {
            let beside = path.with_file_name("").join(&name);
            if beside.is_file() {
                sweep.base = sweep.base.with_source(&name, Source::Path(beside));
            }
        }
        Ok(sweep)
    }

    /// Keeps every Nth point from the Ith on, for a `shard` written `I/N`.
    ///
    /// # Errors
    ///
    /// [`Error::Sweep`] unless I is from 1 to N.
    pub fn with_shard(self, shard: &str) -> Result<Self, Error> {
        let numbers =
            shard.split_once('/').and_then(|(first, step)| whole_number(first).zip(whole_number(step)));
        let shard = numbers
            .filter(|(first, step)| (1..=*step).contains(first))
            .ok_or_else(|| SweepError::Shard { text: shard.to_owned() })?;
        Ok(Self { shard, ..self })
    }

    /// Sets [`Flag::Threads`] for [`Self::run`], which otherwise uses every core.
    ///
    /// # Errors
    ///
    /// Unless it is a whole number from 1 to 1,024.
    pub fn with_threads(self, threads: impl ToString) -> Result<Self, Error> {
        let base = self.base.with(Flag::Threads, threads);
        threads::read(&base)?;
        Ok(Self { base, ..self })
    }

    /// As [`Scenario::with_file`].
    #[must_use]
    pub fn with_file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        Self { base: self.base.with_file(name, contents), name: OnceLock::new(), ..self }
    }

    /// The text that it was parsed from.
    pub fn toml(&self) -> &str {
        &self.toml
    }

    /// The name and contents of each file that it reads, for [`Self::with_file`] on another machine.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        let contents = |name: String| {
            let mut contents = Vec::new();
            self.regular_file(&name)?.read_to_end(&mut contents).ok()?;
            Some((name, contents))
        };
        self.file_names().into_iter().filter_map(contents).collect()
    }

    /// The keys of the figures in a row of CSV, the main one first.
    fn figures(&self) -> Vec<String> {
        let is_about_servers = |flag| flag == Flag::Servers || PER_SERVER_FLAGS.contains(&flag);
        let has_fleet = self.grid.keys.iter().filter_map(|key| key.flag).any(is_about_servers);
        distinct(self.grid.commands().flat_map(|command| command.columns(has_fleet)))
    }

    /// The numbers of the points of its shard, from 1 and in the order of the grid.
    pub fn points(&self) -> impl ExactSizeIterator<Item = u64> + use<> {
        (self.shard.0 as usize..self.grid.points as usize + 1)
            .step_by(self.shard.1 as usize)
            .map(|point| point as u64)
    }

    /// The row of one point: `sweep`, `point`, the values of the axes, and then the answer or an `error`.
    ///
    /// # Errors
    ///
    /// [`Error::Sweep`] if the grid has no such point, and [`Error::Interrupted`] if `monitor` is cancelled.
    pub fn row(&self, point: u64, monitor: &Monitor) -> Result<Map<String, Value>, Error> {
        if !(1..=self.grid.points).contains(&point) {
            return Err(SweepError::key("point", format!("must be from 1 to {}", self.grid.points)).into());
        }
        let values = self.grid.at(point);
        let word = |name: &&str| {
            values.iter().find(|(key, _)| key.name == *name).map(|(_, value)| text(value)).unwrap_or_default()
        };
        let flags = values.iter().filter_map(|(key, value)| Some((key.flag?, text(value))));
        let scenario = flags
            .fold(self.base.without(&[Flag::Threads]), |scenario, (flag, value)| scenario.with(flag, value));
        let command = Command::named(&word(&"command")).unwrap_or(Command::Solve);
        let answer = command.answer(
            &command.operands().iter().map(word).collect::<Vec<_>>(),
            &scenario,
            &monitor.for_step(),
        );
        // A run that was cut short must not pass for the row of its point.
        monitor.check()?;

        let entry = |(key, value): &(&Key, &Value)| (key.name.clone(), (*value).clone());
        let mut row =
            Map::from_iter([("sweep".to_owned(), self.name().into()), ("point".to_owned(), point.into())]);
        row.extend(values.iter().filter(|(key, _)| key.is_axis).map(entry));
        let failure = |error: Error| json!({ "model": values.iter().map(entry).collect::<Map<_, _>>(), "error": error.to_string() });
        if let Value::Object(answer) = answer.unwrap_or_else(failure) {
            row.extend(answer);
        }
        Ok(row)
    }

    /// The format, its version, and a digest of all that decides the rows.
    fn name(&self) -> &str {
        self.name.get_or_init(|| {
            let mut keys: Vec<&Key> = self.grid.keys.iter().collect();
            keys.sort_by_key(|key| (!key.is_axis).then_some(&key.name));
            let mut digest = Sha256::new();
            keys.into_iter()
                .for_each(|key| digest.update(json!([key.name, key.is_axis, key.values]).to_string()));
            for mut file in self.file_names().iter().filter_map(|name| self.regular_file(name)) {
                // A file that cannot be read gives rows that say so.
                let _ = io::copy(&mut file, &mut digest);
            }
            format!("{FORMAT}{VERSION}-{:.16}", format!("{:x}", digest.finalize()))
        })
    }

    fn file_names(&self) -> Vec<String> {
        let keys =
            Flag::ALL.iter().filter(|flag| flag.takes_file()).filter_map(|flag| self.grid.key(&flag.key()));
        distinct(
            keys.flat_map(|key| &key.values)
                .map(text)
                .filter(|name| !family::is_law(name) && !family::is_modulation(name)),
        )
    }

    /// A pipe or a device could not be read twice.
    fn regular_file(&self, name: &str) -> Option<impl Read + use<>> {
        match self.base.store.source(name) {
            Source::Path(path) if !path.is_file() => None,
            source => source.bytes().ok(),
        }
    }
}

fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    names.filter(|name| seen.insert(name.clone())).collect()
}
