//! The best split against exhaustive search, and the theorems of van der Boor and Comte.

use closed_net::{Objective, best_split, equal_split, proportional_split};
use rand::RngExt;
use testkit::{for_seeds, log_uniform};

use crate::tokens::solved;

fn cost(speeds: &[f64], slots: &[u64], load: f64, objective: Objective) -> f64 {
    let performance = solved(speeds, slots, load);
    if objective == Objective::Loss {
        performance.loss().log10() * std::f64::consts::LN_10
    } else {
        performance.mean_response().ln()
    }
}

fn all_splits(servers: usize, total: u64) -> Vec<Vec<u64>> {
    if servers == 1 {
        return vec![vec![total]];
    }
    (0..=total)
        .flat_map(|first| {
            all_splits(servers - 1, total - first).into_iter().map(move |rest| [vec![first], rest].concat())
        })
        .collect()
}

fn best(speeds: &[f64], total: u64, load: f64, objective: Objective) -> Vec<u64> {
    best_split(speeds, total, load, objective).unwrap().slots().to_vec()
}

#[test]
fn small_systems_reach_the_exhaustive_optimum_and_say_so() {
    for_seeds(150, |rng| {
        let speeds: Vec<f64> = (0..rng.random_range(1..5)).map(|_| log_uniform(rng, 0.05, 1.0)).collect();
        let (total, load) = (rng.random_range(1..14), log_uniform(rng, 0.01, 10.0));
        for objective in [Objective::Loss, Objective::MeanResponse] {
            let split = best_split(&speeds, total, load, objective).unwrap();
            let least = all_splits(speeds.len(), total)
                .iter()
                .map(|slots| cost(&speeds, slots, load, objective))
                .fold(f64::INFINITY, f64::min);
            assert!(
                split.is_proven_optimal() && cost(&speeds, split.slots(), load, objective) <= least + 1e-10
            );
        }
    });
}

#[test]
fn large_systems_have_no_better_neighbour() {
    for_seeds(12, |rng| {
        let speeds: Vec<f64> = (0..12).map(|_| log_uniform(rng, 0.05, 1.0)).collect();
        let (total, load) = (rng.random_range(20..200), log_uniform(rng, 0.3, 2.0));
        for objective in [Objective::Loss, Objective::MeanResponse] {
            let split = best_split(&speeds, total, load, objective).unwrap();
            assert_eq!(
                (split.slots().iter().sum::<u64>(), split.optimality_gap().is_some()),
                (total, objective == Objective::Loss)
            );
            let reached = cost(&speeds, split.slots(), load, objective);
            for (taker, giver) in
                (0..144).map(|pair| (pair / 12, pair % 12)).filter(|pair| split.slots()[pair.1] > 0)
            {
                let mut slots = split.slots().to_vec();
                slots[giver] -= 1;
                slots[taker] += 1;
                assert!(cost(&speeds, &slots, load, objective) >= reached - 1e-10);
            }
        }
    });
}

#[test]
fn equal_servers_are_proven_to_deserve_equal_slots() {
    let split = best_split(&[3.0; 40], 410, 0.95, Objective::Loss).unwrap();
    assert!(split.is_proven_optimal());
    assert_eq!(split.slots(), [vec![11; 10], vec![10; 30]].concat());
}

#[test]
fn van_der_boor_comte_theorems_1_to_3_for_two_servers() {
    for_seeds(40, |rng| {
        let (fast, total) = (rng.random_range(0.51..0.75), rng.random_range(2..50));
        let shares = [1e-12, 0.1, 0.7, 1.0, 2.0, 30.0, 1e4, 1e15]
            .map(|load| best(&[fast, 1.0 - fast], total, load, Objective::Loss)[0]);
        assert_eq!(shares[0], (fast * total as f64 + fast) as u64);
        // Theorem 2 needs a load above (μ₁/μ₂)^(L/2), which is at most 1e12 here.
        assert_eq!(shares[7], total.div_ceil(2));
        assert!(shares.is_sorted_by(|earlier, later| earlier >= later));
    });
}

#[test]
fn overload_is_decided_far_below_the_rounding_of_the_loss() {
    for (load, slots) in [(8.0, [13, 7]), (1000.0, [11, 9]), (1e12, [10, 10])] {
        assert_eq!(best(&[0.9, 0.1], 20, load, Objective::Loss), slots);
    }
    assert_eq!(best(&[0.45, 0.3, 0.2, 0.05], 41, 1e15, Objective::Loss), [11, 10, 10, 10]);
}

/// The expected splits come from the product form in rational arithmetic.
#[test]
fn overload_is_decided_far_below_the_rounding_of_the_response_time() {
    let cases = [
        (5.0, [14, 6], [13, 11, 10, 6]),
        (30.0, [12, 8], [12, 11, 10, 7]),
        (1000.0, [11, 9], [11, 10, 10, 9]),
        (1e12, [10, 10], [10, 10, 10, 10]),
    ];
    for (load, of_two, of_four) in cases {
        assert_eq!(best(&[0.9, 0.1], 20, load, Objective::MeanResponse), of_two);
        assert_eq!(best(&[0.45, 0.3, 0.2, 0.05], 40, load, Objective::MeanResponse), of_four);
    }
}

#[test]
fn at_low_load_the_response_time_wants_every_slot_on_the_fastest_server() {
    let speeds: Vec<f64> = (1..=30).map(f64::from).collect();
    assert_eq!(best(&speeds, 300, 1e-6, Objective::MeanResponse)[29], 300);
}

#[test]
fn the_usual_splits_round_by_largest_remainders() {
    assert_eq!(proportional_split(&[0.45, 0.3, 0.2, 0.05], 12), Ok(vec![5, 4, 2, 1]));
    assert_eq!(equal_split(&[1.0, 3.0, 2.0], 8), Ok(vec![2, 3, 3]));
    assert!(
        equal_split(&[], 8).is_err()
            && equal_split(&[1.0], 0).is_err()
            && equal_split(&[1.0, 0.0], 8).is_err()
    );
}

#[test]
fn van_der_boor_comte_equation_6_and_remark_1() {
    for_seeds(100, |rng| {
        let (fast, total): (f64, u64) = (rng.random_range(0.5..0.99), rng.random_range(1..200));
        let first = (fast * total as f64 - (1.0 - fast)).ceil() as u64;
        assert_eq!(
            closed_net::low_traffic_split(&[fast, 1.0 - fast], total).unwrap(),
            [first, total - first]
        );
        let (speeds, total) = ([(); 4].map(|()| log_uniform(rng, 0.05, 1.0)), rng.random_range(1..25));
        assert_eq!(
            closed_net::low_traffic_split(&speeds, total).unwrap(),
            best(&speeds, total, 1e-9, Objective::Loss)
        );
    });
    // The two ends of the formula differ where the speeds are fractions of L + 1.
    for (speeds, total) in [([0.9, 0.1], 19), ([0.75, 0.25], 7)] {
        assert_eq!(
            closed_net::low_traffic_split(&speeds, total).unwrap(),
            best(&speeds, total, 1e-4, Objective::Loss)
        );
    }
}

#[test]
fn van_der_boor_comte_section_8_2_the_slots_of_the_fastest_servers_fall_with_the_load() {
    let check = |speeds: &[f64], total: u64| {
        let sums = |power: i32| {
            let slots = best(speeds, total, 1.6_f64.powi(power), Objective::Loss);
            Vec::from_iter((1..speeds.len()).map(|fastest| slots[..fastest].iter().sum::<u64>()))
        };
        let all = Vec::from_iter((-10..30).map(sums));
        assert!(
            all.is_sorted_by(|low, high| low.iter().zip(high).all(|(low, high)| low >= high)),
            "{speeds:?}: {all:?}"
        );
        assert_ne!(all[0], all[all.len() - 1]);
    };
    check(&[0.45, 0.3, 0.2, 0.05], 40);
    for_seeds(12, |rng| {
        let mut speeds = Vec::from_iter((0..rng.random_range(3..11)).map(|_| log_uniform(rng, 0.05, 1.0)));
        speeds.sort_by(|a, b| b.total_cmp(a));
        check(&speeds, rng.random_range(30..60));
    });
}
