//! `plan`, against closed forms and plain scans.

use hyperlb::{Flag, Method, Monitor, Plan, Policy, capacity, solve};

use crate::typed;

fn plan(policy: Policy, flags: &str) -> Plan {
    hyperlb::plan(policy, &typed(flags), &Monitor::default()).unwrap()
}

fn is_warned(plan: &Plan, words: &str) -> bool {
    plan.answer.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn the_highest_load_of_random_routing_is_that_of_the_mm1_queue() {
    for (flag, target, load) in [
        ("max-mean", 7.0, 6.0 / 7.0),
        ("max-p99", 9.0, 1.0 - 100_f64.ln() / 9.0),
        ("max-mean", 3e3, 1.0 - 1.0 / 3e3),
    ] {
        let found = plan(Policy::Random, &format!("--find load --{flag} {target}")).found.unwrap();
        assert!((0.0..1.1e-7).contains(&(load - found)), "{found} for {load}");
    }
}

#[test]
fn the_highest_load_for_a_queue_bound_is_the_capacity() {
    let flags = "--max-queue 4 --update-interval 3 --jobs erlang:k=2";
    let (found, most) = (
        plan(Policy::Push, &format!("--find load {flags}")).found,
        capacity(&typed(flags)).unwrap().max_load,
    );
    assert!((0.0..1.1e-7).contains(&(most.unwrap() - found.unwrap())));
}

#[test]
fn a_figure_that_stays_near_its_target_is_not_followed_to_the_extreme_loads() {
    // Constant jobs keep this p99 between 3 and 4 at every load, and near 0 or 1 a single solution takes seconds.
    let flags = "--jobs det --budget 0.3";
    let plan = plan(Policy::Push, &format!("--find load {flags} --max-p99 3.6"));
    let found = plan.found.unwrap();
    let p99 =
        |load: f64| solve(Policy::Push, &typed(&format!("{flags} --load {load}"))).unwrap().response_p99;
    assert!(p99(found) <= Some(3.6) && p99(found + 1e-3) > Some(3.6), "{found}");
    assert_eq!(plan.answer.warnings, [""; 0], "the error of the grid is no dip");
}

#[test]
fn pull_needs_one_report_for_every_m_jobs_to_bound_its_queues_by_m() {
    assert_eq!(plan(Policy::Pull, "--find budget --load 0.9 --max-queue 4").found, Some(0.25));
    assert_eq!(plan(Policy::Pull, "--find budget --load 0.9 --max-queue 3").found, Some(0.3333334));
}

#[test]
fn servers_with_one_slot_are_sized_by_erlang_b() {
    for (work, target) in [(0.2, 0.3), (7.0, 1e-9), (100.0, 0.01), (5000.0, 0.2)] {
        let losses = (1..).scan(1.0, |loss, servers| {
            *loss = work * *loss / (f64::from(servers) + work * *loss);
            Some(*loss)
        });
        let servers = 1 + losses.take_while(|loss| *loss > target).count();
        let found = plan(
            Policy::Token,
            &format!("--find servers --slots 1 --arrival-rate {work} --max-loss {target}"),
        )
        .found;
        assert_eq!(found, Some(servers as f64));
    }
}

#[test]
fn the_slots_of_one_server_are_sized_by_the_mm1k_queue() {
    let loss = |slots: i32| 0.1 * 0.9_f64.powi(slots) / (1.0 - 0.9_f64.powi(slots + 1));
    let slots = (1..).find(|&slots| loss(slots) <= 1e-5).map(f64::from);
    assert_eq!(plan(Policy::Token, "--find queue-limit --servers 1 --load 0.9 --max-loss 1e-5").found, slots);
}

#[test]
fn a_figure_that_rises_again_gives_the_first_value_of_a_fine_scan_and_a_warning() {
    let flags = "--load 0.9 --jobs hyperexp:scv=20";
    let p99 = |budget: f64| {
        solve(Policy::Pull, &typed(flags).with(Flag::Budget, budget)).unwrap().response_p99.unwrap()
    };
    let scan: Vec<(f64, f64)> =
        (160..2400).map(|step| f64::from(step) / 2000.0).map(|budget| (budget, p99(budget))).collect();
    let mut warned = 0;
    for target in (0..70).map(|step| 19.0 + 0.47 * f64::from(step)) {
        let first = scan.iter().position(|point| point.1 <= target).unwrap();
        let plan = plan(Policy::Pull, &format!("{flags} --find budget --max-p99 {target}"));
        let found = plan.found.unwrap();
        assert!(
            found <= scan[first].0 && p99(found) <= target && p99(found * (1.0 - 2e-6)) > target,
            "{found} for {target}"
        );
        let fails_later = scan.iter().any(|point| point.0 > found && point.1 > target);
        assert_eq!(is_warned(&plan, "a larger budget"), fails_later, "{target}");
        warned += usize::from(fails_later);
    }
    assert!(warned > 5);
}

#[test]
fn a_target_out_of_reach_gives_the_best_that_can_be_had() {
    // With a report for every job no job waits, and none can be faster than itself.
    let plan = plan(Policy::Pull, "--find budget --load 0.9 --max-mean 0.5");
    assert_eq!((plan.found, plan.closest), (None, Some(1.0)));
    assert!((plan.answer.mean_response.unwrap() - 1.0).abs() < 1e-12 && is_warned(&plan, "no value"));
}

#[test]
fn two_targets_can_leave_a_window() {
    // M/M/1/K at load 1 loses 1/(K + 1), and its mean response time is (K + 1)/2.
    let plan = plan(Policy::Token, "--find queue-limit --servers 1 --load 1 --max-loss 0.07 --max-mean 7.6");
    assert_eq!(plan.found, Some(14.0));
    assert!(is_warned(&plan, "a higher limit"));
}

#[test]
fn a_simulated_plan_errs_on_the_safe_side() {
    // Random routing makes M/M/1 queues, whose mean response time is 2.5 at a load of 0.6.
    for seed in 1..=3 {
        let plan = plan(Policy::Random, &format!("--find load --servers 4 --max-mean 2.499 --seed {seed}"));
        assert_eq!((plan.found, plan.answer.method), (Some(0.59), Method::Simulation));
    }
    assert_eq!(plan(Policy::Random, "--find servers --arrival-rate 6 --max-mean 2.499").found, Some(11.0));
}

#[test]
fn a_simulated_loss_is_measured_finely_enough_for_its_target() {
    // The exact losses of M/M/1/K at load 0.5 are 6.1e-5 for 13 slots and 3.05e-5 for 14.
    let plan =
        plan(Policy::Token, "--find queue-limit --servers 1 --load 0.5 --max-loss 5e-5 --precision 0.01");
    assert_eq!((plan.found, plan.answer.method), (Some(14.0), Method::Simulation));
    assert!(plan.answer.half_width("loss_probability").unwrap() <= 5e-6);
}

#[test]
fn a_plan_loses_at_most_a_tenth_of_the_jobs_unless_it_is_asked_to() {
    // One server would meet the target by losing 95%. By Erlang's B formula, 20 erlangs lose 10.7% on 22 slots and 8.5% on 23.
    let flags = "--find servers --arrival-rate 20 --slots 1 --max-mean 5";
    let found = plan(Policy::Token, flags);
    assert_eq!(found.found, Some(23.0));
    assert!(found.recommendation.contains("loses 8.") && is_warned(&found, "--max-loss"));
    assert_eq!(plan(Policy::Token, &format!("{flags} --max-loss 0.96")).found, Some(1.0));
}

#[test]
fn a_limit_is_not_passed_off_as_a_real_fleet() {
    let mixed = typed("--find servers --arrival-rate 10 --max-mean 1.1 --max-queue 5");
    let refusal = hyperlb::plan(Policy::Jsq, &mixed, &Monitor::default()).unwrap_err().to_string();
    assert!(refusal.starts_with("--max-queue 5"), "{refusal}");
    let large = "--find servers --arrival-rate 1200 --max-mean 1.2";
    assert!(plan(Policy::Jsq, large).recommendation.contains("a real fleet usually needs more"));
    assert_eq!(plan(Policy::Jsq, &format!("{large} --horizon 20")).answer.method, Method::Simulation);
}

/// The chance of each number of jobs in an M/M/`servers`/`most` queue whose jobs have mean 1.
fn mmck(arrival_rate: f64, servers: usize, most: usize) -> Vec<f64> {
    let mut weights = vec![1.0];
    (1..=most).for_each(|jobs| weights.push(weights[jobs - 1] * arrival_rate / jobs.min(servers) as f64));
    weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
}

fn mmck_mean_response(arrival_rate: f64, servers: usize, most: usize) -> f64 {
    let chances = mmck(arrival_rate, servers, most);
    let jobs: f64 = chances.iter().enumerate().map(|(jobs, chance)| jobs as f64 * chance).sum();
    jobs / (arrival_rate * (1.0 - chances[most]))
}

#[test]
fn with_only_times_as_targets_the_largest_limit_is_found() {
    let largest = |rate, servers, mean| {
        (servers..).take_while(|&most| mmck_mean_response(rate, servers, most) <= mean).last()
    };
    let exact = plan(Policy::Token, "--find queue-limit --servers 1 --arrival-rate 1.1 --max-mean 50");
    assert_eq!(exact.found, largest(1.1, 1, 50.0).map(|most| most as f64));
    assert!(is_warned(&exact, "loses"));

    let simulated = plan(Policy::SharedQueue, "--find backlog --servers 2 --arrival-rate 3 --max-mean 2.9");
    assert_eq!(simulated.found, largest(3.0, 2, 2.9).map(|most| most as f64 - 2.0));
    let capped = plan(
        Policy::Random,
        "--find max-conns --servers 1 --workers 2 --backlog 0 --arrival-rate 3 --max-mean 2.9",
    );
    assert_eq!(capped.found, largest(3.0, 2, 2.9).map(|most| most as f64));

    let idle = plan(Policy::Token, "--find queue-limit --servers 1 --arrival-rate 0.5 --max-mean 50");
    assert!(idle.recommendation.starts_with("No limit is needed"));
}

#[test]
fn with_a_loss_target_the_lowest_backlog_is_found() {
    let lowest = (0..).find(|backlog| mmck(1.0, 2, 2 + backlog)[2 + backlog] <= 0.03);
    let found = plan(Policy::SharedQueue, "--find backlog --servers 2 --load 0.5 --max-loss 0.03").found;
    assert_eq!(found, lowest.map(|backlog| backlog as f64));
}

#[test]
fn the_workers_and_servers_for_a_mean_wait_are_those_of_erlang_c() {
    // 200 requests a second of 50 ms are 10 erlangs, and a wait of 10 ms is a fifth of a job.
    let least = (11..).find(|&workers| mmck_mean_response(10.0, workers, 1000) - 1.0 <= 0.2).unwrap();
    let flags = "--rps 200 --jobs exp:mean=50ms --max-wait 10ms";
    let found = |policy, more: &str| plan(policy, &format!("{flags} {more}")).found.unwrap() as usize;
    assert_eq!(found(Policy::Random, "--find workers --servers 1"), least);
    assert_eq!(found(Policy::SharedQueue, "--find servers --workers 4"), least.div_ceil(4));
}

#[test]
fn every_quantile_can_be_a_target() {
    for (flag, level) in [("p50", 0.5), ("p90", 0.9), ("p95", 0.95), ("p999", 0.999_f64)] {
        let found = plan(Policy::Random, &format!("--find load --unit ms --max-{flag} 0.02s")).found.unwrap();
        assert!((found - (1.0 + (1.0 - level).ln() / 20.0)).abs() < 2e-7, "{flag}");
    }
}

#[test]
fn a_fleet_at_a_load_next_to_1_is_ruled_out_by_a_short_run() {
    // Ten servers would have a load of 0.9999999, and need some 1e14 jobs to settle.
    let monitor = Monitor::default();
    let scenario = typed("--find servers --arrival-rate 3.333333 --jobs exp:mean=3 --max-mean 6.5");
    assert_eq!(hyperlb::plan(Policy::Jsq, &scenario, &monitor).unwrap().found, Some(11.0));
    assert!(monitor.jobs() < 10_000_000, "{}", monitor.jobs());
}

#[test]
fn a_value_that_only_a_short_run_has_seen_is_never_the_closest() {
    let plan = plan(Policy::Jsq, "--find servers --arrival-rate 3.333333 --jobs exp:mean=3 --max-mean 2.9");
    assert!(plan.found.is_none() && plan.closest > Some(15.0), "{}", plan.recommendation);
    assert!(plan.answer.mean_response.is_some_and(|mean| (mean - 3.0).abs() < 0.03));
}

#[test]
fn the_slots_of_one_server_are_planned_on_its_exact_quantiles() {
    // At a load of 1 an admitted job finds 0 to K − 1 others with equal chances, and waits for as many completions.
    let beyond = |slots: u32, time: f64| {
        let poisson = (0..slots).scan((-time).exp(), |term, count| {
            Some(std::mem::replace(term, *term * time / f64::from(count + 1)))
        });
        poisson.zip(0..).map(|(term, count)| term * f64::from(slots - count)).sum::<f64>() / f64::from(slots)
    };
    let most = (1..).take_while(|&slots| beyond(slots, 500.0) <= 0.01).last().map(f64::from);
    for server in ["--servers 1 --jobs exp:mean=0.02", "--speeds 2 --jobs exp:mean=0.04"] {
        let plan =
            plan(Policy::Token, &format!("--find queue-limit {server} --arrival-rate 50 --max-p99 10"));
        assert_eq!((plan.found, plan.answer.method), (most, Method::Exact));
    }
    // With fewer slots than workers no job waits.
    let answer = solve(Policy::Token, &typed("--servers 1 --workers 5 --slots 3 --load 0.9")).unwrap();
    testkit::assert_close(answer.response_p99.unwrap(), 100_f64.ln(), 1e-9);
}

#[test]
fn a_plan_passes_no_load_on_the_flattering_mean_of_a_heavy_tail() {
    // By Pollaczek–Khinchine the mean is 1 + 1.636 load / (1 − load), which is 2.5 at a load of 0.478.
    let flags = "--find load --servers 10 --max-mean 2.5";
    let heavy = plan(Policy::Random, &format!("{flags} --jobs pareto:shape=2.2 --precision 0.04"));
    assert!((0.4..0.478).contains(&heavy.found.unwrap()) && is_warned(&heavy, "too low"), "{heavy:?}");
    let endless = plan(Policy::Random, &format!("{flags} --jobs pareto:shape=1.8 --horizon 500"));
    assert!(endless.found.is_none() && endless.recommendation.contains("infinite variance"));
}

#[test]
fn a_plan_that_needs_no_cap_prints_none() {
    let flags = "--find max-conns --servers 4 --workers 2 --load 0.5 --jobs exp:mean=50ms --max-p99 2s";
    for proxy in ["haproxy", "nginx"] {
        let plan = plan(Policy::LeastConnections, &format!("{flags} --proxy {proxy}"));
        let lines = plan.answer.config.unwrap();
        assert!(plan.recommendation.starts_with("No limit") && !lines.contains("max"), "{lines}");
    }
    let missed = plan(Policy::LeastConnections, &format!("{} --proxy haproxy", flags.replace("2s", "9ms")));
    assert!(missed.found.is_none() && !missed.to_string().contains("balance leastconn"), "{missed}");
}

#[test]
fn a_search_that_starts_past_a_limit_of_ours_goes_back_within_it() {
    // The first fleet that is tried is a fifth larger than the work, and a proxy is simulated with at most 4,095 servers.
    let flags =
        "--proxy haproxy --find servers --max-p99 300ms --jobs exp:mean=50ms --horizon 50ms --warmup 150ms";
    let found = plan(Policy::LeastConnections, &format!("{flags} --rps 72000")).found.unwrap();
    assert!((3601.0..=3800.0).contains(&found), "{found}");
    let past = typed(&format!("{flags} --rps 90000"));
    let error = hyperlb::plan(Policy::LeastConnections, &past, &Monitor::default()).unwrap_err().to_string();
    assert!(error.contains("at most 4095") && !error.contains("--servers"), "{error}");
}

#[test]
fn a_loss_too_rare_to_confirm_in_time_makes_the_plan_partial() {
    // M/M/1/K at load 0.5 first loses under 1e-7 with 23 slots, and no run of some seconds could show that.
    let plan = plan(Policy::Token, "--find queue-limit --servers 1 --load 0.5 --max-loss 1e-7 --seed 1");
    assert!(plan.found.is_none_or(|slots| slots >= 23.0));
    assert!(plan.answer.partial == Some(true) && is_warned(&plan, "--precision 0.01 goes on"));
}

#[test]
fn a_storm_that_there_is_no_time_to_try_does_not_end_the_search() {
    // With 20 tries at a server of 4 workers, the last is done in 5 mean sizes, which is half of the timeout.
    let flags = "--find server-limit --servers 1000 --workers 4 --load 0.7 --timeout 10 --retries 1";
    assert!(plan(Policy::LeastConnections, flags).found >= Some(20.0));
}
