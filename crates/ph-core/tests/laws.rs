//! Laws against closed forms, published moments and a plain matrix exponential.

use ph_core::{Complex64, ErlangBranch, Error, PhaseType, Probability};
use testkit::{Law, assert_close, for_seeds, log_uniform};

fn hyperexp(scv: f64, short_share: f64) -> PhaseType {
    PhaseType::hyperexponential_with_scv(scv, Probability::new(short_share).unwrap()).unwrap()
}

#[test]
fn moments_match_the_butools_manual() {
    let law =
        PhaseType::new(&[0.1, 0.9, 0.0], &[[-6.2, 2.0, 0.0], [2.0, -9.0, 1.0], [1.0, 0.0, -3.0]]).unwrap();
    let published = [
        0.20938722294654497,
        0.10448912014333091,
        0.08909150039190729,
        0.11026674096545433,
        0.17953027324720897,
    ];
    for (n, moment) in (1..).zip(published) {
        assert_close(law.moment(n).unwrap(), moment, 1e-14);
    }
    assert_eq!(law.moment(500), Err(Error::Overflow { quantity: "the moment" }));
}

#[test]
fn families_have_the_moments_that_they_were_asked_for() {
    assert_close(PhaseType::erlang(7).unwrap().scv(), 1.0 / 7.0, 1e-14);
    for (scv, short_share) in [(1.0, 0.5), (10.0, 0.1), (1e4, 0.5), (1e12, 0.999)] {
        let law = hyperexp(scv, short_share);
        assert_close(law.moment(1).unwrap(), 1.0, 1e-14);
        assert_close(law.scv(), scv, 1e-13);
        assert_close(law.initial()[0] / law.exit_rates()[0], short_share, 1e-13);
    }
    assert_close(
        PhaseType::coxian(&[3.0, 1.0, 2.0], &[0.7, 0.4]).unwrap().mean(),
        1.0 / 3.0 + 0.7 + 0.14,
        1e-15,
    );
    let branches = [
        ErlangBranch { weight: 0.25, shape: 2, rate: 1.0 },
        ErlangBranch { weight: 0.75, shape: 5, rate: 6.0 },
    ];
    assert_close(PhaseType::hyper_erlang(&branches).unwrap().mean(), 0.5 + 0.625, 1e-15);
}

#[test]
fn erlang_laws_match_the_incomplete_gamma_function_in_both_tails() {
    for shape in [1, 5, 50, 1000] {
        let (law, k) = (PhaseType::erlang(shape).unwrap(), shape as f64);
        for time in [1e-4, 0.01, 0.4, 0.9, 1.0, 1.3, 2.0, 10.0, 100.0, 600.0] {
            let density = (k * (k * time).ln() - k * time - xsf::gammaln(k)).exp() / time;
            let pairs = [
                (law.cdf(time), xsf::gammainc(k, k * time)),
                (law.tail(time), xsf::gammaincc(k, k * time)),
                (law.density(time), density),
            ];
            for (found, expected) in pairs {
                if expected > 1e-280 {
                    assert_close(found.unwrap(), expected, 1e-11);
                } else {
                    assert!(found.unwrap() <= 1e-280);
                }
            }
        }
    }
}

#[test]
fn stiff_laws_keep_their_digits() {
    let (weights, rates) = ([0.5, 0.499999, 1e-6], [1e9, 1.0, 1e-6]);
    let law = PhaseType::hyperexponential(&weights, &rates).unwrap();
    for time in [1e-30, 1e-9, 1e-3, 5.0, 1e6, 3e8] {
        let mixed = |of_rate: &dyn Fn(f64) -> f64| {
            weights.iter().zip(rates).map(|(weight, rate)| weight * of_rate(rate)).sum()
        };
        assert_close(law.tail(time).unwrap(), mixed(&|rate| (-rate * time).exp()), 1e-12);
        assert_close(law.cdf(time).unwrap(), mixed(&|rate| -(-rate * time).exp_m1()), 1e-12);
        assert_close(law.density(time).unwrap(), mixed(&|rate| rate * (-rate * time).exp()), 1e-12);
    }
    // Two phases that swap very fast and exit at rate 1 are an exponential law in disguise.
    let swapping = PhaseType::new(&[1.0, 0.0], &[[-1e9 - 1.0, 1e9], [1e9, -1e9 - 1.0]]).unwrap();
    assert_close(swapping.tail(200.0).unwrap(), (-200.0_f64).exp(), 1e-12);
}

#[test]
fn a_tail_that_underflows_is_zero() {
    let law = PhaseType::new(&[0.5, 0.5], &[[-3.3228, 1.2242], [0.533302, -4.04844]]).unwrap();
    for time in [800.0, 1e6, 1e300, f64::INFINITY] {
        assert_eq!(law.tail(time), Ok(0.0));
        assert_close(law.cdf(time).unwrap(), 1.0, 1e-14);
        assert_eq!(hyperexp(1e6, 0.5).tail(time * 1e7), Ok(0.0));
    }
    assert_eq!(
        (law.tail(-1.0), law.tail(0.0), law.cdf(0.0), law.density(-1.0)),
        (Ok(1.0), Ok(1.0), Ok(0.0), Ok(0.0))
    );
}

#[test]
fn random_laws_match_a_plain_matrix_exponential() {
    for_seeds(200, |rng| {
        let plain = Law::random_stiff(rng, 6, 300.0);
        let (law, time) = (plain.phase_type(), log_uniform(rng, 0.01, 30.0));
        assert_close(law.mean(), plain.mean(), 1e-11);
        assert_close(law.tail(time).unwrap(), plain.tail(time), 1e-10);
        assert_close(law.tail(time).unwrap() + law.cdf(time).unwrap(), 1.0, 1e-13);
        for level in [1e-12, 0.3, 0.999999] {
            let quantile = law.quantile(level).unwrap();
            assert_close(law.cdf(quantile).unwrap(), level, 1e-12);
            assert_close(plain.tail(quantile), 1.0 - level, 1e-9);
        }
    });
}

#[test]
fn the_laplace_transform_matches_closed_forms() {
    let law = PhaseType::erlang(4).unwrap();
    for s in [Complex64::new(0.5, 3.0), Complex64::new(0.0, -100.0), Complex64::new(-3.5, 0.1)] {
        let expected = (4.0 / (4.0 + s)).powi(4);
        assert!((law.laplace_complex(s).unwrap() / expected - 1.0).norm() < 1e-14);
    }
    // Phase 1 exits at rate 1 or visits phase 2: L(s) = (s + 3) / ((s + 3)² − 6).
    let cyclic = PhaseType::new(&[1.0, 0.0], &[[-3.0, 2.0], [3.0, -3.0]]).unwrap();
    let s = Complex64::new(0.2, 1.5);
    assert!((cyclic.laplace_complex(s).unwrap() - (s + 3.0) / ((s + 3.0).powi(2) - 6.0)).norm() < 1e-15);
    assert_close(cyclic.laplace(-0.5).unwrap(), 10.0, 1e-13);
    assert_eq!(cyclic.laplace(-0.6), Err(Error::Diverges { real_part: -0.6 }));
    assert_eq!(law.laplace(-4.0), Err(Error::Diverges { real_part: -4.0 }));
}

#[test]
fn rounding_is_not_bad_input() {
    assert!(PhaseType::hyperexponential(&[0.348, 0.328, 0.182, 0.142], &[1.0, 2.0, 3.0, 4.0]).is_ok());
    let law =
        PhaseType::new(&[1.0, 0.0, 0.0], &[[-0.3, 0.1, 0.2], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0]]).unwrap();
    assert_eq!(law.exit_rates()[0], 0.0);
}

#[test]
fn phases_that_are_never_entered_are_dropped() {
    assert_eq!(PhaseType::hyperexponential(&[0.0, 1.0], &[1e-9, 1.0]), Ok(PhaseType::exponential()));
}

#[test]
fn bad_laws_are_refused_with_their_cause() {
    let start = [1.0, 0.0];
    assert_eq!(PhaseType::new(&start, &[[-1.0, 1.0], [1.0, -1.0]]), Err(Error::NeverAbsorbs { phase: 0 }));
    assert_eq!(
        PhaseType::new(&start, &[[-1.0, 2.0], [0.0, -1.0]]),
        Err(Error::PositiveRowSum { row: 0, sum: 1.0 })
    );
    assert_eq!(
        PhaseType::hyperexponential(&[0.5, 0.25], &[1.0, 2.0]),
        Err(Error::NotADistribution { sum: 0.75 })
    );
    assert!(matches!(
        PhaseType::new(&start, &[[-1.0, 0.5]]),
        Err(Error::WrongLength { expected: 2, found: 1, .. })
    ));
    assert!(matches!(PhaseType::erlang(0), Err(Error::PhaseCount { phases: 0, .. })));
    assert!(matches!(PhaseType::erlang(usize::MAX), Err(Error::PhaseCount { .. })));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let exponential = PhaseType::exponential();
        let laws = [
            PhaseType::new(&start, &[[-2.0, bad], [0.0, -1.0]]),
            PhaseType::new(&[bad], &[[-1.0]]),
            PhaseType::coxian(&[1.0, bad], &[0.5]),
            PhaseType::coxian(&[1.0, 1.0], &[bad]),
            exponential.with_mean(bad),
        ];
        assert!(laws.iter().all(|law| matches!(law, Err(Error::OutOfRange { .. }))), "{laws:?}");
        assert!(matches!(exponential.quantile(bad), Err(Error::OutOfRange { .. })));
    }
    assert!(matches!(PhaseType::exponential().tail(f64::NAN), Err(Error::OutOfRange { .. })));
}
