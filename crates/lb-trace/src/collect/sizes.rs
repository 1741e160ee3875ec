//! Gathers the sizes in one column. Their decimal mark and unit are settled once all cells have been seen.

use crate::cells::{Cell, Decimal, Example, Marks, Number, Unit, Value, number, tries};
use crate::error::Error;
use crate::request::Plan;
use crate::trace::{DoubtfulLines, Reading, Runs, Series, Sizes, Weights};

pub(crate) const MAX_VALUES: usize = 100_000_000;

#[derive(Debug, Default)]
pub(super) struct SizeColumn {
    values: Vec<f64>,
    /// For each value its unit and, if it is like `1,234`, its mark, which may yet turn out to be the decimal one.
    notes: Vec<(Option<Unit>, Option<Decimal>)>,
    rows: Runs,
    counts: Vec<f64>,
    is_minus_one_missing: bool,
    follows_key: bool,
    header_unit: Option<Unit>,
    /// For each [`Decimal`], the first cell that can be read only with that mark.
    needing: [Option<Example>; 2],
    /// For each [`Decimal`], the first cell like `1,234` with that mark.
    undecided: [Option<Example>; 2],
    without_unit: Option<Example>,
    has_whole_hundreds: bool,
    unreadable: Option<Example>,
    retried: DoubtfulLines,
    /// The count of cells that are numbers or resemble one, minus the count of other text.
    numeric_lead: i64,
    /// Whether some cells are like `01:02:03`, which may be times of day as well as durations.
    pub(super) has_clocks: bool,
}

impl SizeColumn {
    pub(super) fn new(header: &str, plan: &Plan) -> Self {
        let (is_minus_one_missing, follows_key) = (plan.is_minus_one_missing, plan.layout == "keys");
        Self { header_unit: Unit::of_header(header), is_minus_one_missing, follows_key, ..Self::default() }
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.numeric_lead >= 0 && !(self.values.is_empty() && self.numeric_lead == 0)
    }

    /// Whether the column is so clearly text that its further cells can be skipped.
    pub(super) fn is_text(&self) -> bool {
        self.numeric_lead < -1000
    }

    /// `keeps_row` says to remember the row of the cell, which a replay needs to pair it with a time.
    pub(super) fn push(&mut self, cell: Cell, keeps_row: bool) -> Result<(), Error> {
        let number = cell.value.number();
        if number.is_none()
            && let Some(last) =
                cell.value.last_try(if self.follows_key { tries::is_number } else { tries::is_time })
        {
            self.retried.add(cell.line, &cell.value.text());
            return self.push(Cell { value: Value::Text(last), ..cell }, keeps_row);
        }
        if self.is_minus_one_missing && number.is_some_and(|number| number.value == -1.0) {
            return Ok(());
        }
        let valid = number.filter(|number| (0.0..=1e100).contains(&number.value));
        let Some(Number { value, marks, unit }) = valid else {
            self.push_invalid(cell, number.is_some());
            return Ok(());
        };
        if self.values.len() == MAX_VALUES {
            return Err(Error::past_limit("the number of sizes", MAX_VALUES));
        }
        let note = |example: &mut Option<Example>| _ = example.get_or_insert_with(|| cell.example());
        match marks {
            Marks::None => self.has_whole_hundreds |= (100.0..1000.0).contains(&value),
            Marks::Need(decimal) => note(&mut self.needing[decimal as usize]),
            Marks::Either(decimal) => note(&mut self.undecided[decimal as usize]),
        }
        if unit.is_none() && value > 0.0 {
            note(&mut self.without_unit);
        }
        self.has_clocks |= unit.is_some() && matches!(cell.value, Value::Text(text) if text.contains(':'));
        self.numeric_lead += 1;
        self.values.push(value.abs());
        self.notes.push((unit, if let Marks::Either(decimal) = marks { Some(decimal) } else { None }));
        self.counts.extend(cell.count);
        if keeps_row {
            self.rows.push(cell.row);
        }
        Ok(())
    }

    /// Notes a cell that is no valid size. It is refused only if this column is chosen.
    fn push_invalid(&mut self, cell: Cell, is_number: bool) {
        let text = if let Value::Text(text) = cell.value { text } else { "" };
        if !is_number && number::means_missing(text) {
            return;
        }
        // Some exports give the units a row of their own.
        if let Some(unit) = Unit::of_cell(text).filter(|_| cell.row == 0) {
            self.header_unit = Some(unit);
            return;
        }
        self.numeric_lead += if is_number || number::resembles_number(text) { 1 } else { -1 };
        self.unreadable.get_or_insert_with(|| cell.example());
    }

    /// The decimal mark that is `given` or that the cells show. `favours_comma` says that commas are usual here.
    fn decimal(&self, given: Option<Decimal>, favours_comma: bool) -> Result<Option<Decimal>, Error> {
        let [needs_point, needs_comma] = &self.needing;
        let shown = match (needs_point, needs_comma) {
            (Some(point), Some(comma)) if comma.0 < point.0 => Some(Decimal::Comma),
            (Some(_), _) => Some(Decimal::Point),
            (None, comma) => comma.as_ref().map(|_| Decimal::Comma),
        };
        if let Some(decimal) = given.or(shown) {
            let other = if decimal == Decimal::Point { needs_comma } else { needs_point };
            let mixed = |(line, text)| Err(Error::MixedDecimals { line, text, mark: decimal.name() });
            return other.clone().map_or(Ok(Some(decimal)), mixed);
        }
        // `1.234` is taken as three decimals, unless whole hundreds or a semicolon suggest thousands.
        let [point, comma] = self.undecided.clone();
        let doubtful = comma.or(point.filter(|_| favours_comma || self.has_whole_hundreds));
        doubtful.map_or(Ok(None), |(line, text)| Err(Error::AmbiguousNumber { line, text }))
    }

    /// The unit of the header, or else the commonest unit of the cells.
    fn unit(&self) -> Result<Option<Unit>, Error> {
        if self.header_unit.is_some() || self.notes.iter().all(|note| note.0.is_none()) {
            return Ok(self.header_unit);
        }
        let uses = |unit: &Unit| self.notes.iter().filter(|note| note.0 == Some(*unit)).count();
        let commonest = Unit::all().max_by_key(uses);
        self.without_unit.clone().map_or(Ok(commonest), |(line, text)| Err(Error::MissingUnit { line, text }))
    }

    pub(super) fn finish(
        mut self,
        name: String,
        decimal: Option<Decimal>,
        favours_comma: bool,
    ) -> Result<Sizes, Error> {
        if let Some((line, text)) = self.unreadable {
            return Err(Error::BadSize { line, text });
        }
        if self.values.is_empty() {
            return Err(Error::EmptyColumn { column: name });
        }
        let (decimal, unit) = (self.decimal(decimal, favours_comma)?, self.unit()?);
        for (value, (own_unit, fraction_under)) in self.values.iter_mut().zip(&self.notes) {
            if *fraction_under == decimal.or(Some(Decimal::Point)) {
                *value /= 1e3;
            }
            *value = own_unit.zip(unit).map_or(*value, |(own, common)| own.convert(*value, common));
        }
        let weights = if self.counts.is_empty() { Weights::Equal } else { Weights::Counts(self.counts) };
        let warnings =
            Vec::from_iter(self.retried.warning("of the times of several tries, the last was taken"));
        let reading = Reading { decimal, warnings, ..Reading::default() };
        let series = Series { column: name, values: self.values, unit, rows: self.rows, origin: 0 };
        Ok(Sizes { series, weights, classes: None, reading })
    }
}
