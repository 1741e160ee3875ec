//! Collects the rows of any format into a trace: keeps those that meet the conditions, works out counts and
//! spans, and chooses the columns of sizes and times.

mod candidates;
mod failures;
mod finish;
mod labels;
mod plausibility;
mod side_column;
mod sizes;
mod span;
mod split_times;
mod times;
mod visits;

use self::candidates::Candidates;
pub(crate) use self::candidates::MAX_COLUMNS;
use self::failures::{Failure, Failures};
use self::labels::Labels;
use self::side_column::SideColumn;
pub(crate) use self::sizes::MAX_VALUES;
use self::sizes::SizeColumn;
use self::split_times::SplitTimes;
use self::visits::VisitRows;
use crate::cells::{Cell, Decimal, Unit, Value, tries};
use crate::error::{Error, Role};
use crate::request::{Condition, Plan, Request, Wanted};

/// The cells of a row, each with the index of its column.
pub(crate) type Row<'r, 'v> = &'r [(usize, Value<'v>)];

fn cell_of<'v>(row: Row<'_, 'v>, column: usize) -> Option<Value<'v>> {
    // In a table each cell lies at the index of its column, which spares the search.
    let is_it = |cell: &&(usize, Value)| cell.0 == column;
    row.get(column).filter(is_it).or_else(|| row.iter().find(is_it)).map(|cell| cell.1)
}

pub(crate) struct Rows<'a> {
    plan: &'a Plan,
    pub(crate) columns: Candidates<'a>,
    conditions: Vec<SideColumn<'a>>,
    counts: Option<SideColumn<'a>>,
    span: Option<[SideColumn<'a>; 2]>,
    sum_mark: Option<SideColumn<'a>>,
    checked: Option<SideColumn<'a>>,
    /// The columns that name what each row measures, and its series in a dashboard, if there are such.
    metric: SideColumn<'a>,
    series: SideColumn<'a>,
    /// The time of a reply's body, where the usual timer ends before it.
    body: Option<SideColumn<'a>>,
    failures: Failures,
    classes: Option<(SideColumn<'a>, Labels)>,
    visits: Option<VisitRows<'a>>,
    /// For each column of the file, whether it matches any [`SideColumn`], and whether one of the visits.
    is_side_column: Vec<bool>,
    is_visit_column: Vec<bool>,
    spans: SizeColumn,
    split_times: SplitTimes,
    totals: RowTotals,
}

#[derive(Default)]
struct RowTotals {
    kept: u64,
    /// Kept rows with a cell for the start or the end of a span.
    with_span: u32,
    /// Rows with a size that fail a condition, or that reached no server.
    excluded: u64,
    /// Rows that are left out because they add up other rows.
    sums: u64,
    body_time: f64,
}

impl<'a> Rows<'a> {
    /// `favours_comma` says that the file is of a kind in which decimal commas are usual.
    pub(crate) fn new(plan: &'a Plan, favours_comma: bool) -> Self {
        let Request { conditions, counts, span, classes, .. } = &plan.request;
        let required = |name: &'a String, role| SideColumn::new(name, Some(role));
        let condition = |asked: &'a Condition| {
            SideColumn::new(&asked.name, (!asked.is_implied).then_some(Role::Condition))
        };
        let ends = |[start, end]: &'a [String; 2]| [required(start, Role::Starts), required(end, Role::Ends)];
        Self {
            plan,
            columns: Candidates::new(plan, favours_comma),
            conditions: conditions.0.iter().map(condition).collect(),
            counts: counts.as_ref().map(|name| required(name, Role::Counts)),
            span: span.as_ref().map(ends),
            sum_mark: plan.sum_mark.map(|(name, _)| SideColumn::new(name, None)),
            checked: plan.checked_column.map(|(name, _)| SideColumn::new(name, None)),
            metric: SideColumn::default(),
            series: SideColumn::default(),
            body: plan.header_timer.and(plan.remainder).map(|(name, _)| SideColumn::new(name, None)),
            failures: Failures::default(),
            classes: classes.as_deref().map(|name| {
                let name = plan.visits.path.filter(|_| name == "path").unwrap_or(name);
                (SideColumn::new(name, Some(Role::Classes)), Labels::default())
            }),
            visits: VisitRows::new(plan),
            is_visit_column: Vec::new(),
            is_side_column: Vec::new(),
            spans: SizeColumn::default(),
            split_times: SplitTimes::default(),
            totals: RowTotals::default(),
        }
    }

    /// Adds a column, and gives its index.
    pub(crate) fn add(&mut self, name: &str) -> Result<usize, Error> {
        let (index, mut is_matched) = (self.is_side_column.len(), false);
        let asked = self.conditions.iter_mut().chain(&mut self.counts).chain(self.span.iter_mut().flatten());
        let asked = asked.chain(self.classes.as_mut().map(|classes| &mut classes.0));
        for side in asked.chain(&mut self.sum_mark).chain(&mut self.checked).chain(&mut self.body) {
            is_matched |= side.offer(name, index);
        }
        let of_visits = self.visits.iter_mut().flat_map(VisitRows::sides);
        self.is_visit_column
            .push(of_visits.map(|side| side.offer(name, index)).filter(|does| *does).count() > 0);
        is_matched |= self.is_visit_column[index] && self.plan.request.needs_visits();
        let is_metric = plausibility::names_metrics(name) && self.metric.take_if_first(index)
            || plausibility::names_series(name)
                && self.plan.layout == "table"
                && self.series.take_if_first(index);
        let wants_failures = !self.plan.is_plain_table() && self.plan.request.sizes != Wanted::Nothing;
        let tells_failures = wants_failures && self.failures.offer(name, index, self.plan);
        self.is_side_column.push(is_matched || is_metric || tells_failures);
        self.columns.add(name, is_matched)
    }

    /// Whether the cells of a column are still needed, so that a format may skip them if not.
    pub(crate) fn reads(&self, column: usize) -> bool {
        self.is_side_column[column]
            || self.columns.may_be_sizes(column)
            || self.columns.may_be_times(column)
            || self.is_visit_column[column]
                && self.visits.as_ref().is_some_and(|visits| visits.reads_on(self.totals.kept))
    }

    /// The column that the sizes come from, as far as can be told by now.
    pub(crate) fn size_column(&self) -> Option<usize> {
        match &self.span {
            Some([_, end]) => end.index(),
            None => self.columns.size_column().ok(),
        }
    }

    /// Refuses a name that none of the columns so far has.
    pub(crate) fn check_names(&self) -> Result<(), Error> {
        let Request { sizes, times, .. } = &self.plan.request;
        let asked = self.conditions.iter().chain(&self.counts).chain(self.span.iter().flatten());
        let labels = self
            .classes
            .iter()
            .map(|classes| &classes.0)
            .chain(self.visits.iter().map(VisitRows::server_column));
        let asked = asked.chain(labels);
        let mut absent = asked.filter(|side| side.matches.is_empty());
        let required = absent.find_map(|side| Some((side.required_as?, side.name)));
        let names = [Some(Role::Sizes).zip(sizes.name()), Some(Role::Times).zip(times.name()), required];
        names.into_iter().flatten().try_for_each(|(role, name)| self.columns.named(role, name).map(drop))
    }

    /// Counts a row that is left out because it adds up other rows.
    pub(crate) fn leave_out_sum(&mut self) {
        self.totals.sums += 1;
    }

    /// Takes the next row of a file that is one table.
    pub(crate) fn push(&mut self, row: Row, line: u64) -> Result<(), Error> {
        self.push_numbered(row, line, self.totals.kept as u32).map(drop)
    }

    /// Takes a row, and tells whether it is kept. `number` counts the rows that were kept before it in its table.
    pub(crate) fn push_numbered(&mut self, row: Row, line: u64, number: u32) -> Result<bool, Error> {
        if !self.keeps(row) {
            return Ok(false);
        }
        let failure = self.count_failure(row);
        // A request that was turned away has no size, but it is a visit.
        let is_visit = failure == Some(Failure::NoServer) && self.plan.request.needs_visits();
        if failure.is_some_and(|failure| !failure.has_size()) && !is_visit && self.has_time(row) {
            self.totals.excluded += 1;
            return Ok(false);
        }
        self.totals.kept += 1;
        self.push_labels(row, number, failure);
        let body = self.body.as_ref().and_then(|body| body.in_row(row)?.number());
        self.totals.body_time += body.map_or(0.0, |time| time.value);
        for side in self.checked.iter_mut().chain([&mut self.metric, &mut self.series]) {
            if let Some(value) = side.in_row(row) {
                side.note(&value.text());
            }
        }
        let count = match self.counts.as_ref().map(|counts| counts.in_row(row)) {
            Some(Some(count)) if !count.is_missing() => Some(self.count(count, line)?),
            Some(_) => return Ok(true),
            None => None,
        };
        let place = Cell { value: Value::Text(""), line, row: number, count };
        self.push_span(row, place)?;
        for &(column, value) in row {
            let joined = self.split_times.joined(&self.columns, row, column);
            let as_time = joined.map(|time| Cell { value: Value::Text(time), ..place });
            self.columns.push(column, Cell { value, ..place }, as_time)?;
        }
        Ok(true)
    }

    /// Whether `row` meets the conditions and is not marked as a sum. One that is left out is counted.
    fn keeps(&mut self, row: Row) -> bool {
        if self.conditions.is_empty() && self.sum_mark.is_none() {
            return true;
        }
        let has_size = match &self.span {
            Some([start, _]) => start.in_row(row).is_some(),
            None => row.iter().any(|cell| self.columns.may_be_sizes(cell.0)),
        };
        let mut is_kept = true;
        for (side, condition) in self.conditions.iter_mut().zip(&self.plan.request.conditions.0) {
            let value = side.in_row(row).map(Value::text).unwrap_or_default();
            is_kept &= condition.holds_for(&value);
            if has_size && self.totals.kept == 0 {
                side.note(&value);
            }
        }
        self.totals.excluded += u64::from(has_size && !is_kept);
        let mark = self.sum_mark.as_ref().and_then(|side| side.in_row(row)).zip(self.plan.sum_mark);
        let is_sum = is_kept && mark.is_some_and(|(value, (_, start))| value.text().starts_with(start));
        self.totals.sums += u64::from(is_sum);
        is_kept && !is_sum
    }

    fn is_size(&self, column: usize) -> bool {
        self.columns.may_be_sizes(column)
            || Some(column) == self.span.as_ref().and_then(|[_, end]| end.index())
    }

    fn has_time(&self, row: Row) -> bool {
        let is_time = |value: &Value| {
            value.number().map_or_else(
                || value.date().is_some() || value.last_try(tries::is_time).is_some(),
                |time| time.value >= 0.0,
            )
        };
        row.iter().any(|(column, value)| self.is_size(*column) && is_time(value))
    }

    fn count_failure(&mut self, row: Row) -> Option<Failure> {
        let failure = self.failures.in_row(row, |column| self.is_size(column))?;
        self.failures.count(failure);
        Some(failure)
    }

    fn push_labels(&mut self, row: Row, number: u32, failure: Option<Failure>) {
        if let Some((side, labels)) = &mut self.classes
            && let Some(value) = side.in_row(row)
        {
            let place = labels.place_of(&labels::route(&value.text()));
            labels.set(number, place);
        }
        if self.visits.as_ref().is_some_and(|visits| visits.reads_on(u64::from(number))) {
            let has_size = failure.is_none_or(|failure| failure.has_size() && self.has_time(row));
            self.visits.iter_mut().for_each(|visits| visits.push(row, number, failure, has_size));
        }
    }

    /// Parses a count. A mark before three digits separates thousands, unless it is the file's decimal mark.
    fn count(&self, value: Value, line: u64) -> Result<f64, Error> {
        let usual = if self.columns.favours_comma { Decimal::Comma } else { Decimal::Point };
        let count =
            value.number().filter(|count| count.unit.is_none() && (0.0..=1e15).contains(&count.value));
        let count = count.ok_or_else(|| Error::BadCount { line, text: value.text().into_owned() })?;
        Ok(count.value_with(self.plan.request.decimal.unwrap_or(usual)))
    }

    /// Adds the size from the start to the end in `row`, if it has both. `place` gives its line, row and count.
    fn push_span(&mut self, row: Row, place: Cell) -> Result<(), Error> {
        let Some([start, end]) = &self.span else { return Ok(()) };
        let times = [start, end].map(|side| side.in_row(row));
        self.totals.with_span += u32::from(times.iter().any(Option::is_some));
        let is_there = |time: &Value| !time.is_missing();
        let [Some(first), Some(last)] = times.map(|time| time.filter(is_there)) else { return Ok(()) };
        let size = span::between(first, last, place.line, self.plan.request.decimal)?;
        let header_unit = || Unit::of_header(self.columns.name(start.matches[0].1));
        let value = Value::Span(size.value, size.unit.or_else(header_unit));
        self.spans.push(Cell { value, ..place }, self.plan.request.pairs_rows())
    }
}
