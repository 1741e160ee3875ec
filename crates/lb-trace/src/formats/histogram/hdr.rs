//! The percentile output of HdrHistogram, as text or CSV, and as wrk2 and vegeta print it.

use super::{check_request, choose};
use crate::cells::{Unit, starts_with_digit};
use crate::error::Error;
use crate::input::{LINE_ENDS, Record, Records, Stream};
use crate::request::Plan;
use crate::trace::{Bucket, Histogram, Trace};

const KIND: &str = "HdrHistogram percentile list";

/// The mark of an interval log, whose histograms are compressed in a form that only HdrHistogram's library reads.
const INTERVAL_LOG: &str = ",HISTF";

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|letter: char| letter.is_whitespace() || ",;".contains(letter))
        .map(|word| word.trim_matches('"'))
        .filter(|word| !word.is_empty())
}

/// The name of the column of values, if `line` is the header of a list.
fn header(line: &str) -> Option<&str> {
    let mut words = words(line);
    words.next().filter(|first| first.starts_with("Value") && words.take(2).eq(["Percentile", "TotalCount"]))
}

pub(crate) fn resembles(head: &str) -> bool {
    head.contains(INTERVAL_LOG) || head.split(LINE_ENDS).any(|line| header(line).is_some())
}

#[derive(Default)]
struct PercentileList {
    name: String,
    histogram: Histogram,
    /// The value, percentile and count of the last row.
    last: Option<[f64; 3]>,
}

pub(crate) fn read(text: Stream, plan: &Plan) -> Result<Trace, Error> {
    check_request(plan, false)?;
    let (mut records, mut record) = (Records::new(text), Record::default());
    let (mut lists, mut is_of_wrk2) = (Vec::<PercentileList>::new(), false);
    while records.read_line(&mut record)? && lists.len() < 100 {
        if record.text.contains(INTERVAL_LOG) {
            let problem = "it is an interval log, from which HistogramLogProcessor makes one";
            return Err(Error::malformed(KIND, problem));
        }
        is_of_wrk2 |= record.text.contains("Detailed Percentile spectrum");
        if let Some(name) = header(&record.text) {
            lists.push(PercentileList { name: name.to_owned(), ..PercentileList::default() });
        } else if let Some(list) = lists.last_mut() {
            list.take(&record)?;
        }
    }
    let numbered =
        |number: usize| if lists.len() == 1 { lists[0].name.clone() } else { (number + 1).to_string() };
    let names: Vec<String> = (0..lists.len()).map(numbered).collect();
    if names.is_empty() {
        return Err(Error::malformed(KIND, "it has no line with Value, Percentile and TotalCount"));
    }
    let asked = plan.request.sizes.name().filter(|asked| !asked.eq_ignore_ascii_case("value"));
    let PercentileList { name, histogram, last } = lists.swap_remove(choose(&names, asked)?);
    if last.is_some_and(|[_, percentile, _]| percentile < 0.9999) {
        return Err(Error::malformed(KIND, "it ends before the percentile 1"));
    }
    let unit = Unit::of_header(&name).or(is_of_wrk2.then_some(Unit::MILLISECOND));
    histogram.into_trace(&name, unit, plan, 0)
}

impl PercentileList {
    fn take(&mut self, record: &Record) -> Result<(), Error> {
        let line = record.text.trim();
        if let Some(mean) = line.strip_prefix("#[Mean") {
            // The mean is printed to three decimals, so a small one is too coarse to use.
            let mean = mean.split(['=', ',']).nth(1).and_then(|mean| mean.trim().parse().ok());
            self.histogram.mean = mean.filter(|mean| *mean >= 0.05);
        }
        let is_complete = self.last.is_some_and(|[_, percentile, _]| percentile >= 1.0);
        if is_complete || !starts_with_digit(line.trim_start_matches('"')) {
            return Ok(());
        }
        let numbers: Vec<f64> = words(line).take(3).map_while(|word| word.parse().ok()).collect();
        let valid = <[f64; 3]>::try_from(numbers).ok().filter(|[_, percentile, _]| *percentile <= 1.0);
        let Some(row @ [value, _, count]) = valid else {
            let problem = format!("line {} is not a value, a percentile and a count", record.line);
            return Err(Error::malformed(KIND, problem));
        };
        let [low, _, before] = self.last.replace(row).unwrap_or([value, 0.0, 0.0]);
        self.histogram.push(Bucket { low, high: value, count: count - before }, KIND)
    }
}
