//! Histograms: files that count the requests in ranges of size.

pub(crate) mod fortio;
pub(crate) mod hdr;
pub(crate) mod prometheus;
pub(crate) mod vegeta;

use crate::cells::Unit;
use crate::error::{Error, Role};
use crate::request::{Plan, Wanted, best_matches};
use crate::trace::{Bucket, Histogram, Reading, Runs, Series, Sizes, Trace, Weights};

const MOST_BUCKETS: usize = 100_000;

impl Histogram {
    fn push(&mut self, bucket: Bucket, kind: &'static str) -> Result<(), Error> {
        let Bucket { low, high, count } = bucket;
        if !(0.0..=1e18).contains(&count) {
            return Err(Error::malformed(kind, format!("the bucket up to {high} has the count {count}")));
        }
        let is_in_range =
            (0.0..=1e100).contains(&low) && high >= low && !(1e100..f64::INFINITY).contains(&high);
        if count > 0.0 && !is_in_range {
            return Err(Error::malformed(kind, format!("a bucket runs from {low} to {high}")));
        }
        if self.buckets.len() == MOST_BUCKETS {
            return Err(Error::past_limit("the number of buckets", MOST_BUCKETS));
        }
        self.buckets.extend((count > 0.0).then_some(bucket));
        Ok(())
    }

    /// `excluded` counts the series that the conditions left out.
    fn into_trace(self, name: &str, unit: Option<Unit>, plan: &Plan, excluded: u64) -> Result<Trace, Error> {
        if self.buckets.is_empty() {
            return Err(Error::EmptyColumn { column: name.to_owned() });
        }
        let series =
            Series { column: name.to_owned(), values: Vec::new(), unit, rows: Runs::default(), origin: 0 };
        let (layout, conditions) = (plan.layout, plan.request.conditions.clone());
        let reading = Reading { layout, conditions, excluded, ..Reading::default() };
        Ok(Trace::new(
            Some(Sizes { series, weights: Weights::Histogram(self), classes: None, reading }),
            None,
        ))
    }
}

/// Refuses a request for what a histogram lacks. `has_labels` says that conditions can choose among its series.
fn check_request(plan: &Plan, has_labels: bool) -> Result<(), Error> {
    let request = &plan.request;
    let absent = [
        (request.is_for_replay() || request.sizes == Wanted::Nothing, "arrival times"),
        (request.span.is_some(), "start and end times"),
        (request.counts.is_some(), "column of counts to choose: its counts are read anyway"),
        (!has_labels && !request.conditions.is_empty(), "labels for a condition"),
    ];
    let found = absent.into_iter().find(|(is_asked, _)| *is_asked);
    found.map_or(Ok(()), |(_, what)| Err(Error::NotInLayout { kind: "this histogram", what }))
}

/// The index of the histogram that is `asked` for among these `names`, or of the only one.
fn choose(names: &[String], asked: Option<&str>) -> Result<usize, Error> {
    match asked {
        Some(asked) => Ok(best_matches(Role::Sizes, asked, names)?[0]),
        None if names.len() == 1 => Ok(0),
        None => Err(Error::SeveralColumns { role: Role::Sizes, columns: names.to_vec() }),
    }
}

/// The `points` of (percent, size) as the text `p50=20ms,p99=400ms`, if two or more of them rise.
pub(crate) fn percentiles(mut points: Vec<(f64, f64)>, unit: Option<Unit>) -> Option<String> {
    points.retain(|&(level, size)| level > 0.0 && level < 100.0 && size > 0.0 && size.is_finite());
    points.sort_by(|first, second| first.0.total_cmp(&second.0));
    points.dedup_by(|next, kept| next.0 <= kept.0 || next.1 <= kept.1);
    let unit = unit.map_or("", Unit::name);
    let texts: Vec<String> =
        points.iter().map(|(level, size)| format!("p{}={size}{unit}", lb_text::short(*level, 8))).collect();
    (texts.len() > 1).then(|| texts.join(","))
}
