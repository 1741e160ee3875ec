//! Exact answers for servers with workers, against the literature and the simulator.

use hyperlb::{Answer, Error, Method, Monitor, Policy, compare, simulate};

use crate::typed;

fn solve(policy: &str, flags: &str) -> Result<Answer, Error> {
    hyperlb::solve(policy.parse()?, &typed(flags))
}

#[test]
fn the_published_queues_with_several_servers() {
    // Some of the published figures are cut off and not rounded: the loss 0.085113 is 243/2855.
    let assert_digits = |found: Option<f64>, published: f64, unit: f64| {
        assert!((found.unwrap() - published).abs() < unit, "{found:?}")
    };
    // de Smit (1983), for M/H2/15.
    let short = (24.0 + 468_f64.sqrt()) / 54.0;
    let jobs =
        format!("hyperexp:probs={short}/{},rates={}/{}", 1.0 - short, 3.0 * short, 1.5 * (1.0 - short));
    for (policy, fleet) in [("shared-queue", "--servers 15"), ("random", "--workers 15")] {
        let answer = solve(policy, &format!("{fleet} --load 0.9 --jobs {jobs}")).unwrap();
        assert_digits(answer.mean_wait, 1.1161, 1e-4);
        assert_digits(answer.wait_probability, 1.0 - 0.3751, 1e-4);
    }
    // The tests of the Octave queueing package, for M/M/c/K.
    let queue = |arrivals, rate, workers, most: u32| {
        let flags = format!(
            "--arrival-rate {arrivals} --jobs exp:rate={rate} --servers {workers} --backlog {}",
            most - workers
        );
        solve("shared-queue", &flags).unwrap()
    };
    assert_digits(queue(40, 30, 3, 7).mean_response, 0.036517, 1e-6);
    assert_digits(queue(50, 10, 4, 6).loss_probability, 0.293543, 1e-6);
    assert_digits(queue(3, 2, 2, 5).loss_probability, 0.085113, 1e-6);
    assert_digits(queue(3, 2, 2, 5).mean_wait, 0.230857, 1e-6);
}

#[test]
fn a_large_simulated_fleet_agrees() {
    // Where a bound is about to change, a fleet nears its limit slowly, so the budgets keep clear of that.
    for (policy, flags) in [
        ("push", "--workers 3 --load 0.85 --budget 0.2 --timer erlang:k=3"),
        ("pull", "--workers 4 --load 0.85 --budget 0.28 --completion-prob 0.15"),
        ("jiq", "--workers 5 --load 0.7 --jobs erlang:k=2"),
        ("least-connections", "--workers 5 --load 0.7"),
        ("round-robin", "--workers 2 --load 0.7"),
        ("random", "--workers 3 --load 0.7 --jobs coxian:rates=3/1/2,probs=0.7/0.4"),
        ("jsq-d", "--workers 3 --load 0.8 --discipline ps --jobs lognormal:scv=2"),
        ("jsq-d", "--load 0.8 --discipline lcfs --jobs det"),
    ] {
        let exact = solve(policy, flags).unwrap();
        let fleet = typed(&format!("{flags} --servers 4000 --warmup 150 --horizon 50 --replications 2"));
        let simulated = simulate(policy.parse().unwrap(), &fleet, &Monitor::default()).unwrap();
        let figures = |answer: &Answer| [answer.mean_response, answer.response_p90, answer.mean_jobs_ahead];
        for (exact, simulated) in figures(&exact).into_iter().zip(figures(&simulated)) {
            assert!(
                exact.is_none_or(|exact| (simulated.unwrap() / exact - 1.0).abs() < 0.015),
                "{policy} {flags}: {exact:?} {simulated:?}"
            );
        }
        let lengths = exact.queue_pmf.unwrap().into_iter().zip(simulated.queue_pmf.unwrap());
        assert!(
            lengths.into_iter().all(|(exact, simulated)| (exact - simulated).abs() < 0.015),
            "{policy} {flags}"
        );
    }
}

#[test]
fn what_has_no_theory_gives_the_command_that_simulates_it() {
    for (policy, flags) in [
        ("push", "--workers 2 --budget 1 --jobs erlang:k=2"),
        ("random", "--workers 2 --discipline lcfs --jobs erlang:k=2"),
        ("random", "--workers 40 --jobs erlang:k=5"),
        ("random", "--workers 2,4"),
        ("round-robin", "--discipline ps"),
        ("shared-queue", "--servers 3 --backlog 2 --jobs erlang:k=2"),
        ("shared-queue", "--servers 3 --queue-timeout 2"),
        ("token", "--servers 3 --slots 4 --workers 2 --discipline lcfs --jobs det"),
    ] {
        assert!(
            matches!(solve(policy, &format!("{flags} --load 0.5")), Err(Error::NoExactAnswer { .. })),
            "{policy} {flags}"
        );
    }
    let queue =
        |more| solve("shared-queue", &format!("--servers 30 --load 0.9 --jobs lognormal:scv=2 {more}"));
    assert!(queue("").unwrap_err().to_string().contains("--phases") && queue("--phases 2").is_ok());
    let compared = |flags| compare(&typed(flags), &Monitor::default());
    assert!(compared("--workers 4 --jobs det").unwrap_err().to_string().contains("--servers"));
    for flags in ["--workers 4 --central 0.2", "--workers 4,1 --central 0.2"] {
        assert!(compared(flags).unwrap_err().to_string().contains("servers of one worker"), "{flags}");
    }
    assert!(compared("--workers 4").unwrap().policies.iter().all(|answer| answer.method == Method::Limit));
    let planned = hyperlb::plan(
        Policy::SharedQueue,
        &typed("--find servers --arrival-rate 143 --max-wait 0.95"),
        &Monitor::default(),
    )
    .unwrap();
    assert_eq!((planned.found, planned.answer.method), (Some(144.0), Method::Exact));
}

#[test]
fn the_table_of_a_shared_queue_gives_the_bound_of_its_backlog() {
    let answer = hyperlb::solve(Policy::SharedQueue, &typed("--servers 4 --load 0.9 --backlog 12")).unwrap();
    assert!(
        answer
            .to_string()
            .lines()
            .any(|line| line.starts_with("Queue bound") && line.ends_with(" 12 in the backlog"))
    );
}
