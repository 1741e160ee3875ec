//! Any bytes are read or refused. In `crates/lb-trace`, run
//!
//!     FORM=tables cargo +nightly fuzz run read -- -max_total_time=600
//!
//! `FORM` is `tables`, `logs`, `histograms` or `nested`. The last byte of an input picks the request.

#![no_main]

use std::sync::LazyLock;

use lb_trace::{Request, Source, Text, Wanted};

static REQUESTS: LazyLock<Vec<Request>> = LazyLock::new(|| {
    let any = Request::default;
    let column = |name: &str| any().with_sizes(Wanted::Named(name.to_owned()));
    let replay = |request: Request| request.with_times(Wanted::TheOnly);
    let layouts = |names: &[&str]| -> Vec<Request> {
        names.iter().flat_map(|name| [any().with_layout(name), replay(any().with_layout(name))]).collect()
    };
    let kept = |request: Request| request.with_conditions("route!=a".parse().expect("it is valid"));
    let others = match std::env::var("FORM").as_deref() {
        Ok("logs") => vec![column("rt"), replay(column("duration")), kept(column("a.b")), any().with_span("rt", "urt")],
        Ok("histograms") => [layouts(&["prometheus", "hdrhistogram", "fortio"]), vec![kept(any())]].concat(),
        Ok("nested") => [layouts(&["jmeter", "otlp", "k6"]), vec![kept(column("a")), replay(column("a"))]].concat(),
        _ => {
            let by_place = [
                replay(column("2")),
                column("2").with_times(Wanted::Named("1".to_owned())),
                column("1").with_counts("2"),
                column("2").with_end_times("1"),
                any().with_span("1", "2"),
            ];
            [layouts(&["alb", "w3c", "swf", "table"]), by_place.to_vec()].concat()
        }
    };
    [vec![any()], others].concat()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&last, file)) = input.split_last() else { return };
    // The libraries for workbooks and Parquet may panic, which the reader catches but the fuzzer does not let it.
    let Some(text) = Text::open(&Source::Memory(file.into())).ok().filter(|text| !text.head().is_empty()) else { return };
    match text.into_trace(&REQUESTS[usize::from(last) % REQUESTS.len()]) {
        Err(error) => assert_eq!(error.to_string().lines().count(), 1, "{error}"),
        Ok(trace) => {
            assert!(trace.sizes.iter().flat_map(|sizes| &sizes.series.values).all(|size| size.is_finite() && *size >= 0.0));
            assert!(trace.times.iter().flat_map(|times| &times.values).all(|time| time.is_finite()));
        }
    }
});
