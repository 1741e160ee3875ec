//! Times in words, each in a unit that suits it. JSON and CSV keep the unit of the job sizes.

use lb_text::short;
use lb_trace::Unit;

use super::typed_number;

/// A unit to show times in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shown {
    pub(crate) unit: Option<Unit>,
    /// What a time in the unit of the job sizes is multiplied by.
    pub(crate) factor: f64,
}

impl Shown {
    /// For times like this `typical` one, which is in this `unit`.
    pub(crate) fn suiting(typical: f64, unit: Option<Unit>) -> Self {
        let shown = unit.map(|unit| unit.suiting(typical));
        Self { unit: shown, factor: unit.zip(shown).map_or(1.0, |(unit, shown)| unit.convert(1.0, shown)) }
    }

    /// The `number` of a time that is already converted, with the unit if there is one.
    pub(crate) fn after(self, number: String) -> String {
        match self.unit {
            Some(unit) if number != short(f64::INFINITY, 1) => format!("{number} {unit}"),
            _ => number,
        }
    }

    /// The heading of a column of times.
    pub(crate) fn heading(self, name: &str) -> Option<String> {
        self.unit.map(|unit| format!("{name} ({unit})"))
    }
}

/// A time to so many `digits`, with its unit if it has one.
pub(crate) fn short_time(time: f64, digits: i32, unit: Option<Unit>) -> String {
    let shown = Shown::suiting(time, unit);
    shown.after(short(shown.factor * time, digits))
}

/// A time among the inputs, which always says what its unit is.
pub(crate) fn typed_time(time: f64, unit: Option<Unit>) -> String {
    let Shown { unit, factor } = Shown::suiting(time, unit);
    format!("{} {}", typed_number(factor * time), unit.map_or("time units", Unit::name))
}
