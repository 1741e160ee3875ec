//! Each form of a file gives the right sizes, or a message with the cause. The samples follow their makers' manuals.

mod binary;
mod failures;
mod histograms;
mod kinds;
mod logs;
mod progress;
mod properties;
mod summaries;
mod tables;
mod times;
mod visits;

use lb_trace::{Error, Request, Sizes, Source, Text, Trace, Wanted};

fn read(file: impl AsRef<[u8]>, request: &Request) -> Result<Trace, Error> {
    Text::open(&Source::Memory(file.as_ref().into()))?.into_trace(request)
}

fn any() -> Request {
    Request::default()
}

fn column(name: &str) -> Request {
    any().with_sizes(Wanted::Named(name.to_owned()))
}

fn only(request: Request, conditions: &str) -> Request {
    request.with_conditions(conditions.parse().unwrap())
}

#[track_caller]
fn sizes(file: impl AsRef<[u8]>, request: &Request) -> Sizes {
    read(file, request).unwrap().sizes.unwrap()
}

/// The arrival times in the file's one column of them.
#[track_caller]
fn arrivals(file: impl AsRef<[u8]>, request: Request) -> Vec<f64> {
    read(file, &request.with_times(Wanted::TheOnly)).unwrap().times.unwrap().values
}

/// `expected` is the layout, the sizes and their unit, as in `k6 1 2.5 ms`, and then ` !` if there is a warning.
#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, request: &Request, expected: &str) {
    let Sizes { series, reading, .. } = sizes(file, request);
    let values = series.values.iter().map(ToString::to_string);
    let unit = series.unit.map(|unit| unit.to_string());
    let warning = reading.warnings.first().map(|_| "!".to_owned());
    let found: Vec<_> =
        [reading.layout.into()].into_iter().chain(values).chain(unit).chain(warning).collect();
    assert_eq!(found.join(" "), expected, "{:?}", reading.warnings);
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, request: &Request, cause: &str) {
    let message = read(file, request).unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}
