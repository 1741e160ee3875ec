//! Seeded properties of the parsers.

use lb_trace::{Error, Trace, Wanted, Weights};
use rand::RngExt;
use rand::seq::IndexedRandom;
use testkit::for_seeds;

use crate::{any, column, only, read, sizes};

/// A trace has only valid numbers, and an error is one line.
pub(crate) fn assert_sound(outcome: Result<Trace, Error>) {
    match outcome {
        Err(error) => assert_eq!(error.to_string().lines().count(), 1, "{error}"),
        Ok(Trace { sizes, times, .. }) => {
            assert!(times.iter().flat_map(|times| &times.values).all(|time| time.is_finite()));
            let Some(sizes) = sizes else { return };
            assert!(sizes.series.values.iter().all(|size| size.is_finite() && *size >= 0.0));
            if let Weights::Counts(counts) = &sizes.weights {
                assert_eq!(counts.len(), sizes.series.values.len());
            }
        }
    }
}

#[test]
fn any_text_is_read_or_refused_in_every_layout() {
    let pieces: Vec<&str> = "1§20§-1§1,234§0.5§ms§é§\n§\n§\n§,§;§\t§ § §\"§\\§#§a§b§a=§b:§{§}§[§]§\"a\":§3/4/2024§13 Mar 2024§12:00:01§+0100§\
                             #Fields: §a_bucket{le=\"1\"} §a_bucket{le=\"+Inf\"} §a_sum §Value Percentile TotalCount\n§<testResults>§<sample t=\"1\"§/>§\
                             REQUEST\t§1710374284000\t§OK"
        .split('§')
        .collect();
    let mut requests = vec![
        any(),
        only(column("a"), "b!=1"),
        column("1").with_counts("2"),
        any().with_span("a", "b"),
        column("2").with_end_times("1"),
        column("a").with_times(Wanted::TheOnly),
        any().with_pattern("(?<time>[^ ]*) (?<size>.*)"),
    ];
    requests.extend(lb_trace::layouts().map(|layout| any().with_layout(layout)));
    for_seeds(4000, |rng| {
        let text: String = (0..rng.random_range(0..30)).map(|_| *pieces.choose(rng).unwrap()).collect();
        assert_sound(read(text, requests.choose(rng).unwrap()));
    });
}

#[test]
fn any_text_in_a_cell_leaves_the_sizes_as_they_are() {
    let pieces = ["a", "#", "//", ",", "\"", " ", "12", "ms", ";", "rt=3", "é"];
    for_seeds(500, |rng| {
        let values: Vec<f64> = (0..6).map(|_| f64::from(rng.random_range(1..10_000)) / 100.0).collect();
        let note = |rng: &mut testkit::Rng| {
            (0..rng.random_range(1..5)).map(|_| *pieces.choose(rng).unwrap()).collect::<String>()
        };
        let delimiter = [",", ";", "\t"].choose(rng).unwrap();
        let rows =
            values.iter().map(|value| format!("\"x{}\"{delimiter}{value}\n", note(rng).replace('"', "\"\"")));
        let table = format!("note{delimiter}rt\n{}", rows.collect::<String>());
        assert_eq!(sizes(&table, &column("rt")).series.values, values, "{table}");
        let lines = values.iter().map(|value| format!("rt={value} note={:?}\n", note(rng)));
        assert_eq!(sizes(lines.collect::<String>(), &column("rt")).series.values, values);
    });
}
