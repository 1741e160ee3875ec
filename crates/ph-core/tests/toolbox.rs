//! Laws made from other laws, against the identities that define them.

use ph_core::{Error, PhaseType};
use rand::RngExt;
use testkit::{Law, assert_close, for_seeds, log_uniform};

#[test]
fn each_operation_obeys_its_identity() {
    for_seeds(100, |rng| {
        let (plain, other_plain, time) =
            (Law::random(rng, 4), Law::random(rng, 4).with_mean(2.5), log_uniform(rng, 0.05, 20.0));
        let (law, other, tails) =
            (plain.phase_type(), other_plain.phase_type(), [plain.tail(time), other_plain.tail(time)]);
        let tail = |law: Result<PhaseType, Error>| law.unwrap().tail(time).unwrap();
        assert_close(tail(law.minimum(&other)), tails[0] * tails[1], 1e-11);
        assert_close(tail(law.maximum(&other)), tails[0] + tails[1] - tails[0] * tails[1], 1e-11);
        assert_close(
            tail(PhaseType::mixture(&[(0.3, &law), (0.7, &other)])),
            0.3 * tails[0] + 0.7 * tails[1],
            1e-11,
        );
        assert_close(other.equilibrium().unwrap().density(time).unwrap(), tails[1] / 2.5, 1e-11);
        assert_close(
            law.sum(&other).unwrap().laplace(time).unwrap(),
            law.laplace(time).unwrap() * other.laplace(time).unwrap(),
            1e-13,
        );
    });
}

#[test]
fn too_many_phases_are_refused_before_any_work() {
    let large = PhaseType::erlang(2000).unwrap();
    for law in [large.sum(&large), large.minimum(&large), large.maximum(&large), PhaseType::mixture(&[])] {
        assert!(matches!(law, Err(Error::PhaseCount { .. })));
    }
}

#[test]
fn the_canonical_form_is_the_same_law_with_falling_rates() {
    for_seeds(300, |rng| {
        let mut plain = Law::random_stiff(rng, 7, 100.0);
        let is_cyclic =
            (0..plain.phases()).any(|from| plain.matrix[from][..from].iter().any(|&rate| rate > 0.0));
        if is_cyclic {
            return assert_eq!(plain.phase_type().canonical_coxian(), Err(Error::Cyclic));
        }
        if rng.random_bool(0.5) {
            plain.initial.reverse();
            plain.matrix.reverse();
            plain.matrix.iter_mut().for_each(|row| row.reverse());
        }
        let coxian = Law::from(&plain.phase_type().canonical_coxian().unwrap());
        assert!(coxian.phases() <= plain.phases() && coxian.initial[0] == 1.0);
        for (from, row) in coxian.matrix.iter().enumerate() {
            assert!(row.iter().enumerate().all(|(to, &rate)| rate == 0.0 || to == from || to == from + 1));
            assert!(from == 0 || coxian.matrix[from - 1][from - 1] <= row[from] * (1.0 - 1e-15));
        }
        for time in [0.01, 1.0, 15.0] {
            assert_close(coxian.tail(time), plain.tail(time), 1e-11);
        }
    });
}

fn assert_matched(moments: &[f64]) -> usize {
    let law = PhaseType::from_moments(moments).unwrap();
    (1..).zip(moments).for_each(|(n, &moment)| assert_close(law.moment(n).unwrap(), moment, 1e-10));
    law.phases()
}

#[test]
fn three_moments_take_the_orders_of_the_butools_manual() {
    for (moments, order) in [
        ([10.0, 160.0, 3500.0], 2),
        ([10.0, 260.0, 13500.0], 2),
        ([10.0, 125.0, 8400.0], 6),
        ([10.0, 525.0, 31400.0], 8),
    ] {
        assert_eq!(assert_matched(&moments), order);
    }
}

#[test]
fn the_moments_of_an_acyclic_law_need_no_more_phases_than_it_has() {
    for_seeds(1000, |rng| {
        let law = Law::random_stiff(rng, 8, 1e3).phase_type();
        let moments = [1, 2, 3].map(|n| law.moment(n).unwrap());
        let order = assert_matched(&moments);
        assert!(law.canonical_coxian().is_err() || order <= law.phases());
        assert!(assert_matched(&moments[..2]) <= order);
    });
}

#[test]
fn any_moments_away_from_the_edge_are_matched() {
    for_seeds(300, |rng| {
        let second = 1.0 + log_uniform(rng, 0.01, 1e6);
        assert!(assert_matched(&[1.0, second, second * second * (1.0 + log_uniform(rng, 0.01, 1e9))]) <= 110);
    });
}

#[test]
fn two_moments_take_the_order_of_aldous_and_shepp() {
    for (scv, order) in [
        (1e4, 2),
        (1.001, 2),
        (1.0, 1),
        (0.999, 2),
        (0.5, 2),
        (0.4999, 3),
        (1.0 / 3.0, 3),
        (0.1, 10),
        (0.0123, 82),
    ] {
        assert_eq!(assert_matched(&[7.0, 49.0 * (1.0 + scv)]), order);
    }
    assert_eq!(assert_matched(&[7.0]), 1);
}

#[test]
fn moments_that_no_law_has_are_refused_with_the_valid_range() {
    assert_eq!(
        PhaseType::from_moments(&[2.0, 4.0]),
        Err(Error::ImpossibleMoment { order: 2, moment: 4.0, least: 4.0 })
    );
    assert_eq!(
        PhaseType::from_moments(&[2.0, 8.0, 30.0]),
        Err(Error::ImpossibleMoment { order: 3, moment: 30.0, least: 32.0 })
    );
    for moments in [&[1.0, 1.0 + 1e-9][..], &[1.0, 2.0, 4.000001]] {
        assert_eq!(PhaseType::from_moments(moments), Err(Error::NeedsTooManyPhases { limit: 2000 }));
    }
    for moments in [&[][..], &[-1.0], &[1.0, f64::NAN], &[1.0, 2.0, 6.0, 24.0]] {
        assert!(matches!(PhaseType::from_moments(moments), Err(Error::OutOfRange { .. })));
    }
}
