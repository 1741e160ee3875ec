//! Fleets that are learnt from logs. A plain simulator here writes them, so their truth is known.

use hyperlb::{Flag, LearnAnswer, Monitor, Policy, Scenario};
use ph_core::Law;
use rand::{RngExt, SeedableRng};
use testkit::{Rng, assert_close};

use crate::typed;

/// In milliseconds. Three of four requests are for an item, and the mean of all is 100.
const ROUTES: [(&str, f64); 4] =
    [("/item/7", 40.0), ("/item/8", 40.0), ("/item/90", 40.0), ("/search", 280.0)];

/// The lines of HAProxy for 4 servers of 3 workers that are taken in turn, at `per_second(milliseconds)`.
fn lines(requests: usize, per_second: fn(f64) -> f64) -> Vec<String> {
    lines_of(requests, per_second, |_| 4)
}

/// The same, of which the first `servers(milliseconds)` are there.
fn lines_of(requests: usize, per_second: fn(f64) -> f64, servers: fn(f64) -> usize) -> Vec<String> {
    let (mut rng, mut now, mut free) = (Rng::seed_from_u64(1), 0.0, [[0.0_f64; 3]; 4]);
    let shape = Law::lognormal(0.5).unwrap();
    let line = |request: usize| {
        now -= 1e3 * rng.random::<f64>().ln() / per_second(now);
        let ((path, mean), server) = (ROUTES[rng.random_range(0..4)], request % servers(now));
        let worker = free[server].iter_mut().min_by(|a, b| a.total_cmp(b)).unwrap();
        *worker = worker.max(now) + mean * rng.sample(&shape);
        let (start, stay) = (now as u64, *worker as u64 - now as u64);
        let clock = format!("{:02}:{:02}.{:03}", start / 60_000, start / 1000 % 60, start % 1000);
        format!(
            "192.0.2.1:4 [10/Mar/2026:14:{clock}] web api/s{server} 0/0/0/{stay}/{stay} 200 5 - - ---- 1/1/0/0/0 0/0 \"GET {path} HTTP/1.1\"\n"
        )
    };
    (0..requests).map(line).collect()
}

fn busy() -> Vec<String> {
    lines(12_000, |_| 96.0)
}

fn on(log: &[String], flags: &str) -> Scenario {
    typed(flags).with_file("log", log.concat()).with(Flag::Log, "log")
}

fn learn(scenario: &Scenario) -> Result<LearnAnswer, String> {
    hyperlb::learn(scenario, &Monitor::default()).map_err(|error| error.to_string())
}

#[test]
fn a_busy_log_gives_its_fleet_in_one_file_or_rotated() {
    let log = busy();
    let rotated = Scenario::new().with_file("b", log[5000..].concat()).with_file("a", log[..5000].concat());
    for scenario in [on(&log, ""), rotated.with(Flag::Log, "b,a")] {
        let found = learn(&scenario).unwrap();
        assert_eq!(
            (found.speeds, found.workers, found.policy),
            (vec![1.0; 4], Some(3), Some(Policy::RoundRobin))
        );
        assert_close(found.sizes.mean, 100.0, 0.03);
        assert_close(found.load.unwrap(), 0.8, 0.04);
        assert_close(found.replayed.unwrap().mean_response, found.logged.mean_response, 0.03);
        assert!(found.logged.mean_response > 140.0 && found.warnings.is_empty(), "{:?}", found.warnings);
    }
}

#[test]
fn a_comparison_is_against_the_setting_in_the_log_and_for_each_route() {
    let comparison = hyperlb::compare(&on(&busy(), "--by path"), &Monitor::default()).unwrap();
    assert!(comparison.recommendation.contains("Against roundrobin (in the log), the mean is"));
    let marks = |mark: fn(&hyperlb::Answer) -> Option<bool>| {
        comparison.policies.iter().filter(|row| mark(row).unwrap()).count()
    };
    assert_eq!((marks(|row| row.is_logged), marks(|row| row.is_default)), (1, 2));
    assert!(comparison.config.as_ref().unwrap().contains("balance leastconn"));
    for row in &comparison.policies {
        let [item, search] = &row.classes[..] else { panic!("{:?}", row.classes) };
        assert_eq!((&*item.name, &*search.name), ("/item/*", "/search"));
        // Under FCFS the routes have the same wait.
        assert_close(search.mean_response.unwrap() - item.mean_response.unwrap(), 240.0, 0.04);
        assert_close(
            item.share * item.mean_response.unwrap() + search.share * search.mean_response.unwrap(),
            row.mean_response.unwrap(),
            0.005,
        );
    }
}

#[test]
fn a_plan_is_for_the_busiest_stretch_and_for_the_routes_that_are_named() {
    let day = lines(20_000, |now| if (200e3..260e3).contains(&now) { 100.0 } else { 30.0 });
    assert_close(learn(&on(&day, "")).unwrap().arrival_rate, 0.1, 0.05);
    assert_close(learn(&on(&day, "--since 14:05 --until 7min")).unwrap().arrival_rate, 0.03, 0.05);
    let plan = |target: &str| {
        hyperlb::plan(
            Policy::LeastConnections,
            &on(&day, &format!("--find servers --by path --max-mean {target}")),
            &Monitor::default(),
        )
    };
    // The peak keeps 10 workers busy, and no fleet brings the searches below their own 280 ms.
    assert_eq!(plan("/item/*=200ms").unwrap().found, Some(4.0));
    assert_eq!(plan("200ms").unwrap().found, None);
    assert!(plan("/typo=1s").unwrap_err().to_string().contains("/item/* and /search"));
}

#[test]
fn what_a_log_cannot_show_is_asked_for_or_refused() {
    let quiet = lines(2000, |_| 2.0);
    assert_eq!(learn(&on(&quiet, "")).unwrap().workers, None);
    let compare =
        |flags| hyperlb::compare(&on(&quiet, flags), &Monitor::default()).map_err(|error| error.to_string());
    assert!(compare("").unwrap_err().ends_with("give --workers") && compare("--workers 3").is_ok());

    let changed = |every: usize, from: &str, to: &str| {
        Vec::from_iter(
            busy()
                .iter()
                .enumerate()
                .map(|(row, line)| if row % every == 0 { line.replace(from, to) } else { line.clone() }),
        )
    };
    let seconds =
        "start,pod,ms\n".to_owned() + &"2026-03-10 14:00:00,a,5\n2026-03-10 14:00:01,b,7\n".repeat(100);
    for (scenario, cause) in [
        (on(&changed(9, "----", "CH--"), ""), "given up"),
        (on(&changed(9, "api/", "img/"), ""), "--where backend=api"),
        (on(std::slice::from_ref(&seconds), "--server-column pod"), "whole seconds"),
        (on(&[seconds], ""), "--server-column"),
        (on(&busy()[..50], ""), "it takes 100"),
        (on(&busy(), "--since 15:00"), "the log runs from 2026-03-10 14:00:00"),
    ] {
        let message = learn(&scenario).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn sizes_that_are_taken_as_logged_are_checked_for_queueing() {
    let answer = |log: &[String]| {
        hyperlb::solve(Policy::Random, &typed("--load 0.5 --jobs log").with_file("log", log.concat()))
            .unwrap()
    };
    let (busy, quiet) = (answer(&busy()), answer(&lines(2000, |_| 2.0)));
    assert!(busy.warnings.concat().contains("--log"));
    assert!(!quiet.warnings.concat().contains("--log") && !quiet.to_string().contains("queueing"));
}

#[test]
fn the_error_of_a_sample_is_that_of_the_pollaczek_khinchine_mean() {
    // For M/M/1 at load 0.6, the mean is 2.5, and a size x moves it by 1 + 2.25 times x − 1 and 0.75 times x² − 2.
    let variance: f64 = 3.25_f64.powi(2) + 0.75_f64.powi(2) * 20.0 + 2.0 * 3.25 * 0.75 * 4.0;
    let mut rng = Rng::seed_from_u64(1);
    let sizes: String = (0..20_000).map(|_| format!("{:.6}\n", -rng.random::<f64>().ln())).collect();
    let scenario = typed("--servers 4 --arrival-rate 2.4 --jobs sizes").with_file("sizes", sizes);
    let error =
        hyperlb::simulate(Policy::Random, &scenario, &Monitor::default()).unwrap().sample_ci95.unwrap();
    let ratio = error.mean_response / (1.96 * (variance / 20_000.0).sqrt());
    assert!((1.0..1.3).contains(&ratio), "{ratio}");
}

#[test]
fn unequal_servers_keep_their_names_and_are_not_made_equal_in_silence() {
    let with_slow_server = |line: &String| match line.split_once("api/s2 0/0/0/") {
        Some((start, rest)) => {
            let (stay, rest) = (
                2 * rest.split_once('/').unwrap().0.parse::<u32>().unwrap(),
                rest.split_once(' ').unwrap().1,
            );
            format!("{start}api/s2 0/0/0/{stay}/{stay} {rest}")
        }
        None => line.clone(),
    };
    let log: Vec<String> = lines(8000, |_| 2.5).iter().map(with_slow_server).collect();
    let simulate =
        |flags| hyperlb::simulate(Policy::LeastConnections, &on(&log, flags), &Monitor::default()).unwrap();
    let config = simulate("--workers 3 --weights capacity --since 9:00").config.unwrap();
    assert!(
        config.lines().any(|line| line.starts_with("server s3 ") && line.ends_with("# s2 in the log")),
        "{config}"
    );
    assert!(simulate("--workers 3 --servers 5").warnings.concat().contains("s2 has a speed of 0."));
}

#[test]
fn an_outage_is_named_and_leaves_the_policy_as_it_is() {
    let log = lines_of(10_000, |_| 80.0, |now| if (50e3..70e3).contains(&now) { 3 } else { 4 });
    let found = learn(&on(&log, "")).unwrap();
    assert_eq!((found.workers, found.policy), (Some(3), Some(Policy::RoundRobin)));
    assert!(
        found.warnings[0].starts_with("s3 got no request from 2026-03-10 14:00:49 to 2026-03-10 14:01:10")
    );
}

#[test]
fn errors_that_come_at_once_are_refusals_and_not_jobs() {
    let error = |line: &String| {
        line.split_once(" 0/0/0/").unwrap().0.to_owned()
            + " 0/0/0/1/1 500 5 - - ---- 1/1/0/0/0 0/0 \"GET / HTTP/1.1\"\n"
    };
    let log = [busy(), busy().iter().step_by(9).map(error).collect()].concat();
    let found = learn(&on(&log, "")).unwrap();
    assert_eq!(found.workers, Some(3));
    assert_close(found.sizes.mean, 100.0, 0.03);
    assert_close(found.logged.loss_probability, 0.1, 0.01);
    assert_eq!(
        found.warnings,
        ["some requests failed: 1334 ended in an error at once, and count as refused"]
    );
}

#[test]
fn a_short_burst_has_the_workers_of_the_whole_log() {
    let log = lines(20_000, |now| if (100e3..117e3).contains(&now) { 135.0 } else { 70.0 });
    let found = learn(&on(&log, "")).unwrap();
    assert_eq!((found.workers, found.least_workers), (Some(3), 3));
    let error = hyperlb::compare(&on(&log, ""), &Monitor::default()).unwrap_err().to_string();
    assert!(error.contains("plan --find servers"), "{error}");
}

#[test]
fn the_logs_of_two_proxies_are_two_dispatchers_on_one_fleet() {
    let part = |own: usize| {
        String::from_iter(
            busy().into_iter().enumerate().filter(|line| line.0 / 4 % 2 == own).map(|line| line.1),
        )
    };
    let both = Scenario::new().with_file("a", part(0)).with_file("b", part(1)).with(Flag::Log, "a,b");
    let answer = hyperlb::simulate(Policy::LeastConnections, &both, &Monitor::default()).unwrap();
    assert_eq!((&answer.model["dispatchers"], &answer.model["workers"]), (&2.into(), &3.into()));
}

#[test]
fn a_trace_has_its_classes_without_a_log() {
    let table = "url,ms\n".to_owned() + &"/a/1,10\n/a/2,10\n/a/3,10\n/b,50\n".repeat(500);
    let scenario = typed("--jobs t --by url --servers 2 --load 0.5 --discipline ps").with_file("t", table);
    let classes = hyperlb::simulate(Policy::Random, &scenario, &Monitor::default()).unwrap().classes;
    // Under processor sharing a job takes its size over 1 − load.
    assert_close(classes[0].mean_response.unwrap(), 20.0, 0.03);
    assert_close(classes[1].mean_response.unwrap(), 100.0, 0.03);
}
