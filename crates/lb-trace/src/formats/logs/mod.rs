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
    let names = finder.names();
    names.iter().try_for_each(|name| rows.add(name).map(drop))?;
    rows.check_names()?;
    let place_of = |wanted: &&str| names.iter().position(|name| name == wanted);
    let derived = plan.remainder.and_then(|(name, _)| place_of(&name)).filter(|&place| rows.reads(place));
    let parts: Vec<usize> =
        derived.and(plan.remainder).iter().flat_map(|(_, parts)| *parts).filter_map(place_of).collect();
    let (mut first, mut doubtful, mut skipped, mut matched) = (None, DoubtfulLines::default(), 0, false);
    while records.read_line(&mut record)? {
        if let Some(values) = finder.find(&record, &|place| rows.reads(place) || parts.contains(&place)) {
            let cell = |place: usize, text| match Some(place) == derived {
                true => remainder(&values, &parts).map_or(Value::Text(""), Value::Number),
                false => Value::Text(trimmed(text)),
            };
            let row: Vec<_> = values.iter().map(|(place, text)| (*place, cell(*place, text))).collect();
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

/// The value at the first of these `places` less those at the others, unless one of them is missing.
fn remainder(values: &Values, places: &[usize]) -> Option<f64> {
    let time =
        |place: &usize| values.iter().find(|value| value.0 == *place)?.1.parse::<u32>().ok().map(f64::from);
    let (whole, others) = places.split_first()?;
    let others: Option<f64> = others.iter().map(time).sum();
    Some(f64::max(time(whole)? - others?, 0.0))
}
