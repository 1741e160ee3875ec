//! Follows the columns that may be the ones asked for, and chooses among them.

use super::column::{Cell, Column};
use super::number::trimmed;
use super::times::{self, Times};
use super::{Reading, Request, Trace, TraceError, Wanted};
use crate::Flag;

pub(super) const MAX_COLUMNS: usize = 100_000;

/// From this many cells on, a file that will be refused is refused without reading the rest.
const FIRST_CHECK: u64 = 1 << 16;

/// Times that nobody asked for are looked for in no more columns than this at once.
const MOST_TIME_COLUMNS: usize = 64;

/// How well a column answers to a name, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Exact,
    ButForCase,
    EndOfPath,
    Position,
}

fn folded(name: &str) -> String {
    trimmed(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

pub(super) fn is_same_name(first: &str, second: &str) -> bool {
    folded(first) == folded(second)
}

fn matching(asked: &str, name: &str, position: usize) -> Option<Match> {
    let ways = [
        (name == asked, Match::Exact),
        (is_same_name(name, asked), Match::ButForCase),
        (folded(name).ends_with(&format!(".{}", folded(asked))), Match::EndOfPath),
        (asked.trim().parse() == Ok(position), Match::Position),
    ];
    ways.into_iter().find_map(|(holds, way)| holds.then_some(way))
}

struct Followed {
    name: String,
    sizes: Option<Column>,
    times: Option<Times>,
}

impl Followed {
    fn has_dates(&self) -> bool {
        self.times.as_ref().is_some_and(Times::has_dates)
    }
}

pub(super) struct Columns<'a> {
    request: &'a Request,
    all: Vec<Followed>,
    cells: u64,
}

impl<'a> Columns<'a> {
    pub(super) fn new(request: &'a Request) -> Self {
        Self { request, all: Vec::new(), cells: 0 }
    }

    /// Gives the index of the new column. One with no name goes by its number.
    pub(super) fn add(&mut self, name: &str) -> Result<usize, TraceError> {
        let index = self.all.len();
        if index == MAX_COLUMNS {
            return Err(TraceError::PastLimit { what: "the number of columns", limit: MAX_COLUMNS as u64 });
        }
        let answers_to =
            |wanted: &Wanted| wanted.name().map(|asked| matching(asked, name, index + 1).is_some());
        let Request { sizes, times, .. } = self.request;
        let is_time = answers_to(times);
        let may_be_sizes = answers_to(sizes).unwrap_or(*sizes != Wanted::Nothing && is_time != Some(true));
        let is_free = answers_to(sizes) != Some(true) && index < MOST_TIME_COLUMNS;
        let may_be_times = is_time.unwrap_or(*times != Wanted::Nothing && is_free);
        let takes_numbers = self.request.is_for_replay() || times::is_named_as_times(name);
        self.all.push(Followed {
            name: if name.is_empty() { (index + 1).to_string() } else { name.to_owned() },
            sizes: may_be_sizes.then(|| Column::new(name)),
            times: may_be_times.then(|| Times::new(takes_numbers)),
        });
        Ok(index)
    }

    pub(super) fn push(&mut self, index: usize, cell: Cell) -> Result<(), TraceError> {
        let (followed, is_for_replay) = (&mut self.all[index], self.request.is_for_replay());
        if let Some(times) = followed.times.as_mut().filter(|times| !times.is_done(is_for_replay)) {
            times.push(cell)?;
        }
        if let Some(sizes) = followed.sizes.as_mut().filter(|sizes| !sizes.is_text()) {
            sizes.push(cell, is_for_replay)?;
        }
        self.cells += 1;
        if self.cells >= FIRST_CHECK
            && self.cells.is_power_of_two()
            && let Err(error @ TraceError::SeveralColumns { .. }) = self.size_column()
        {
            return Err(error);
        }
        Ok(())
    }

    /// Refuses a name that none of the columns so far has.
    pub(super) fn check_names(&self) -> Result<(), TraceError> {
        let names = [(Flag::Column, &self.request.sizes), (Flag::TimeColumn, &self.request.times)];
        names.into_iter().try_for_each(|(flag, wanted)| {
            wanted.name().map_or(Ok(()), |name| self.named(flag, name).map(drop))
        })
    }

    fn named(&self, flag: Flag, asked: &str) -> Result<usize, TraceError> {
        let way = |index: usize| matching(asked, &self.all[index].name, index + 1);
        let Some(best) = (0..self.all.len()).filter_map(way).min() else {
            let columns = self.all.iter().map(|column| column.name.clone()).collect();
            return Err(TraceError::UnknownColumn { flag, asked: asked.to_owned(), columns });
        };
        self.only(flag, (0..self.all.len()).filter(|&index| way(index) == Some(best)).collect())
    }

    fn only(&self, flag: Flag, indices: Vec<usize>) -> Result<usize, TraceError> {
        let label = |&index: &usize| {
            let name = &self.all[index].name;
            let is_shared =
                indices.iter().take(1000).any(|&other| other != index && self.all[other].name == *name);
            if is_shared { (index + 1).to_string() } else { name.clone() }
        };
        match indices[..] {
            [] => Err(TraceError::Empty),
            [index] => Ok(index),
            _ => Err(TraceError::SeveralColumns { flag, columns: indices.iter().map(label).collect() }),
        }
    }

    fn indices(&self, holds: impl Fn(&Followed) -> bool) -> Vec<usize> {
        (0..self.all.len()).filter(|&index| holds(&self.all[index])).collect()
    }

    fn size_column(&self) -> Result<usize, TraceError> {
        if let Some(asked) = self.request.sizes.name() {
            return self.named(Flag::Column, asked);
        }
        let replayed = self.time_column().ok().flatten().filter(|_| self.request.is_for_replay());
        let those = |holds: &dyn Fn(&Column) -> bool| {
            let mut indices = self.indices(|column| column.sizes.as_ref().is_some_and(holds));
            indices.retain(|&index| Some(index) != replayed);
            indices
        };
        let choices = [those(&|sizes| sizes.is_numeric() && !sizes.has_clocks()), those(&Column::is_numeric)];
        let sole = those(&|_| self.all.len() == 1);
        self.only(Flag::Column, choices.into_iter().find(|indices| !indices.is_empty()).unwrap_or(sole))
    }

    fn time_column(&self) -> Result<Option<usize>, TraceError> {
        let readable = self.indices(|column| column.times.as_ref().is_some_and(Times::is_readable));
        let those = |holds: fn(&Followed) -> bool| -> Vec<usize> {
            readable.iter().copied().filter(|&index| holds(&self.all[index])).collect()
        };
        let choices = [those(|column| times::is_named_as_times(&column.name)), those(Followed::has_dates)];
        let likely = choices.into_iter().find(|indices| !indices.is_empty()).unwrap_or(readable);
        match &self.request.times {
            Wanted::Named(asked) => self.named(Flag::TimeColumn, asked).map(Some),
            Wanted::TheOnly if likely.is_empty() => {
                self.only(Flag::TimeColumn, self.indices(|_| true)).map(Some)
            }
            Wanted::TheOnly => self.only(Flag::TimeColumn, likely).map(Some),
            _ => Ok(likely.first().copied()),
        }
    }

    /// `rows` gives the number of rows that could have had a cell in a column.
    pub(super) fn finish(
        mut self,
        rows: impl Fn(usize) -> u32,
        favours_comma: bool,
    ) -> Result<Trace, TraceError> {
        if self.all.is_empty() {
            return Err(TraceError::Empty);
        }
        let time_column = self.time_column()?;
        let size_column = match (&self.request.sizes, self.size_column()) {
            (Wanted::Nothing, _) | (Wanted::IfPresent, Err(TraceError::Empty)) => None,
            (_, index) => Some(index?),
        };
        let time_column =
            time_column.filter(|&index| self.request.is_for_replay() || Some(index) != size_column);
        let times = time_column.map(|index| {
            let column = &mut self.all[index];
            let is_sure = self.request.times.name().is_some()
                || column.has_dates()
                || times::is_named_as_times(&column.name);
            Ok::<_, TraceError>((
                column.times.take().unwrap_or_default().finish(column.name.clone())?,
                is_sure,
            ))
        });
        let sizes = size_column.map(|index| {
            let Followed { name, sizes, .. } = self.all.swap_remove(index);
            let (series, reading) =
                sizes.unwrap_or_default().finish(name, self.request.decimal, favours_comma)?;
            let missing = u64::from(rows(index)).saturating_sub(series.values.len() as u64);
            Ok::<_, TraceError>((series, Reading { missing, ..reading }))
        });
        Ok(Trace { sizes: sizes.transpose()?, times: times.transpose()? })
    }
}
