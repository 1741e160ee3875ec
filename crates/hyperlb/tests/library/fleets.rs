//! `compare` for a fleet of a given size.

use hyperlb::{Comparison, Monitor, Policy, simulate, solve};

use crate::typed;

fn compare(flags: &str) -> Comparison {
    hyperlb::compare(&typed(flags), &Monitor::default()).unwrap()
}

#[test]
fn each_row_is_the_simulation_beside_the_limit() {
    let fleet = "--servers 12 --load 0.7 --dispatchers 3 --arrivals erlang:k=2 --horizon 500";
    let comparison = compare(&format!("{fleet} --delay 0.2 --stale true --budget 0.4"));
    let rows = [
        (0, Policy::Push, "--delay 0.2 --stale true", "--budget 0.4"),
        (2, Policy::Pull, "--delay 0.2", "--budget 0.4"),
        (4, Policy::LeastRequest, "--delay 0.2", ""),
        (6, Policy::RoundRobin, "", ""),
    ];
    for (place, policy, real, ideal) in rows {
        let mut row = comparison.policies[place].clone();
        let limit = row.limit.take().unwrap();
        assert_eq!(row.within_budget.take(), Some(true));
        assert_eq!(row.needs_replies.take(), Some(policy == Policy::LeastRequest));
        assert_eq!(
            row,
            simulate(policy, &typed(&format!("{fleet} {real} {ideal}")), &Monitor::default()).unwrap()
        );
        assert_eq!(*limit, solve(policy, &typed(&format!("--load 0.7 {ideal}"))).unwrap());
    }
}

#[test]
fn policies_that_are_the_same_cannot_be_told_apart() {
    // At this load there is nearly always an idle server, and both find it.
    let recommendation =
        compare("--servers 10 --load 0.3 --budget 10 --choices 10 --horizon 2000").recommendation;
    assert!(
        recommendation.contains("cannot be told apart") && recommendation.contains("power of 10 choices")
    );
    assert!(recommendation.contains("join-idle-queue") && !recommendation.contains("random"));
}

#[test]
fn the_advice_has_a_part_for_each_kind_of_dispatcher() {
    let lines =
        |flags: &str| -> Vec<String> { compare(flags).recommendation.lines().map(str::to_owned).collect() };
    let one = lines("--servers 30 --load 0.85");
    assert!(
        one[0].starts_with("Pick shared queue if the dispatcher sees")
            && one[0].contains("least connections")
    );
    assert!(one[1].starts_with("Pick pull if it does not") && one.len() == 2);

    // Each of ten dispatchers counts only a tenth of the jobs, so what it sees is worth little.
    let ten = lines("--servers 30 --load 0.85 --dispatchers 10");
    assert!(ten[0].starts_with("Pick join-idle-queue whether or not") && ten.len() == 2);
    assert!(ten[1].starts_with("If all dispatchers could share one queue"));
}

#[test]
fn a_policy_does_not_win_by_losing_more_jobs() {
    // With no backlog the shared queue holds one job at each server, and the others two.
    let comparison = compare("--servers 4 --load 1.2 --max-conns 2 --backlog 0 --horizon 5000");
    let advice = comparison.recommendation;
    assert!(
        advice.starts_with("Pick least connections") && advice.contains("of the jobs, shared queue reaches"),
        "{advice}"
    );
}

#[test]
fn a_policy_that_swamps_a_slow_server_is_unstable_until_it_has_weights() {
    let comparison = compare("--speeds 4x3,4x1 --load 0.7 --horizon 200");
    let left_out: Vec<Policy> = comparison.left_out.iter().map(|row| row.policy).collect();
    assert_eq!(left_out, [Policy::RoundRobin, Policy::Random]);
    assert!(comparison.policies.iter().all(|answer| answer.limit.is_none()));
    assert_eq!(comparison.rows().last().unwrap()[..3], ["random", "-", "unstable"]);
    assert!(comparison.recommendation.contains("random from unstable to"));

    // Weighted random routing gives each server an M/M/1 queue at the load, so 0.7/0.3 jobs.
    let comparison = compare("--speeds 8,2 --load 0.7 --precision 0.02");
    let weighted = comparison.policies.iter().find(|answer| answer.policy == Policy::Random).unwrap();
    assert!((weighted.mean_response.unwrap() / (2.0 / 0.3 / 10.0) - 1.0).abs() < 0.04);
    assert!(comparison.left_out.iter().any(|row| row.policy == Policy::Jiq));
}

#[test]
fn only_a_slow_run_of_a_policy_far_behind_is_left_rough() {
    let comparison = compare("--servers 30 --jobs hyperexp:scv=5");
    let rough = comparison.policies.iter().filter(|answer| answer.model["precision"] != 0.01);
    assert_eq!(rough.map(|answer| answer.policy).collect::<Vec<_>>(), [Policy::RoundRobin, Policy::Random]);
}

#[test]
fn solve_takes_flags_that_only_spell_out_its_assumptions() {
    let plain = solve(Policy::Push, &typed("--load 0.9 --budget 1")).unwrap();
    let spelt_out = typed("--load 0.9 --budget 1 --dispatchers 1 --delay 0 --arrivals exp --stale false");
    assert_eq!(solve(Policy::Push, &spelt_out).unwrap(), plain);
}

#[test]
fn pull_says_when_unequal_servers_keep_it_from_its_budget() {
    let warnings = |speeds| {
        let scenario = typed(&format!("--speeds {speeds} --load 0.7 --budget 0.5 --horizon 2000"));
        simulate(Policy::Pull, &scenario, &Monitor::default()).unwrap().warnings
    };
    assert!(warnings("1x10,9x1")[0].contains("not 0.5") && warnings("10x2").is_empty());
}

#[test]
fn a_limit_for_a_named_fleet_says_so_and_gives_the_command() {
    let planned = typed("--find load --servers 3 --update-interval 2 --max-queue 4");
    for answer in [
        solve(Policy::Jsq, &typed("--servers 3 --arrival-rate 2.5")).unwrap(),
        solve(Policy::LeastConnections, &typed("--servers 3 --rps 2.5 --unit s")).unwrap(),
        hyperlb::plan(Policy::Push, &planned, &Monitor::default()).unwrap().answer,
    ] {
        let (words, command) = answer.warnings[0].split_once("run: hyperlb simulate ").unwrap();
        assert!(words.contains("not for 3") && command.contains("--servers 3"));
    }
    // Random routing makes each server an M/M/1 queue, however few there are.
    assert!(solve(Policy::Random, &typed("--servers 25 --arrival-rate 20")).unwrap().warnings.is_empty());
    assert!(
        solve(Policy::Pool, &typed("--load 0.5 --central 0.5")).unwrap().warnings[0].contains("shared-queue")
    );
}

#[test]
fn two_rows_that_are_one_system_are_simulated_once() {
    let compare = |more: &str| {
        let monitor = hyperlb::Monitor::default();
        let flags =
            typed(&format!("--servers 5 --load 0.6 --horizon 300 --replications 2 --warmup 10 {more}"));
        let rows = hyperlb::compare(&flags, &monitor).unwrap().policies;
        let unsimulated = rows.iter().filter_map(|row| row.jobs_simulated).sum::<u64>() - monitor.jobs();
        (rows, unsimulated)
    };
    let (rows, unsimulated) = compare("");
    let row = rows.iter().find(|row| row.policy == Policy::LeastRequest).unwrap();
    let flags = typed("--servers 5 --load 0.6 --horizon 300 --replications 2 --warmup 10");
    let alone = hyperlb::simulate(Policy::LeastRequest, &flags, &hyperlb::Monitor::default()).unwrap();
    assert_eq!((row.mean_response, row.messages_per_job), (alone.mean_response, Some(0.0)));
    assert_eq!(Some(unsimulated), alone.jobs_simulated);
    assert_eq!(compare("--dispatchers 2").1, 0);
}
