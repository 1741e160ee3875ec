//! Takes the rows of any kind of file: keeps those that meet the conditions, works out counts and spans, and passes
//! their cells on to the [`Columns`].

mod candidates;
mod plausibility;
mod sizes;
mod span;
mod split_times;
mod times;

use std::collections::BTreeSet;

use self::candidates::Columns;
pub(crate) use self::candidates::MAX_COLUMNS;
use self::plausibility::Surroundings;
use self::sizes::Column;
pub(crate) use self::sizes::MAX_VALUES;
use self::split_times::TimeParts;
use crate::cells::{Cell, Decimal, Unit, Value};
use crate::error::{Error, Role};
use crate::request::{Match, Plan, match_name};
use crate::trace::{Series, Sizes, Trace};

/// A message lists no more of the values of a column.
const MOST_LISTED: usize = 20;

/// The cells of a row, each with the index of its column.
pub(crate) type Row<'r, 'v> = &'r [(usize, Value<'v>)];

/// A column that is asked for, other than the sizes and the times.
struct Helper<'a> {
    role: Role,
    name: &'a str,
    is_required: bool,
    /// The columns that answer to the name, and how well.
    columns: Vec<(Match, usize)>,
    seen: BTreeSet<String>,
}

impl<'a> Helper<'a> {
    fn new(role: Role, name: &'a str, is_required: bool) -> Self {
        Self { role, name, is_required, columns: Vec::new(), seen: BTreeSet::new() }
    }

    /// In JSON, a name may stand for different paths in different rows.
    fn in_row<'v>(&self, row: Row<'_, 'v>) -> Option<Value<'v>> {
        self.columns.iter().find_map(|&(_, column)| cell_of(row, column))
    }

    fn note(&mut self, value: &str) {
        if self.seen.len() < MOST_LISTED && !value.is_empty() && !self.seen.contains(value) {
            self.seen.insert(value.to_owned());
        }
    }
}

pub(crate) fn cell_of<'v>(row: Row<'_, 'v>, column: usize) -> Option<Value<'v>> {
    row.get(column)
        .filter(|cell| cell.0 == column)
        .or_else(|| row.iter().find(|cell| cell.0 == column))
        .map(|cell| cell.1)
}

pub(crate) struct Rows<'a> {
    plan: &'a Plan,
    columns: Columns<'a>,
    conditions: Vec<Helper<'a>>,
    counts: Option<Helper<'a>>,
    span: Option<[Helper<'a>; 2]>,
    sum_mark: Option<Helper<'a>>,
    checked_column: Option<Helper<'a>>,
    /// A column that names what each row measures, and its values in the rows that are kept.
    metric: Helper<'a>,
    has_helper: Vec<bool>,
    spans: Column,
    span_rows: u32,
    time_parts: TimeParts,
    kept: u64,
    excluded: u64,
    summing: u64,
    favours_comma: bool,
}

impl<'a> Rows<'a> {
    /// `favours_comma` says that the file is of a kind in which decimal commas are usual.
    pub(crate) fn new(plan: &'a Plan, favours_comma: bool) -> Self {
        let request = &plan.request;
        let conditions = request.conditions.0.iter();
        Self {
            plan,
            columns: Columns::new(plan),
            conditions: conditions
                .map(|asked| Helper::new(Role::Condition, &asked.name, !asked.is_implied))
                .collect(),
            counts: request.counts.as_ref().map(|name| Helper::new(Role::Counts, name, true)),
            span: (request.span.as_ref()).map(|[start, end]| {
                [Helper::new(Role::Starts, start, true), Helper::new(Role::Ends, end, true)]
            }),
            sum_mark: plan.sum_mark.map(|(name, _)| Helper::new(Role::Condition, name, false)),
            checked_column: plan.checked_column.map(|(name, _)| Helper::new(Role::Condition, name, false)),
            metric: Helper::new(Role::Condition, "", false),
            has_helper: Vec::new(),
            spans: Column::default(),
            span_rows: 0,
            time_parts: TimeParts::default(),
            kept: 0,
            excluded: 0,
            summing: 0,
            favours_comma,
        }
    }

    fn helpers(&self) -> impl Iterator<Item = &Helper<'a>> {
        self.conditions.iter().chain(&self.counts).chain(self.span.iter().flatten())
    }

    /// Gives the index of the new column.
    pub(crate) fn add(&mut self, name: &str) -> Result<usize, Error> {
        let (index, mut has_helper) = (self.has_helper.len(), false);
        let helpers =
            self.conditions.iter_mut().chain(&mut self.counts).chain(self.span.iter_mut().flatten());
        for helper in helpers.chain(&mut self.sum_mark).chain(&mut self.checked_column) {
            if let Some(way) = match_name(helper.name, name, index + 1) {
                helper.columns.push((way, index));
                helper.columns.sort_unstable();
                // A worse match does not stand in where the name itself is there.
                let best = helper.columns[0].0;
                helper.columns.retain(|column| column.0 == best);
                has_helper = true;
            }
        }
        let names_metric = self.metric.columns.is_empty() && plausibility::names_metrics(name);
        self.metric.columns.extend(names_metric.then_some((Match::Exact, index)));
        self.has_helper.push(has_helper || names_metric);
        self.columns.add(name, has_helper)
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.columns.names()
    }

    /// Whether the cells of a column can make any difference.
    pub(crate) fn reads(&self, column: usize) -> bool {
        self.has_helper[column] || self.columns.may_be_sizes(column) || self.columns.may_be_times(column)
    }

    pub(crate) fn may_be_sizes(&self, column: usize) -> bool {
        self.columns.may_be_sizes(column)
    }

    /// The column that the sizes come from, as far as can be told by now.
    pub(crate) fn size_column(&self) -> Option<usize> {
        match &self.span {
            Some([_, end]) => end.columns.first().map(|column| column.1),
            None => self.columns.size_column().ok(),
        }
    }

    /// Refuses a name that none of the columns so far has.
    pub(crate) fn check_names(&self) -> Result<(), Error> {
        self.columns.check_names()?;
        let absent = self.helpers().find(|helper| helper.is_required && helper.columns.is_empty());
        absent.map_or(Ok(()), |helper| self.columns.named(helper.role, helper.name).map(drop))
    }

    /// Counts a row that sums others up, and is left out.
    pub(crate) fn leave_out_sum(&mut self) {
        self.summing += 1;
    }

    /// Whether the row is kept. Only those that are have a `number`.
    pub(crate) fn push(&mut self, row: Row, line: u64, number: u32) -> Result<bool, Error> {
        if !self.keeps(row) {
            return Ok(false);
        }
        self.kept += 1;
        for helper in self.checked_column.iter_mut().chain([&mut self.metric]) {
            if let Some(value) = helper.in_row(row) {
                helper.note(&value.text());
            }
        }
        let count =
            match self.counts.as_ref().map(|counts| counts.in_row(row).filter(|count| !count.is_missing())) {
                Some(Some(count)) => Some(self.count(count, line)?),
                Some(None) => return Ok(true),
                None => None,
            };
        let cell = |value| Cell { value, line, row: number, count };
        self.push_span(row, cell(Value::Text("")))?;
        for &(column, value) in row {
            let joined =
                self.time_parts.joined(&self.columns, row, column, self.plan.request.times.name().is_some());
            let as_time = joined.map(|time| Cell { value: Value::Text(time), line, row: number, count });
            self.columns.push(column, cell(value), as_time)?;
        }
        Ok(true)
    }

    fn keeps(&mut self, row: Row) -> bool {
        if self.conditions.is_empty() && self.sum_mark.is_none() {
            return true;
        }
        let has_size = match &self.span {
            Some([start, _]) => start.in_row(row).is_some(),
            None => row.iter().any(|cell| self.columns.may_be_sizes(cell.0)),
        };
        let mut is_kept = true;
        for (helper, condition) in self.conditions.iter_mut().zip(&self.plan.request.conditions.0) {
            let value = helper.in_row(row).map(Value::text).unwrap_or_default();
            is_kept &= condition.holds_for(&value);
            if has_size && self.kept == 0 {
                helper.note(&value);
            }
        }
        self.excluded += u64::from(has_size && !is_kept);
        let mark = self.sum_mark.as_ref().and_then(|helper| helper.in_row(row)).zip(self.plan.sum_mark);
        let is_sum = is_kept && mark.is_some_and(|(value, (_, start))| value.text().starts_with(start));
        self.summing += u64::from(is_sum);
        is_kept && !is_sum
    }

    /// A count has no decimals, so a mark before three digits separates thousands, unless it is the file's decimal mark.
    fn count(&self, value: Value, line: u64) -> Result<f64, Error> {
        let usual = if self.favours_comma { Decimal::Comma } else { Decimal::Point };
        let count =
            value.number().filter(|count| count.unit.is_none() && (0.0..=1e15).contains(&count.value));
        let count = count.ok_or_else(|| Error::BadCount { line, text: value.text().into_owned() })?;
        Ok(count.value_with(self.plan.request.decimal.unwrap_or(usual)))
    }

    fn push_span(&mut self, row: Row, place: Cell) -> Result<(), Error> {
        let Some([start, end]) = &self.span else { return Ok(()) };
        let times = [start, end].map(|helper| helper.in_row(row));
        self.span_rows += u32::from(times.iter().any(Option::is_some));
        let is_there = |time: &Value| !time.is_missing();
        let [Some(first), Some(last)] = times.map(|time| time.filter(is_there)) else { return Ok(()) };
        let header_unit = Unit::of_header(self.columns.name(start.columns[0].1));
        let value = span::between([first, last], place.line, self.plan.request.decimal, header_unit)?;
        self.spans.push(Cell { value, ..place }, self.plan.request.is_for_replay())
    }

    /// `rows` gives the number of rows that could have had a cell in a column.
    pub(crate) fn finish(mut self, rows: impl Fn(usize) -> u32) -> Result<Trace, Error> {
        let (plan, known) = (self.plan, self.has_helper.len());
        if known > 0 {
            self.check_names()?;
            self.check_some_kept()?;
        }
        let names: Vec<String> = self.names().map(str::to_owned).collect();
        let span = self
            .span
            .as_ref()
            .filter(|_| known > 0)
            .map(|span| span.each_ref().map(|end| names[end.columns[0].1].clone()));
        if let Some([start, end]) = &span {
            let name = format!("{end} - {start}");
            self.columns.add_derived(name, std::mem::take(&mut self.spans));
        }
        let rows = |column| if column < known { rows(column) } else { self.span_rows };
        let Trace { mut sizes, mut times } = self.columns.finish(rows, self.favours_comma)?;
        if let Some(sizes) = &mut sizes {
            sizes.series.unit = sizes.series.unit.or(plan.unit_of(&sizes.series.column));
            (sizes.reading.layout, sizes.reading.excluded) = (plan.layout, self.excluded + self.summing);
            (sizes.reading.conditions, sizes.reading.span) = (plan.request.conditions.clone(), span);
            if let Some((helper, (_, check))) = self.checked_column.as_ref().zip(plan.checked_column) {
                sizes.reading.warnings.extend(check(&helper.seen)?);
            }
            if !plan.is_plain_table() && self.span.is_none() {
                let metric =
                    self.metric.columns.first().map(|column| (names[column.1].as_str(), &self.metric.seen));
                let surroundings = Surroundings { plan, names: &names, metric, times: times.as_ref() };
                sizes.reading.warnings.extend(plausibility::check(sizes, &surroundings)?);
            }
            if let Some(times) = times.as_mut().filter(|_| plan.request.is_for_replay()) {
                to_arrivals(plan, sizes, times)?;
            }
        }
        // The times of rows that stand for many jobs say nothing about their arrivals.
        Ok(Trace { sizes, times: times.filter(|_| self.counts.is_none()) })
    }

    fn check_some_kept(&self) -> Result<(), Error> {
        let conditions = &self.plan.request.conditions;
        if self.kept == 0 && self.summing > 0 {
            return Err(Error::OnlySums);
        }
        let mut pairs = self.conditions.iter().zip(&conditions.0);
        let unmet =
            pairs.find(|(helper, condition)| !helper.seen.iter().any(|value| condition.holds_for(value)));
        match unmet.map(|pair| pair.0).or(self.conditions.first()) {
            Some(helper) if self.kept == 0 => Err(Error::NothingKept {
                conditions: conditions.to_string(),
                name: helper.name.to_owned(),
                values: helper.seen.iter().cloned().collect(),
            }),
            _ => Ok(()),
        }
    }
}

/// Pairs the times with the sizes, and makes them those of arrivals.
fn to_arrivals(plan: &Plan, sizes: &mut Sizes, times: &mut Series) -> Result<(), Error> {
    sizes.pair_with(times);
    sizes.reading.warnings.extend(times::coarseness(times));
    if !plan.request.are_end_times {
        return Ok(());
    }
    let scale = match (sizes.series.unit.or(plan.request.bare_unit), times.unit) {
        (Some(own), Some(unit)) => own.convert(1.0, unit),
        (None, Some(_)) => return Err(Error::EndsNeedUnit),
        (_, None) => 1.0,
    };
    times.values.iter_mut().zip(&sizes.series.values).for_each(|(time, size)| *time -= scale * size);
    Ok(())
}
