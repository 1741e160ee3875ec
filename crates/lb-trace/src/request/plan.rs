//! A request, completed by what is known about the kind of file: its usual columns, units and rows of sums.

use std::collections::BTreeSet;

use super::{Request, Wanted, match_name};
use crate::cells::Unit;
use crate::error::Error;

/// Gives an error or a warning about the distinct values that a column has in the kept rows.
pub(crate) type Check = fn(&BTreeSet<String>) -> Result<Option<String>, Error>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub(crate) request: Request,
    pub(crate) layout: &'static str,
    /// The column of times to use if the request names none.
    pub(crate) usual_times: Option<&'static str>,
    /// A unit that the file does not state but its format prescribes, and the columns that are in it.
    pub(crate) documented_unit: Option<(Unit, &'static [&'static str])>,
    pub(crate) is_minus_one_missing: bool,
    /// The column of HTTP status codes, if its name does not show that.
    pub(crate) status_column: Option<&'static str>,
    /// A column that a log lacks, and so is an empty group of its pattern, and those that give it: the first less all others.
    pub(crate) remainder: Option<(&'static str, &'static [&'static str])>,
    /// For a timer that ends at the headers of a reply: its name, and the timer to take instead. The remainder is then the body's time.
    pub(crate) header_timer: Option<[&'static str; 2]>,
    pub(crate) visits: VisitColumns,
    /// What the defaults of the kind of file have decided, and a reader should know.
    pub(crate) warning: Option<&'static str>,
    /// A column, and the prefix in it that marks a row as the sum of other rows.
    pub(crate) sum_mark: Option<(&'static str, &'static str)>,
    /// The column of labels in which `a-0`, `a-1`, … show that the row `a` above them is their sum.
    pub(crate) part_labels: Option<&'static str>,
    /// A column whose values can show that the rows are not single requests to one service, and its check.
    pub(crate) checked_column: Option<(&'static str, Check)>,
}

/// Where a kind of log has the stay of a request at its server.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct VisitColumns {
    pub(crate) server: Option<&'static str>,
    /// The pool that the server belongs to.
    pub(crate) pool: Option<&'static str>,
    /// Unix seconds at which it ended, where the usual times are too coarse.
    pub(crate) end: Option<&'static str>,
    /// The milliseconds from its time until it was read, in the proxy's queue, and to connect.
    pub(crate) before: Option<[&'static str; 3]>,
    /// The column with the path, if that is not its name.
    pub(crate) path: Option<&'static str>,
    pub(crate) proxy: Option<&'static str>,
}

impl Plan {
    pub(crate) fn new(request: &Request) -> Self {
        Self { request: request.clone(), layout: "table", ..Self::default() }
    }

    /// Whether the layout `table` was asked for, which turns off the checks that a column holds job sizes.
    pub(crate) fn is_plain_table(&self) -> bool {
        self.request.layout.as_deref() == Some("table")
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

    /// Makes `column` the usual times, and notes that it holds the ends of jobs, not their arrivals.
    pub(crate) fn default_end_times(&mut self, column: &'static str) {
        self.usual_times = Some(column);
        self.request.are_end_times |= self.request.times.name().is_none();
    }

    pub(crate) fn set_unit(&mut self, unit: Unit, columns: &'static [&'static str]) {
        self.documented_unit = Some((unit, columns));
    }

    /// The unit that the format prescribes for `column`.
    pub(crate) fn unit_of(&self, column: &str) -> Option<Unit> {
        let (unit, names) = self.documented_unit?;
        names.iter().any(|name| match_name(name, column, 0).is_some()).then_some(unit)
    }
}
