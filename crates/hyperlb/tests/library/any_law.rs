//! Exact answers with no fit, against the simulator on awkward sizes.

use hyperlb::{Answer, Flag, Monitor, Policy, Scenario, capacity, compare, simulate, solve};
use rand::RngExt;
use testkit::for_seeds;

use crate::typed;

const POLICIES: [&str; 7] = ["push", "push --timer exp", "pull", "water", "jsq-d", "round-robin", "random"];

fn with_sizes(scenario: Scenario, sizes: &[(f64, usize)]) -> Scenario {
    let lines: String = sizes.iter().map(|(size, count)| format!("{size}\n").repeat(*count)).collect();
    scenario.with_file("sizes", lines).with(Flag::Jobs, "sizes")
}

/// A finite fleet is a little off its limit, so each figure may differ by 1.5% beyond twice its interval.
fn assert_agree(solved: &Answer, simulated: &Answer, keys: &[&str]) {
    let [exact, estimated] = [solved, simulated].map(|answer| serde_json::to_value(answer).unwrap());
    for key in keys {
        let (exact, estimated) = (exact[key].as_f64().unwrap(), estimated[key].as_f64().unwrap());
        let allowed = 2.0 * simulated.half_width(key).unwrap() + 0.015 * exact + 1e-3;
        assert!(
            (exact - estimated).abs() <= allowed,
            "{key} of {:?}: {exact}, but {estimated}",
            solved.model
        );
    }
}

fn check(policy: &str, jobs: &Scenario, budget: f64, run: &str, keys: &[&str]) {
    let (policy, flags) = policy.split_once(' ').unwrap_or((policy, ""));
    let policy: Policy = policy.parse().unwrap();
    let add = |scenario: Scenario, flags: &str| {
        let words: Vec<&str> = flags.split_whitespace().collect();
        words.chunks(2).fold(scenario, |scenario, pair| scenario.with(pair[0].parse().unwrap(), pair[1]))
    };
    let mut scenario = add(jobs.clone(), flags);
    if matches!(policy, Policy::Push | Policy::Pull | Policy::Water) {
        scenario = scenario.with(Flag::Budget, budget);
    }
    let solved = solve(policy, &scenario).unwrap();
    assert_eq!(solved.model["fit"]["phases"], 0);
    // Water filling nears its limit only with large batches among many more servers.
    let fleet = if policy == Policy::Water { "--servers 40000 --batch 400" } else { "--servers 4000" };
    let simulated = simulate(policy, &add(add(scenario, fleet), run), &Monitor::default()).unwrap();
    assert_agree(&solved, &simulated, keys);
}

#[test]
fn awkward_samples_agree_with_the_simulator() {
    for_seeds(2, |rng| {
        let bulk: Vec<(f64, usize)> = (0..300).map(|_| (rng.random_range(0.5..1.5), 1)).collect();
        let traces = [
            vec![(0.01, 19), (10.0, 1)],
            [&bulk[..], &[(60.0, 1)]].concat(),
            vec![(0.0, 7), (1.0, 2), (rng.random_range(2.0..3.0), 1)],
        ];
        for sizes in traces {
            let jobs = with_sizes(Scenario::new().with(Flag::Load, rng.random_range(0.5..0.7)), &sizes);
            for policy in POLICIES.into_iter().filter(|policy| *policy != "water") {
                let keys = ["mean_response", "response_p99", "wait_probability", "mean_jobs_ahead"];
                // Among only thousands of servers, the shortest jobs end while a queue is still being filled. That
                // changes what a job finds, though hardly its response time.
                let keys = &keys[..if sizes[0].0 == 0.01 { 2 } else { 4 }];
                // Round robin nears its limit slowly if a size is close to a whole number of its gaps.
                let run = match policy == "round-robin" && sizes[0].0 == 0.0 {
                    true => "--servers 40000 --warmup 100 --horizon 10 --replications 4",
                    false => "--warmup 600 --horizon 150 --replications 4",
                };
                check(policy, &jobs, 0.4, run, keys);
            }
        }
    });
}

#[test]
fn constant_jobs_with_a_whole_interval_agree_with_the_simulator() {
    let (jobs, run) = (typed("--jobs det --load 0.8"), "--warmup 100 --horizon 50 --replications 4");
    for policy in POLICIES {
        // One report in 2 job sizes. Under periodic push some jobs then wait for an instant or not at all, which no limit can tell.
        let keys = ["mean_response", "response_p99", "wait_probability"];
        check(policy, &jobs, 0.625, run, &keys[..if policy == "push" { 2 } else { 3 }]);
    }
    check("push", &jobs, 0.63, run, &["mean_response", "wait_probability"]);
    for limit in [2, 3, 4] {
        let scenario = typed("--jobs det:mean=0.1 --update-interval 0.3 --servers 20 --load 1.1")
            .with(Flag::QueueLimit, limit);
        let simulated = simulate(Policy::Strict, &scenario, &Monitor::default()).unwrap();
        let keys = ["loss_probability", "messages_per_job", "wait_probability", "mean_jobs_ahead"];
        assert_agree(&solve(Policy::Strict, &scenario).unwrap(), &simulated, &keys);
    }
}

#[test]
fn an_infinite_variance_agrees_with_the_simulator_where_that_settles() {
    let (jobs, run) =
        (typed("--jobs pareto:shape=1.5 --load 0.6"), "--warmup 3000 --horizon 300 --replications 4");
    for policy in ["push", "push --timer exp", "pull", "jsq-d --choices 3"] {
        check(policy, &jobs, 0.4, run, &["response_p50", "response_p90", "response_p99"]);
    }
    let random = solve(Policy::Random, &jobs).unwrap();
    assert_eq!(random.mean_response, Some(f64::INFINITY));
    assert!(random.warnings[0].contains("infinite") && random.to_string().contains("time  infinite"));
    assert!(
        serde_json::to_value(&random).unwrap()["mean_response"].is_null() && random.response_p99.is_some()
    );
    let listed: f64 = random.queue_pmf.unwrap().iter().sum();
    assert!((listed + random.unlisted_probability.unwrap() - 1.0).abs() < 1e-9);
}

#[test]
fn a_fit_is_made_only_where_it_is_asked_for_or_needed() {
    let phases = |policy, flags: &str| {
        let answer = solve(policy, &typed(&format!("--jobs lognormal:scv=1 --load 0.8 {flags}"))).unwrap();
        answer.model["fit"]["phases"].as_u64().unwrap()
    };
    assert_eq!(phases(Policy::Push, "--budget 0.5"), 0);
    assert_eq!(phases(Policy::SharedQueue, "--servers 1"), 0);
    assert_eq!(phases(Policy::Push, "--budget 0.5 --phases 3"), 3);
    assert!(
        phases(Policy::Push, "--budget 0.5 --timer erlang:k=2") > 0
            && phases(Policy::Pool, "--central 0.2") > 0
    );

    let past_limit =
        capacity(&typed("--jobs lognormal:scv=1 --max-queue 1e6 --update-rate 1 --timer exp")).unwrap();
    assert!(past_limit.model["fit"]["phases"] != 0 && past_limit.warnings[0].contains("because with no fit"));
}

#[test]
fn with_no_wait_the_quantiles_are_those_of_the_trace() {
    let scenario = with_sizes(Scenario::new(), &[(3.0, 9000), (601.0, 1950), (950.0, 50)]);
    let comparison = compare(&scenario, &Monitor::default()).unwrap();
    let row = comparison.policies.iter().find(|row| row.policy == Policy::Jiq).unwrap();
    assert_eq!([row.response_p50, row.response_p99, row.response_p999], [3.0, 601.0, 950.0].map(Some));
    assert!((row.model["fit"]["fitted"]["p99"].as_f64().unwrap() - 601.0).abs() < 1e-9);
    assert!(comparison.warnings.is_empty(), "{:?}", comparison.warnings);
}

#[test]
fn an_answer_says_when_it_rests_on_sizes_beyond_the_given_percentiles() {
    let warnings = |jobs: &str| {
        let scenario = crate::typed(&format!("--load 0.3 --jobs {jobs}"));
        hyperlb::solve(hyperlb::Policy::Random, &scenario).unwrap().warnings.concat()
    };
    // The mean response is 13.9 s, and 0.126 s with the last percentile added.
    let steep = "percentiles:p50=20ms,p90=50ms,p99=200ms,p99.9=2s";
    assert!(
        warnings(steep).contains("beyond your p99.9 of 2 s") && warnings(steep).contains("99% of the mean")
    );
    assert_eq!(warnings(&format!("{steep},p99.99=4s")), "");
    assert!(warnings("percentiles:p50=20ms,p90=30ms").contains("decides the p95, the p99 and the p99.9"));
    assert_eq!(warnings("lognormal:p50=20ms,p90=30ms"), "");
}
