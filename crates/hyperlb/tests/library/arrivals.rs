//! The times of a trace: their replay, and the warning about bursts.

use hyperlb::{Answer, Error, Monitor, Policy, compare, simulate, solve};
use rand::{RngExt, SeedableRng};
use testkit::Rng;

use crate::typed;

fn one_server(flags: &str, trace: &str) -> Result<Answer, Error> {
    let scenario = typed(&format!("--servers 1 --load 0.5 {flags}")).with_file("t.csv", trace);
    simulate(Policy::Random, &scenario, &Monitor::default())
}

#[test]
fn a_replay_keeps_each_size_with_its_time() {
    // At load 0.5 the mean gap is 4, so the jobs come at 0, 1 and 8 of every 12. Only the second waits, for 3.
    let mean = (4.0 + (3.0 + 1.0) + 1.0) / 3.0;
    let traces = [
        "when,size\n2024-03-31T23:59:59Z,4\n2024-04-01T02:00:00+02:00,1\n2024-04-01 00:00:07,1\n",
        "size,when\n1,1700000008000\n4,1700000000000\n9,\n1,1700000001000\nNA,1700000002000\n",
        "{\"when\":0.5,\"size\":4}\n{\"size\":1,\"when\":0.75}\n{\"when\":2.5,\"size\":1}\n",
    ];
    for trace in traces {
        for flags in ["--jobs t.csv", "--arrivals t.csv", "--jobs t.csv --arrivals t.csv --column size"] {
            let answer = one_server(&format!("{flags} --time-column when"), trace).unwrap();
            assert!((answer.mean_response.unwrap() - mean).abs() < 1e-9, "{flags} on {trace}");
            assert_eq!((&answer.model["jobs_mean"], &answer.model["own_sizes"]), (&2.0.into(), &true.into()));
        }
    }
}

#[test]
fn a_trace_can_give_its_times_alone() {
    // The jobs of size 1 come at 0, 0 and 4 of every 6.
    for (flags, trace) in
        [("--arrivals t.csv", "5\n5\n7\n"), ("--arrivals t.csv", "size,timestamp\n8,5\n9,5\n3,7\n")]
    {
        let answer = one_server(&format!("--jobs det {flags}"), trace).unwrap();
        assert!((answer.mean_response.unwrap() - 4.0 / 3.0).abs() < 1e-9);
    }
    assert_eq!(one_server("--arrivals t.csv", "5\n5\n7\n").unwrap().model["jobs"], "exp");
}

#[test]
fn unclear_times_are_refused() {
    let cases = [
        ("--arrivals t.csv", "3\n1\n2\n", "not in order"),
        ("--arrivals t.csv", "a,b\n1,2\n3,4\n", "give --time-column a or b"),
        ("--arrivals t.csv --time-column a", "a,b\n1,2\n1,4\n", "from the first arrival to the last"),
        ("--jobs t.csv --time-column a", "a,b\n1,2\nsoon,4\n", "line 3 holds soon"),
        ("--jobs t.csv --time-column a --arrivals det", "a\n1\n2\n", "--time-column a"),
    ];
    for (flags, trace, cause) in cases {
        let message = one_server(flags, trace).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn regular_arrivals_make_the_dm1_queue() {
    let root = (0..200).fold(0.5, |root: f64, _| (-2.0 * (1.0 - root)).exp());
    let answer = one_server("--arrivals det:mean=99", "").unwrap();
    assert!(
        (answer.mean_response.unwrap() - 1.0 / (1.0 - root)).abs()
            < 2.0 * answer.half_width("mean_response").unwrap()
    );
}

#[test]
fn whole_seconds_alone_are_no_bursts() {
    for (rate, burst) in [(0.3, 1), (5.0, 1), (200.0, 1), (5.0, 20)] {
        let (mut random, mut time, mut trace) = (Rng::seed_from_u64(2), 1.7e9, "timestamp,size\n".to_owned());
        for job in 0..20_000 {
            time -=
                if job % burst == 0 { random.random::<f64>().ln() * f64::from(burst) / rate } else { 0.0 };
            trace += &format!("{},{}\n", time.floor(), 1 + job % 7);
        }
        let answer =
            solve(Policy::Jiq, &typed("--jobs t --column size --load 0.5").with_file("t", &trace)).unwrap();
        assert_eq!(answer.warnings.iter().any(|warning| warning.contains("optimistic")), burst > 1);
        let [found, expected] =
            ["gap_scv", "poisson_scv"].map(|key| answer.model["timestamps"][key].as_f64().unwrap());
        assert_eq!((found / expected - 1.0).abs() < 0.05, burst == 1, "{found} for {expected}");
    }
}

#[test]
fn bursts_are_warned_of_and_poisson_arrivals_are_not() {
    for burst in [1, 5] {
        let (mut random, mut time, mut trace) = (Rng::seed_from_u64(1), 0.0, "timestamp,size\n".to_owned());
        for job in 0..2000 {
            time -= if job % burst == 0 { random.random::<f64>().ln() } else { 0.0 };
            trace += &format!("{time},{}\n", 1 + job % 7);
        }
        let scenario =
            |more| typed(&format!("--jobs t --column size --load 0.5 {more}")).with_file("t", &trace);
        let warnings = [
            solve(Policy::Jiq, &scenario("--phases 3")).unwrap().warnings,
            compare(&scenario("--phases 3 --time-column timestamp"), &Monitor::default()).unwrap().warnings,
            simulate(Policy::Jiq, &scenario("--servers 2 --horizon 99"), &Monitor::default())
                .unwrap()
                .warnings,
        ];
        for warnings in warnings {
            assert_eq!(warnings.iter().any(|warning| warning.contains("optimistic")), burst > 1);
        }
    }
}

/// Whether a table of Poisson arrivals, at 300 a second for a minute, is called bursty. `rows` writes its (start, size) pairs.
fn is_called_bursty(header: &str, rows: impl Fn(Vec<(f64, f64)>) -> Vec<String>) -> bool {
    let (mut rng, mut time) = (Rng::seed_from_u64(3), 1.7e9);
    let mut job = |_| {
        time -= rng.random::<f64>().ln() / 300.0;
        (time, 0.05 * rng.random::<f64>().powf(-0.7))
    };
    let table = format!("{header}\n{}\n", rows((0..18_000).map(&mut job).collect()).join("\n"));
    let answer =
        solve(Policy::Random, &typed("--load 0.5 --jobs t.csv --column size").with_file("t.csv", table));
    answer.unwrap().warnings.iter().any(|warning| warning.contains("burstier"))
}

#[test]
fn a_log_that_begins_with_a_few_long_requests_is_not_bursty() {
    let as_logged = |mut jobs: Vec<(f64, f64)>| {
        jobs.retain(|(start, size)| (1.7e9 + 30.0..1.7e9 + 55.0).contains(&(start + size)));
        jobs.sort_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));
        jobs.iter().map(|(start, size)| format!("{start:.6},{size:.4}")).collect()
    };
    assert!(!is_called_bursty("timestamp,size", as_logged));
}

#[test]
fn rounding_in_any_unit_is_no_burst_but_a_pause_is() {
    let written = |time: fn(f64) -> f64| {
        is_called_bursty("timestamp,size", |jobs| {
            jobs.iter().map(|job| format!("{},{:.4}", time(job.0), job.1)).collect()
        })
    };
    assert!(!written(|time| 1e3 * time.floor()) && !written(|time| (time - 1.7e9).floor()));
    assert!(written(|time| time + 30.0 * (time / 10.0).floor()));
}

#[test]
fn a_file_of_times_alone_keeps_its_warning_about_whole_seconds() {
    let times: String = (0..400).map(|job| format!("{}\n", 1_700_000_000 + job / 4)).collect();
    let warnings = one_server("--arrivals t.csv --jobs det", &times).unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.contains("whole seconds")), "{warnings:?}");
}
