//! Orderings on pairs whose answers are known.

use ph_core::order::{Order, Orderings, Verdict, Witness};
use ph_core::{ErlangBranch, PhaseType};
use rand::RngExt;
use testkit::{Law, for_seeds, log_uniform};

fn erlang(shape: usize, mean: f64) -> PhaseType {
    PhaseType::erlang(shape).unwrap().with_mean(mean).unwrap()
}

fn hyperexp(probabilities: &[f64], rates: &[f64]) -> PhaseType {
    PhaseType::hyperexponential(probabilities, rates).unwrap()
}

/// One letter for each order (stochastic, hazard rate, increasing convex, convex, Laplace), each way.
fn letters(first: &PhaseType, second: &PhaseType) -> String {
    let orderings = Orderings::new(first, second).unwrap();
    let letter = |verdict| match verdict {
        Verdict::Holds => 'Y',
        Verdict::Fails(_) => 'n',
        _ => '?',
    };
    let way = |verdict: &dyn Fn(Order) -> Verdict| {
        Order::ALL.iter().map(|&order| letter(verdict(order))).collect::<String>()
    };
    format!("{} {}", way(&|order| orderings.first_below(order)), way(&|order| orderings.second_below(order)))
}

fn failure_time(first: &PhaseType, second: &PhaseType, order: Order) -> f64 {
    match Orderings::new(first, second).unwrap().first_below(order) {
        Verdict::Fails(Witness::Time(time)) => time,
        other => panic!("expected a failure, found {other:?}"),
    }
}

#[test]
fn textbook_pairs() {
    let (smaller, less_variable) = ("YYYnY nnnnn", "nnYYn nnnnY");
    assert_eq!(letters(&erlang(1, 1.0), &erlang(1, 1.000001)), smaller);
    assert_eq!(letters(&erlang(4, 1e-9), &erlang(4, 1e9)), smaller);
    assert_eq!(letters(&erlang(2, 2.0), &erlang(3, 3.0)), smaller);
    assert_eq!(letters(&hyperexp(&[0.5, 0.5], &[1.0, 3.0]), &erlang(1, 1.0)), smaller);
    assert_eq!(letters(&hyperexp(&[0.2, 0.8], &[1.0, 3.0]), &hyperexp(&[0.6, 0.4], &[1.0, 3.0])), smaller);
    assert_eq!(letters(&erlang(21, 1.0), &erlang(20, 1.0)), less_variable);
    assert_eq!(letters(&erlang(1, 1.0), &hyperexp(&[0.9, 0.1], &[1.8, 0.2])), less_variable);
}

#[test]
fn the_stochastic_order_does_not_imply_the_hazard_rate_order() {
    // Adding a delay makes any law larger, but the delayed short jobs end when the others are long.
    let law = hyperexp(&[0.9, 0.1], &[10.0, 0.1]);
    assert_eq!(letters(&law, &law.sum(&erlang(10, 1.0)).unwrap()), "YnYnY nnnnn");
}

#[test]
fn tails_that_cross_only_far_out_are_found() {
    // 1e-30·e^(−0.999t) overtakes e^(−t) at t = 30 ln 10 / 0.001, where both have long underflowed.
    let (light, exponential) = (hyperexp(&[1.0, 1e-30], &[2.0, 0.999]), erlang(1, 1.0));
    assert!(failure_time(&light, &exponential, Order::Stochastic) > 30.0 * 10.0_f64.ln() / 0.001);
    assert_eq!(letters(&light, &exponential), "nnnnY nnnnn");
    // With equal decay rates it is the factor t that overtakes: 1e-6·(1 + t) > 1.
    let branches = [
        ErlangBranch { weight: 1.0 - 1e-6, shape: 1, rate: 2.0 },
        ErlangBranch { weight: 1e-6, shape: 2, rate: 1.0 },
    ];
    assert!(
        failure_time(&PhaseType::hyper_erlang(&branches).unwrap(), &exponential, Order::Stochastic)
            > 999_999.0
    );
}

#[test]
fn a_crossing_beyond_all_precision_is_never_called_a_success() {
    let branches = [
        ErlangBranch { weight: 1.0, shape: 1, rate: 2.0 },
        ErlangBranch { weight: 1e-30, shape: 2, rate: 1.0 },
    ];
    assert!(letters(&PhaseType::hyper_erlang(&branches).unwrap(), &erlang(1, 1.0)).starts_with('?'));
    // The slowest parts are identical, and the next ones cross where they are 1e-30 of them.
    let first = hyperexp(&[0.5, 0.5, 1e-30], &[1.0, 9.0, 2.0]);
    assert!(letters(&first, &hyperexp(&[0.5, 0.5], &[1.0, 3.0])).starts_with('?'));
}

#[test]
fn a_crossing_close_to_zero_is_found() {
    // The distribution functions start as 2e12·t² and as t.
    assert!(failure_time(&erlang(2, 1e-6), &erlang(1, 1.0), Order::Stochastic) < 5e-13);
}

#[test]
fn a_dip_between_two_grid_points_is_found() {
    // With x = e^(−t) the tails differ by x(1 − x)((x − 0.37)² − depth)/10, below 0 only near x = 0.37.
    let pair = |depth: f64| {
        let constant = 0.37 * 0.37 - depth;
        let gap = [constant, -0.74 - constant, 1.74, -1.0];
        let rates = [1.0, 2.0, 3.0, 4.0];
        (hyperexp(&[0.25; 4], &rates), hyperexp(&gap.map(|term| 0.25 + term / 10.0), &rates))
    };
    let (first, second) = pair(1e-7);
    assert!(((-failure_time(&first, &second, Order::Stochastic)).exp() - 0.37).abs() < 1e-7_f64.sqrt());
    let (first, second) = pair(-1e-7);
    assert!(letters(&first, &second).starts_with('Y'));
    let (first, second) = pair(0.0);
    assert!(letters(&first, &second).starts_with('?'));
}

#[test]
fn one_law_written_in_two_ways_is_the_same() {
    let disguised = PhaseType::new(&[0.3, 0.7], &[[-3.0, 2.0], [5.0, -6.0]]).unwrap();
    assert_eq!(letters(&disguised, &erlang(1, 1.0)), "YYYYY YYYYY");
    for_seeds(20, |rng| {
        let (law, other) = (Law::random(rng, 3).phase_type(), Law::random(rng, 3).phase_type());
        assert!(Orderings::new(&law.sum(&other).unwrap(), &other.sum(&law).unwrap()).unwrap().is_same_law());
        if let Ok(coxian) = law.canonical_coxian() {
            assert!(Orderings::new(&law, &coxian).unwrap().is_same_law());
        }
    });
}

#[test]
fn known_theorems_hold_for_random_laws() {
    for_seeds(40, |rng| {
        let law = Law::random(rng, 5).phase_type();
        let below = |first: &PhaseType, order| Orderings::new(first, &law).unwrap().first_below(order);
        // O'Cinneide: the Erlang law is the least variable of its order.
        assert_eq!(below(&erlang(law.phases(), 1.0), Order::Convex), Verdict::Holds);
        assert_eq!(
            below(&law.with_mean(rng.random_range(0.1..0.99)).unwrap(), Order::Stochastic),
            Verdict::Holds
        );
        assert_eq!(below(&law.minimum(&erlang(1, 3.0)).unwrap(), Order::HazardRate), Verdict::Holds);
    });
}

#[test]
fn every_witness_is_a_violation_and_verdicts_respect_the_implications() {
    for_seeds(60, |rng| {
        let laws = [Law::random(rng, 4), Law::random(rng, 4).with_mean(log_uniform(rng, 1.0, 4.0))]
            .map(|law| law.phase_type());
        let orderings = Orderings::new(&laws[0], &laws[1]).unwrap();
        for &order in Order::ALL {
            let Verdict::Fails(Witness::Time(at) | Witness::Argument(at)) = orderings.first_below(order)
            else {
                continue;
            };
            let [first, second] = laws.each_ref().map(|law| match order {
                Order::Stochastic => law.tail(at).unwrap() / law.cdf(at).unwrap(),
                Order::HazardRate => law.tail(at).unwrap() / law.density(at).unwrap(),
                Order::Laplace => law.laplace(at).unwrap().recip(),
                _ => law.mean() * law.equilibrium().unwrap().tail(at).unwrap(),
            });
            assert!(first > second || laws[0].tail(at) == Ok(0.0), "{order:?} at {at}");
        }
        let holds = |order| orderings.first_below(order) == Verdict::Holds;
        assert!(!holds(Order::HazardRate) || holds(Order::Stochastic));
        assert!(!holds(Order::Stochastic) || (holds(Order::IncreasingConvex) && holds(Order::Laplace)));
        assert!(Order::ALL.iter().all(|&order| orderings.first_below(order) != Verdict::CannotTell));
    });
}

#[test]
fn laws_that_share_their_slowest_part_are_told_apart_by_the_next() {
    // The tails differ by (e^(−4t) − e^(−6t))/4.
    assert_eq!(
        letters(&hyperexp(&[0.25, 0.75], &[6.0, 2.0]), &hyperexp(&[0.25, 0.75], &[4.0, 2.0])),
        "YnYnY nnnnn"
    );
    // Adding an exponential time keeps the hazard rate order of two exponential times.
    let series = |rate: f64| erlang(1, 1.0).sum(&erlang(1, rate.recip())).unwrap();
    assert_eq!(letters(&series(3.0), &series(2.0)), "YYYnY nnnnn");
    assert_eq!(letters(&series(1.0), &series(1.0).sum(&erlang(1, 0.2)).unwrap()), "YYYnY nnnnn");
}

#[test]
fn near_ties_give_no_false_verdict() {
    let exponential = erlang(1, 1.0);
    assert_eq!(
        letters(&exponential, &PhaseType::coxian(&[3.0, 1.0], &[0.6666666667]).unwrap()),
        "YYYYY YYYYY"
    );
    assert_eq!(letters(&exponential, &hyperexp(&[0.3333333333, 0.6666666667], &[0.5, 2.0])), "nnYYn nnnnY");
    // With equal means the tails must cross, though here by less than 1e-11.
    assert!(
        letters(&exponential, &PhaseType::from_moments(&[1.0, 2.0 + 2e-11]).unwrap()).starts_with(['?', 'n'])
    );
}
