//! Timeouts, retries and closed loops: each exact answer against a simulation, and what is said of storms.

use hyperlb::{Answer, Monitor, Policy};
use testkit::assert_close;

use crate::typed;

fn solve(policy: &str, flags: &str) -> Answer {
    hyperlb::solve(policy.parse().unwrap(), &typed(flags)).unwrap()
}

fn simulate(policy: &str, flags: &str) -> Answer {
    hyperlb::simulate(policy.parse().unwrap(), &typed(flags), &Monitor::default()).unwrap()
}

#[test]
fn exact_answers_agree_with_simulations() {
    for (policy, flags, fleet) in [
        (
            "random",
            "--load 0.5 --timeout 6 --retries 2 --retry-size fresh --backoff 1 --jobs erlang:k=2",
            "--servers 1000",
        ),
        ("random", "--load 0.4 --timeout 3 --jobs lognormal:scv=1", "--servers 3"),
        (
            "jsq-d",
            "--load 1.2 --workers 2 --server-limit 3 --timeout 4 --retries 1 --retry-size fresh",
            "--servers 1000",
        ),
        ("round-robin", "--load 0.6 --timeout 4 --retries 1 --retry-size fresh", "--servers 1000"),
        // With no back-off, the retries of push come in tiny bursts, which its limit leaves out.
        (
            "push",
            "--load 0.55 --budget 0.5 --timeout 4 --retries 1 --retry-size fresh --backoff 0.2",
            "--servers 2000",
        ),
        (
            "pull",
            "--load 0.55 --budget 0.5 --completion-prob 0.1 --timeout 4 --retries 1 --retry-size fresh",
            "--servers 2000",
        ),
        (
            "random",
            "--servers 3 --clients 9 --think det:mean=2 --discipline ps --workers 2 --jobs lognormal:scv=2",
            "",
        ),
        ("random", "--load 0.7 --scaling 2=1.8,5=3 --workers 4", "--servers 2"),
        ("shared-queue", "--servers 3 --clients 10 --think 2", ""),
        ("shared-queue", "--servers 4 --load 1.1 --queue-timeout exp:mean=1.5 --backlog 4", ""),
    ] {
        let (exact, run) =
            (solve(policy, flags), simulate(policy, &format!("{flags} {fleet} --precision 0.004")));
        let (exact, figures) = (serde_json::json!(exact), serde_json::json!(run));
        for key in [
            "mean_response",
            "mean_wait",
            "response_p50",
            "response_p99",
            "loss_probability",
            "tries_per_job",
            "goodput",
            "messages_per_job",
        ] {
            let Some(value) = exact[key].as_f64() else { continue };
            let (found, slack) =
                (figures[key].as_f64().unwrap(), 2.0 * run.half_width(key).unwrap() + 0.01 * value);
            assert!((found - value).abs() <= slack, "{policy} {flags}: {key} is {found}, not {value}");
        }
    }
}

#[test]
fn push_and_pull_collapse_on_5000_servers_where_their_limits_do() {
    for policy in ["push", "pull"] {
        let flags =
            |load: f64| format!("--budget 0.5 --timeout 5 --retries 2 --retry-size fresh --load {load}");
        let collapse = solve(policy, &flags(0.5)).collapse_load.unwrap();
        assert_close(solve(policy, &flags(0.3)).collapse_load.unwrap(), collapse, 1e-5);
        let storm = |load| {
            simulate(policy, &(flags(load) + " --servers 5000 --warmup 250 --horizon 50 --replications 2"))
                .storm
                .unwrap()
        };
        assert!(
            storm(collapse - 0.015).has_calm_state && !storm(collapse + 0.015).has_calm_state,
            "{policy}"
        );
    }
}

#[test]
fn an_answer_says_what_a_storm_would_do() {
    let flags = |load: f64| {
        format!("--jobs exp:mean=100ms --timeout 1s --retries 1 --retry-size fresh --load {load}")
    };
    let both = |load| [solve("random", &flags(load)), simulate("random", &(flags(load) + " --servers 200"))];
    for safe in both(0.45) {
        assert!(safe.warnings.is_empty() && safe.to_string().contains("No storm can last at this load"));
    }
    for exposed in both(0.6) {
        assert!(
            exposed.warnings[0].starts_with("a storm would last") && exposed.loss_probability < Some(0.001)
        );
    }
    for lost in both(0.8) {
        assert!(lost.warnings[0].contains("collapses into a storm"));
        assert_eq!((lost.loss_probability, lost.mean_response), (Some(1.0), None));
    }
}

#[test]
fn no_row_wins_by_failing() {
    let flags = "--servers 8 --load 0.8 --timeout 4 --abandoned abort --proxy haproxy --workers 2";
    let comparison = hyperlb::compare(&typed(flags), &Monitor::default()).unwrap();
    let rows = comparison.rows();
    let lost = rows[0].iter().position(|heading| heading == "Lost").unwrap();
    let losses: Vec<f64> =
        rows[1..].iter().map(|row| row[lost].trim_end_matches('%').parse().unwrap()).collect();
    assert!(losses.iter().all(|loss| losses[0] <= 1.1 * loss), "{comparison}");
    let loss_of = |answer: Option<&Answer>| answer.unwrap().loss_probability.unwrap();
    let most_lost = comparison.best_by(|answer| answer.loss_probability.map(|loss| 1.0 - loss));
    let worst = comparison.policies.iter().map(|answer| loss_of(Some(answer))).fold(0.0, f64::max);
    assert!(loss_of(most_lost) < worst, "{comparison}");
}

#[test]
fn push_and_pull_keep_near_their_budget_in_a_closed_loop_that_fills_the_fleet() {
    for policy in ["push", "pull"] {
        let answer = simulate(policy, "--servers 10 --clients 30 --think 2 --budget 0.5 --horizon 2000");
        assert!((0.2..0.5).contains(&answer.messages_per_job.unwrap()), "{answer}");
    }
}

#[test]
fn a_class_that_always_times_out_is_shown_as_lost() {
    let table = "url,ms\n".to_owned() + &"/a,10\n/a,10\n/a,10\n/b,50\n".repeat(500);
    let scenario =
        typed("--jobs t --by url --servers 2 --workers 50 --load 0.1 --timeout 30ms").with_file("t", table);
    let classes = hyperlb::simulate(Policy::Random, &scenario, &Monitor::default()).unwrap().classes;
    assert_eq!(
        (classes[0].loss_probability, classes[1].loss_probability, classes[1].mean_response),
        (0.0, 1.0, None)
    );
}

#[test]
fn every_policy_takes_every_flag_of_the_clients_and_repeats_it() {
    let clients = "--clients 3 --think 3 --timeout exp:mean=4 --abandoned abort --retries 1 --retry-to untried --retry-size fresh \
                   --backoff 1 --retry-budget 0.5 --hedge 2 --server-limit 2 --servers 4 --horizon 500";
    for &policy in Policy::ALL {
        let own = match policy {
            Policy::Push | Policy::Pull => "--budget 0.5",
            Policy::Strict => "--budget 0.5 --queue-limit 2",
            Policy::Cooldown => "--cooldowns 1,1,1",
            Policy::Token => "--slots 2",
            Policy::Pool => "--central 0.1",
            // Its jobs come in batches.
            Policy::Water => continue,
            _ => "",
        };
        let model = simulate(policy.name(), &format!("{clients} {own}")).model;
        let mut flags = clients.split_whitespace().filter_map(|word| word.strip_prefix("--"));
        assert_eq!(flags.find(|flag| !model.contains_key(&flag.replace('-', "_"))), None, "{policy}");
    }
}

fn plan(policy: &str, flags: &str) -> hyperlb::Plan {
    hyperlb::plan(policy.parse().unwrap(), &typed(flags), &Monitor::default()).unwrap()
}

#[test]
fn a_plan_finds_the_largest_limit_at_which_no_storm_lasts() {
    // A scan in SciPy puts the recovery load at 0.739 for a limit of 8, and at 0.654 for 9.
    let flags = "--find server-limit --timeout 8 --retries 2 --retry-size fresh --load";
    assert_eq!(plan("jsq-d", &format!("{flags} 0.7")).found, Some(8.0));
    assert_eq!(plan("jsq-d", &format!("{flags} 0.7 --servers 300")).found, Some(8.0));
    assert!(plan("jsq-d", &format!("{flags} 0.3")).recommendation.starts_with("No limit is needed"));

    let flags =
        "--servers 8 --workers 4 --max-conns 4 --jobs exp:mean=200ms --rps 112 --timeout 2s --retries 1";
    let found = plan("leastconn", &format!("{flags} --find queue-timeout")).found.unwrap();
    let lasts = |timeout: f64| {
        simulate("leastconn", &format!("{flags} --queue-timeout {timeout}")).storm.unwrap().can_last
    };
    assert_eq!((lasts(found), lasts(found + 200.0)), (Some(false), Some(true)));
}

#[test]
fn a_plan_keeps_servers_in_reserve_and_says_what_one_less_would_do() {
    // Under random routing, n servers have the mean 1 / (1 − 6.615 / n).
    let flags = "--find servers --arrival-rate 6.615 --max-mean 25";
    let tight = plan("random", flags);
    assert!(
        tight.found == Some(7.0)
            && tight
                .recommendation
                .contains("one server less the load would be 1.1, and the queues would grow")
    );
    assert_eq!(plan("random", &format!("{flags} --spare 2")).found, Some(9.0));
    assert_close(
        plan("shared-queue", "--find load --servers 2 --spare 1 --max-mean 4").found.unwrap(),
        0.375,
        1e-6,
    );
}

#[test]
fn a_plan_answers_in_requests_a_second_or_in_clients() {
    // M/M/1 takes 200 ms at a load of 0.75.
    assert_close(
        plan("shared-queue", "--find rps --servers 1 --jobs exp:mean=50ms --max-mean 200ms").found.unwrap(),
        15.0,
        1e-6,
    );
    assert_close(
        plan("random", "--find rps --servers 40 --jobs exp:mean=50ms --max-mean 200ms").found.unwrap(),
        600.0,
        0.01,
    );
    // With no think time, N clients at 4 random servers take (N + 3) / 4.
    assert_eq!(plan("random", "--find clients --servers 4 --max-mean 10.1").found, Some(37.0));
    assert_eq!(plan("leastconn", "--find clients --servers 4 --max-mean 2.4").found, Some(9.0));
}
