//! Logs, in which some lines are requests and have their values at no fixed place.

mod keys;
mod nginx;
mod pattern;

pub(crate) use self::keys::{Keys, numeric_keys};
pub(crate) use self::nginx::request_field;
pub(crate) use self::pattern::Pattern;
use crate::cells::{Value, trimmed};
use crate::collect::Rows;
use crate::error::Error;
use crate::input::{Record, Records, Stream};
use crate::request::Plan;
use crate::trace::{DoubtfulLines, Trace};

/// The values of one line, each with the place of its name.
type Values<'a> = Vec<(usize, std::borrow::Cow<'a, str>)>;

/// A way to find named values in a line.
pub(crate) trait Finder {
    fn names(&self) -> Vec<String>;

    /// What a line must match, for a message.
    fn describe(&self) -> String;

    /// The values whose places pass `is_needed`, or `None` if the line is not a request.
    fn find<'a>(&mut self, record: &'a Record, is_needed: &dyn Fn(usize) -> bool) -> Option<Values<'a>>;

    /// Whether a line that was not matched may be a request all the same.
    fn may_be_request(&self, _line: &str) -> bool {
        true
    }

    /// An error or a warning about the log as a whole, after its last line.
    fn finish(&self) -> Result<Option<String>, Error> {
        Ok(None)
    }
}

pub(crate) fn read(text: Stream, plan: &Plan, mut finder: impl Finder) -> Result<Trace, Error> {
    let (mut records, mut record, mut rows) = (Records::new(text), Record::default(), Rows::new(plan, false));
    finder.names().iter().try_for_each(|name| rows.add(name).map(drop))?;
    rows.check_names()?;
    let (mut first, mut doubtful, mut skipped, mut matched) = (None, DoubtfulLines::default(), 0, false);
    while records.read_line(&mut record)? {
        if let Some(values) = finder.find(&record, &|place| rows.reads(place)) {
            let row: Vec<_> =
                values.iter().map(|(place, text)| (*place, Value::Text(trimmed(text)))).collect();
            rows.push(&row, record.line)?;
            matched = true;
        } else if !record.text.trim().is_empty() {
            skipped += 1;
            first.get_or_insert_with(|| record.text.clone());
            if finder.may_be_request(&record.text) {
                doubtful.add(record.line, &record.text);
            }
        }
    }
    if !matched {
        let unmatched = |first| Error::NoLineMatches { what: finder.describe(), first };
        return Err(first.map_or(Error::Empty, unmatched));
    }
    let warning = finder.finish()?;
    let doubt = doubtful.warning(&format!("skipped for not matching {}", finder.describe()));
    Ok(rows.finish()?.with_notes(skipped, &[doubt, warning]))
}
