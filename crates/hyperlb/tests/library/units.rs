//! Times with units, and families given by their spread or their percentiles.

use hyperlb::{Answer, Flag, Monitor, Policy, Sweep, SweepFigure, fit, simulate, solve};

use crate::{read_file, read_jobs, typed};

fn assert_close(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-9, "{found} for {expected}");
}

fn simulated(policy: Policy, flags: &str) -> Answer {
    simulate(policy, &typed(flags), &Monitor::default()).unwrap()
}

#[test]
fn every_time_and_rate_means_the_same_with_a_unit_as_without() {
    for (policy, with_units, bare) in [
        (Policy::Push, "--update-interval 0.25s --delay 2000us", "--update-interval 250 --delay 2"),
        (Policy::Pull, "--update-rate 240/min", "--update-rate 0.004"),
        (Policy::Cooldown, "--cooldowns 0.5s,10,1s", "--cooldowns 500,10,1000"),
        (
            Policy::PeakEwma,
            "--max-conns 1 --queue-timeout 0.125s",
            "--max-conns 1 --queue-timeout 125 --decay 10000",
        ),
    ] {
        let with_units = format!("{with_units} --jobs exp:mean=50ms --qps 62.5 --horizon 1min --warmup 2s");
        let bare = format!("{bare} --jobs exp:mean=50 --arrival-rate 0.0625 --horizon 60000 --warmup 2000");
        let [with_units, bare] =
            [with_units, bare].map(|flags| simulated(policy, &format!("{flags} --servers 4")));
        assert_eq!(with_units.mean_response, bare.mean_response, "{policy}");
        assert_eq!((&with_units.model["unit"], bare.model.get("unit")), (&"ms".into(), None));
    }
}

#[test]
fn the_unit_converts_stated_sizes_and_names_bare_ones() {
    let in_seconds = [(Flag::Unit, "s")];
    for (model, mean) in [
        (read_jobs("exp:mean=50ms", &in_seconds), 0.05),
        (read_jobs("exp:rate=120/min", &in_seconds), 0.5),
        (read_jobs("uniform:low=1,high=3000ms", &in_seconds), 2.0),
        (read_file("took_ms\n10\n30\n", &in_seconds), 0.02),
        (read_file("10\n30\n", &in_seconds), 20.0),
    ] {
        let model = model.unwrap();
        assert_close(model["jobs_mean"].as_f64().unwrap(), mean);
        assert_eq!(model["unit"], "s");
    }
}

#[test]
fn a_saved_fit_keeps_its_unit_and_can_be_converted() {
    let trace = typed("--jobs trace --phases 2 --unit s").with_file("trace", "took_ms\n10\n20\n90\n");
    let saved = fit(&trace).unwrap().to_json();
    for (flags, unit, mean) in [(&[][..], "s", 0.04), (&[(Flag::Unit, "us")], "us", 4e4)] {
        let model = read_file(&saved, flags).unwrap();
        assert_close(model["jobs_mean"].as_f64().unwrap(), mean);
        assert_close(model["fit"]["data"]["mean"].as_f64().unwrap(), mean);
        assert_eq!(model["unit"], unit);
    }
}

#[test]
fn a_trace_is_replayed_at_its_own_rate_in_whatever_unit_its_times_are() {
    // A request of 100 ms every 2 s.
    type Written = fn(u64) -> String;
    let times: [(&str, Written); 5] = [
        ("msec", |second| format!("{}.250", 1_710_324_000 + second)),
        ("timestamp", |second| format!("2024-03-13T10:00:{second:02}Z")),
        ("timestamp", |second| (1_710_324_000_000 + 1000 * second).to_string()),
        ("arrival_s", |second| second.to_string()),
        ("arrival", |second| (1000 * second).to_string()),
    ];
    for (header, time) in times {
        let rows: String = (0..25).map(|row| format!("{},100\n", time(2 * row))).collect();
        let scenario = typed("--jobs trace --column took_ms --arrival-rate trace --servers 1")
            .with_file("trace", format!("{header},took_ms\n{rows}"));
        let replayed = simulate(Policy::Random, &scenario, &Monitor::default()).unwrap();
        assert_close(replayed.model["load"].as_f64().unwrap(), 0.05);
        assert_close(replayed.mean_response.unwrap(), 100.0);
        assert_close(solve(Policy::Jiq, &scenario).unwrap().model["rps"].as_f64().unwrap(), 0.5);
    }
}

#[test]
fn every_family_that_can_has_the_spread_that_it_is_given() {
    for family in ["gamma", "erlang", "lognormal", "weibull", "pareto", "uniform", "hyperexp"] {
        let cv = if family == "hyperexp" { 2.0 } else { 0.5 };
        for spread in [format!("scv={}", cv * cv), format!("cv={cv}"), format!("sd={}s", 0.04 * cv)] {
            let model = read_jobs(&format!("{family}:mean=40ms,{spread}"), &[]).unwrap();
            assert_close(model["jobs_mean"].as_f64().unwrap(), 40.0);
            assert_close(model["jobs_scv"].as_f64().unwrap(), cv * cv);
        }
    }
}

#[test]
fn scales_and_percentiles_give_the_means_of_the_textbooks() {
    // The 99th percentile of a standard normal.
    let deviation = 20_f64.ln() / 2.326_347_874_040_840_8;
    for (jobs, mean) in [
        ("weibull:shape=0.5,scale=3", 6.0),
        ("gamma:shape=2.5,scale=4", 10.0),
        ("lognormal:p99=400,median=20", 20.0 * (deviation * deviation / 2.0).exp()),
        ("percentiles:p50=20,p99=400", 20.0 * (deviation * deviation / 2.0).exp()),
        ("lognormal:p50=20,scv=3", 40.0),
    ] {
        assert_close(read_jobs(jobs, &[]).unwrap()["jobs_mean"].as_f64().unwrap(), mean);
    }
    assert_close(read_jobs("lognormal:p50=20,mean=40", &[]).unwrap()["jobs_scv"].as_f64().unwrap(), 3.0);
    let spellings =
        ["p99.9", "p999"].map(|key| read_jobs(&format!("percentiles:p50=1,{key}=9"), &[]).unwrap());
    assert_eq!(spellings[0]["jobs_mean"], spellings[1]["jobs_mean"]);
}

#[test]
fn a_sweep_ranges_over_times_and_draws_against_them() {
    let sweep: Sweep = r#"
        command = "solve"
        policy = "push"
        jobs = "exp:mean=500ms"
        load = 0.8
        update-interval = { from = "500ms", to = "1.5s", steps = 3 }
    "#
    .parse()
    .unwrap();
    let rows: Vec<_> = sweep.points().map(|point| sweep.row(point, &Monitor::default()).unwrap()).collect();
    let drawn = SweepFigure::new(&sweep, None).unwrap().curves(&rows);
    assert_eq!((&*drawn.input, &*drawn.figure), ("update interval (ms)", "mean response (ms)"));
    assert_eq!(
        drawn.curves[0].points.iter().map(|point| point.0).collect::<Vec<_>>(),
        [500.0, 1000.0, 1500.0]
    );
    assert_eq!(rows[1]["model"]["update_interval"], 1000.0);
}

#[test]
fn a_table_shows_times_in_a_unit_that_suits_them_unless_one_is_asked_for() {
    // An M/M/1 queue at load 0.5 doubles the mean size.
    let answer =
        |flags: &str| hyperlb::solve(Policy::Random, &typed(&format!("--load 0.5 --jobs {flags}"))).unwrap();
    for (flags, in_json, shown) in [
        ("exp:mean=0.04s", 0.08, "80 ms"),
        ("exp:mean=10000ms", 20_000.0, "20 s"),
        ("exp:mean=0.1ms", 0.2, "200 us"),
        ("exp:mean=40ms --unit s", 0.08, "0.08 s"),
        ("exp:mean=0.04", 0.08, "0.08"),
    ] {
        let (answer, line) = (answer(flags), format!("Mean response time  {shown}\n"));
        assert!(answer.to_string().contains(&line), "{answer}");
        assert!((answer.mean_response.unwrap() / in_json - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_comparison_does_not_warn_of_the_percentile_that_it_leaves_out() {
    let sizes = |count: u32| (0..count).map(|size| format!("{}\n", 1 + size % 7)).collect::<String>();
    let scenario = |count| typed("--jobs sizes --load 0.5").with_file("sizes", sizes(count));
    let warnings =
        |count| hyperlb::compare(&scenario(count), &hyperlb::Monitor::default()).unwrap().warnings.concat();
    assert!(warnings(5000).is_empty() && warnings(500).contains("p99 and above"));
    assert!(hyperlb::solve(Policy::Random, &scenario(5000)).unwrap().warnings.concat().contains("p99.9"));
}
