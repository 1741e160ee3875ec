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
        assert_eq!(
            row,
            simulate(policy, &typed(&format!("{fleet} {real} {ideal}")), &Monitor::default()).unwrap()
        );
        assert_eq!(*limit, solve(policy, &typed(&format!("--load 0.7 {ideal}"))).unwrap());
    }
}

#[test]
fn policies_that_are_the_same_cannot_be_told_apart() {
    // With one dispatcher, least-request is power of d.
    let recommendation =
        compare("--servers 10 --load 0.5 --budget 10 --choices 10 --horizon 2000").recommendation;
    assert!(
        recommendation.contains("cannot be told apart") && recommendation.contains("power of 10 choices")
    );
    assert!(recommendation.contains("least request") && !recommendation.contains("random"));
    assert!(compare("--servers 60 --horizon 500").recommendation.starts_with("Pick pull"));
}

#[test]
fn a_policy_that_swamps_a_slow_server_is_left_out() {
    let comparison = compare("--speeds 4x3,4x1 --load 0.7 --horizon 200");
    let left_out: Vec<Policy> = comparison.left_out.iter().map(|row| row.policy).collect();
    assert_eq!(left_out, [Policy::RoundRobin, Policy::Random]);
    assert!(comparison.policies.iter().all(|answer| answer.limit.is_none()));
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
