//! Gathers the values of every column that may hold the sizes or the times, and chooses among them at the end.

use super::sizes::SizeColumn;
use super::times::{TimeColumn, is_named_as_times};
use crate::cells::Cell;
use crate::error::{Error, Role};
use crate::request::{Match, Plan, Request, Wanted, best_matches, match_name};
use crate::trace::{Series, Sizes};

pub(crate) const MAX_COLUMNS: usize = 100_000;

/// After this many cells, and each time they double, an ambiguous choice of sizes is refused without reading on.
const FIRST_CHECK: u64 = 1 << 16;

/// Unless the times are named, they are looked for only in this many columns at the start.
const MOST_TIME_COLUMNS: usize = 64;

struct Candidate {
    name: String,
    sizes: Option<SizeColumn>,
    times: Option<TimeColumn>,
}

impl Candidate {
    fn has_dates(&self) -> bool {
        self.times.as_ref().is_some_and(TimeColumn::has_dates)
    }
}

pub(crate) struct Candidates<'a> {
    plan: &'a Plan,
    pub(super) request: &'a Request,
    /// The index of the column of spans, if the sizes are ends minus starts.
    derived: Option<usize>,
    /// The best match so far for the name of the sizes, and the first column that had it.
    best_match: Option<(Match, usize)>,
    all: Vec<Candidate>,
    cells: u64,
    pub(super) favours_comma: bool,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(plan: &'a Plan, favours_comma: bool) -> Self {
        let request = &plan.request;
        Self { plan, request, favours_comma, derived: None, best_match: None, all: Vec::new(), cells: 0 }
    }

    /// Adds a column and gives its index. One with no name is called by its number. One that `has_other_use`, as in
    /// a condition, holds the sizes only if it is asked for.
    pub(super) fn add(&mut self, name: &str, has_other_use: bool) -> Result<usize, Error> {
        let index = self.all.len();
        if index == MAX_COLUMNS {
            return Err(Error::past_limit("the number of columns", MAX_COLUMNS));
        }
        let matches = |asked: &str| match_name(asked, name, index + 1).is_some();
        let Request { sizes, times, span, .. } = self.request;
        let (wants_sizes, wants_times) = (*sizes != Wanted::Nothing, *times != Wanted::Nothing);
        // Each is `None` if no name is given for that role, so that any column might fill it.
        let is_size = sizes.name().map(matches);
        let usual = self.plan.usual_times.filter(|_| wants_times);
        let is_time = times.name().map(matches).or(usual.map(|usual| match_name(usual, name, 0).is_some()));
        let is_free = is_time != Some(true) && !has_other_use;
        let may_be_sizes = span.is_none() && is_size.unwrap_or(wants_sizes && is_free);
        let may_be_times =
            is_time.unwrap_or(wants_times && is_size != Some(true) && index < MOST_TIME_COLUMNS);
        let takes_numbers = self.request.is_for_replay() || is_time == Some(true) || is_named_as_times(name);
        self.all.push(Candidate {
            name: if name.is_empty() { (index + 1).to_string() } else { name.to_owned() },
            sizes: may_be_sizes.then(|| SizeColumn::new(name, self.plan)),
            times: may_be_times.then(|| TimeColumn::new(takes_numbers)),
        });
        if may_be_sizes {
            self.drop_worse_matches();
        }
        Ok(index)
    }

    /// Stops gathering sizes in columns that match the name less well than another, as HAProxy's `TR` does for `Tr`.
    fn drop_worse_matches(&mut self) {
        let Some(asked) = self.request.sizes.name() else { return };
        let index = self.all.len() - 1;
        let Some(way) = match_name(asked, &self.all[index].name, index + 1) else { return };
        match self.best_match {
            Some((best, _)) if way > best => self.all[index].sizes = None,
            Some((best, _)) if way == best => {}
            worse => {
                let first = worse.map_or(index, |(_, first)| first);
                self.all[first..index].iter_mut().for_each(|column| column.sizes = None);
                self.best_match = Some((way, index));
            }
        }
    }

    /// Adds the column of spans, after all columns of the file.
    pub(super) fn add_derived(&mut self, name: String, sizes: SizeColumn) {
        self.derived = Some(self.all.len());
        self.all.push(Candidate { name, sizes: Some(sizes), times: None });
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.iter().map(|column| column.name.as_str())
    }

    pub(super) fn name(&self, index: usize) -> &str {
        &self.all[index].name
    }

    pub(crate) fn may_be_sizes(&self, index: usize) -> bool {
        self.all[index].sizes.as_ref().is_some_and(|sizes| !sizes.is_text())
    }

    pub(super) fn may_be_times(&self, index: usize) -> bool {
        self.all[index].times.as_ref().is_some_and(|times| !times.is_done(self.request.is_for_replay()))
    }

    /// Adds a cell to a column. `as_time` is the cell joined with its neighbour, if they make one time.
    pub(super) fn push(&mut self, index: usize, cell: Cell, as_time: Option<Cell>) -> Result<(), Error> {
        let (candidate, is_for_replay) = (&mut self.all[index], self.request.is_for_replay());
        if let Some(times) = candidate.times.as_mut().filter(|times| !times.is_done(is_for_replay)) {
            times.push(as_time.unwrap_or(cell))?;
        }
        if let Some(sizes) = candidate.sizes.as_mut().filter(|sizes| !sizes.is_text()) {
            sizes.push(cell, self.request.pairs_rows())?;
        }
        self.cells += 1;
        let is_check_due = self.cells >= FIRST_CHECK && self.cells.is_power_of_two();
        if is_check_due && let Err(error @ Error::SeveralColumns { .. }) = self.size_column() {
            return Err(error);
        }
        Ok(())
    }

    pub(super) fn named(&self, role: Role, asked: &str) -> Result<usize, Error> {
        self.only(role, best_matches(role, asked, &Vec::from_iter(self.names()))?)
    }

    /// The single one of `indices`, or an error that lists them.
    fn only(&self, role: Role, indices: Vec<usize>) -> Result<usize, Error> {
        let label = |&index: &usize| {
            let name = &self.all[index].name;
            let is_shared =
                indices.iter().take(1000).any(|&other| other != index && self.all[other].name == *name);
            if is_shared { (index + 1).to_string() } else { name.clone() }
        };
        match indices[..] {
            [] => Err(Error::Empty),
            [index] => Ok(index),
            _ => Err(Error::SeveralColumns { role, columns: indices.iter().map(label).collect() }),
        }
    }

    fn indices(&self, holds: impl Fn(&Candidate) -> bool) -> Vec<usize> {
        (0..self.all.len()).filter(|&index| holds(&self.all[index])).collect()
    }

    pub(super) fn size_column(&self) -> Result<usize, Error> {
        if let Some(derived) = self.derived {
            return Ok(derived);
        }
        if let Some(asked) = self.request.sizes.name() {
            return self.named(Role::Sizes, asked);
        }
        let replayed = self.time_column().ok().flatten().filter(|_| self.request.is_for_replay());
        let with_sizes = |holds: &dyn Fn(&SizeColumn) -> bool| {
            let mut indices = self.indices(|column| column.sizes.as_ref().is_some_and(holds));
            indices.retain(|&index| Some(index) != replayed);
            indices
        };
        // A column such as `00:03:25` may hold times of day, so it gives way to a single other one. Among several it is offered.
        let mut without_clocks = with_sizes(&|sizes| sizes.is_numeric() && !sizes.has_clocks);
        if without_clocks.len() > 1 {
            without_clocks.clear();
        }
        let sole = with_sizes(&|_| self.all.len() == 1);
        self.only(Role::Sizes, first_filled([without_clocks, with_sizes(&SizeColumn::is_numeric), sole]))
    }

    fn time_column(&self) -> Result<Option<usize>, Error> {
        let readable = |holds: fn(&Candidate) -> bool| {
            self.indices(|column| column.times.as_ref().is_some_and(TimeColumn::is_readable) && holds(column))
        };
        let by_name = readable(|column| is_named_as_times(&column.name));
        let likely = first_filled([by_name, readable(Candidate::has_dates), readable(|_| true)]);
        match &self.request.times {
            Wanted::Named(asked) => self.named(Role::Times, asked).map(Some),
            Wanted::TheOnly if let Some(usual) = self.plan.usual_times => {
                self.named(Role::Times, usual).map(Some)
            }
            Wanted::TheOnly if likely.is_empty() => self.only(Role::Times, self.indices(|_| true)).map(Some),
            Wanted::TheOnly => self.only(Role::Times, likely).map(Some),
            _ => Ok(likely.first().copied()),
        }
    }

    /// Chooses the columns and takes their values. `rows` gives the number of rows in the table of a column.
    pub(super) fn finish(
        &mut self,
        rows: impl Fn(usize) -> u32,
    ) -> Result<(Option<Sizes>, Option<Series>), Error> {
        let time_column = self.time_column()?;
        let size_column = match (&self.request.sizes, self.size_column()) {
            (Wanted::Nothing, _) | (Wanted::IfPresent, Err(Error::Empty)) => None,
            (_, index) => Some(index?),
        };
        let time_column =
            time_column.filter(|&index| self.request.is_for_replay() || Some(index) != size_column);
        let times = time_column.map(|index| self.take_times(index));
        let sizes = size_column.map(|index| self.take_sizes(index, rows(index))).transpose()?;
        // Times that nobody asked for are no reason to refuse a file.
        let times =
            if self.request.is_for_replay() { times.transpose()? } else { times.and_then(Result::ok) };
        Ok((sizes, times))
    }

    fn take_times(&mut self, index: usize) -> Result<Series, Error> {
        let column = &mut self.all[index];
        let are_surely_times = self.request.times.name().or(self.plan.usual_times).is_some()
            || column.has_dates()
            || is_named_as_times(&column.name);
        let times =
            column.times.take().unwrap_or_default().finish(column.name.clone(), self.request.decimal)?;
        if self.request.is_for_replay() && !are_surely_times && !times.values.is_sorted() {
            return Err(Error::UnorderedTimes { column: times.column });
        }
        Ok(times)
    }

    fn take_sizes(&mut self, index: usize, rows: u32) -> Result<Sizes, Error> {
        let Candidate { name, sizes, .. } = self.all.swap_remove(index);
        let mut sizes = sizes.unwrap_or_default().finish(name, self.request.decimal, self.favours_comma)?;
        sizes.reading.missing = u64::from(rows).saturating_sub(sizes.series.values.len() as u64);
        Ok(sizes)
    }
}

/// The first of these lists of columns that is not empty.
fn first_filled(choices: [Vec<usize>; 3]) -> Vec<usize> {
    choices.into_iter().find(|indices| !indices.is_empty()).unwrap_or_default()
}
