//! A request, with all that the kind of the file adds to it.

use std::collections::BTreeSet;

use super::{Request, Wanted};
use crate::cells::Unit;
use crate::error::Error;

/// Gives an error or a warning about the different values of a column, in the rows that are kept.
pub(crate) type Check = fn(&BTreeSet<String>) -> Result<Option<String>, Error>;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) request: Request,
    pub(crate) layout: &'static str,
    /// The column of times, if none is asked for.
    pub(crate) usual_times: Option<&'static str>,
    /// The columns whose unit the file does not state, but its maker does.
    pub(crate) timed: &'static [&'static str],
    pub(crate) unit: Option<Unit>,
    pub(crate) is_minus_one_missing: bool,
    /// Whether a column and the start of its text mark a row as the sum of others.
    pub(crate) sum_mark: Option<(&'static str, &'static str)>,
    /// The column whose labels show that the next rows are the parts of this one.
    pub(crate) part_labels: Option<&'static str>,
    /// A column that can show that the rows are not what they seem.
    pub(crate) telltale: Option<(&'static str, Check)>,
    /// Whether to refuse a column that cannot be job sizes.
    pub(crate) is_wary: bool,
}

impl Plan {
    pub(crate) fn new(request: &Request) -> Self {
        Self {
            request: request.clone(),
            layout: "table",
            usual_times: None,
            timed: &[],
            unit: None,
            is_minus_one_missing: false,
            sum_mark: None,
            part_labels: None,
            telltale: None,
            is_wary: request.layout.as_deref() != Some("table"),
        }
    }

    /// Whether the sizes are wanted, and nothing says where they are.
    pub(crate) fn lacks_sizes(&self) -> bool {
        matches!(self.request.sizes, Wanted::TheOnly | Wanted::IfPresent) && self.request.span.is_none()
    }

    pub(crate) fn default_sizes(&mut self, column: &str) {
        if self.lacks_sizes() {
            self.request.sizes = Wanted::Named(column.to_owned());
        }
    }

    pub(crate) fn default_span(&mut self, start: &'static str, end: &str) {
        if self.lacks_sizes() {
            self.request.span = Some([start.to_owned(), end.to_owned()]);
        }
        self.usual_times = Some(start);
    }

    /// The usual times are those at which jobs end.
    pub(crate) fn default_end_times(&mut self, column: &'static str) {
        self.usual_times = Some(column);
        self.request.are_end_times |= self.request.times.name().is_none();
    }

    pub(crate) fn timed_in(&mut self, unit: &str, columns: &'static [&'static str]) {
        (self.unit, self.timed) = (Unit::named(unit), columns);
    }
}
