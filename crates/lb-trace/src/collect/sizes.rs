//! The sizes in one column, whose decimal mark and unit are settled when all have been seen.

use crate::cells::{Cell, Decimal, Marks, Number, Unit, Value, number};
use crate::error::Error;
use crate::trace::{Reading, Runs, Series, Sizes, Weights};

pub(crate) const MAX_VALUES: usize = 100_000_000;

type Example = Option<(u64, String)>;

#[derive(Debug, Default)]
pub(crate) struct Column {
    values: Vec<f64>,
    /// For each value its unit, and the mark that would make it a thousand times smaller.
    notes: Vec<(Option<Unit>, Option<Decimal>)>,
    rows: Runs,
    counts: Vec<f64>,
    is_minus_one_missing: bool,
    header_unit: Option<Unit>,
    /// The first cells that need a decimal point and a decimal comma, and the first that could take either.
    needing: [Example; 2],
    undecided: [Example; 2],
    without_unit: Example,
    has_whole_hundreds: bool,
    unreadable: Example,
    /// The cells that are numbers or close to it, less those that are not.
    numeric_lead: i64,
    has_clocks: bool,
}

impl Column {
    pub(crate) fn new(header: &str, is_minus_one_missing: bool) -> Self {
        Self { header_unit: Unit::of_header(header), is_minus_one_missing, ..Self::default() }
    }

    pub(crate) fn is_numeric(&self) -> bool {
        self.numeric_lead >= 0 && !(self.values.is_empty() && self.numeric_lead == 0)
    }

    /// Whether it is so clearly text that the rest need not be looked at.
    pub(crate) fn is_text(&self) -> bool {
        self.numeric_lead < -1000
    }

    /// Whether it may as well hold times of day as durations.
    pub(crate) fn has_clocks(&self) -> bool {
        self.has_clocks
    }

    pub(crate) fn push(&mut self, cell: Cell, keeps_row: bool) -> Result<(), Error> {
        let number = cell.value.number();
        if self.is_minus_one_missing && number.is_some_and(|number| number.value == -1.0) {
            return Ok(());
        }
        let Some(Number { value, marks, unit }) =
            number.filter(|number| (0.0..=1e100).contains(&number.value))
        else {
            self.push_other(cell, number.is_some());
            return Ok(());
        };
        if self.values.len() == MAX_VALUES {
            return Err(Error::past_limit("the number of sizes", MAX_VALUES));
        }
        let note = |example: &mut Example| _ = example.get_or_insert_with(|| cell.example());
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

    fn push_other(&mut self, cell: Cell, is_number: bool) {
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

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.unreadable.clone().map_or(Ok(()), |(line, text)| Err(Error::BadSize { line, text }))
    }

    /// `favours_comma` says that the file is of a kind in which decimal commas are usual.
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
        // Three decimals are common. Thousands would have whole hundreds beside them, or a semicolon.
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

    pub(crate) fn finish(
        mut self,
        name: String,
        decimal: Option<Decimal>,
        favours_comma: bool,
    ) -> Result<Sizes, Error> {
        self.check()?;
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
        let reading = Reading { decimal, ..Reading::default() };
        Ok(Sizes {
            series: Series { column: name, values: self.values, unit, rows: self.rows },
            weights,
            reading,
        })
    }
}
