//! Every sampler against its distribution function.

use ph_core::{Law, PhaseType};
use rand::{RngExt, SeedableRng};
use testkit::{Rng, assert_close, for_seeds};

/// The Kolmogorov–Smirnov test at a level of 1e-4.
fn assert_follows(law: &Law, draws: usize, cdf: impl Fn(f64) -> f64) {
    let mut rng = Rng::seed_from_u64(draws as u64);
    let mut samples: Vec<f64> = (0..draws).map(|_| rng.sample(law)).collect();
    samples.sort_by(f64::total_cmp);
    let gaps = samples
        .iter()
        .enumerate()
        .step_by(draws / 200)
        .map(|(rank, &size)| (cdf(size) - (rank as f64 + 0.5) / draws as f64).abs());
    assert!(gaps.fold(0.0, f64::max) < 2.23 / (draws as f64).sqrt(), "{law:?}");
}

#[test]
fn the_families_follow_their_laws_and_know_their_variance() {
    type Cdf = fn(f64) -> f64;
    let families: [(Law, Cdf, f64); 5] = [
        (Law::gamma(0.5).unwrap(), |size| xsf::gammainc(0.5, 0.5 * size), 2.0),
        (Law::lognormal(3.0).unwrap(), |size| xsf::ndtr((2.0 * size).ln() / 4.0_f64.ln().sqrt()), 3.0),
        (Law::weibull(0.5).unwrap(), |size| -(-(2.0 * size).sqrt()).exp_m1(), 5.0),
        (Law::pareto(2.5).unwrap(), |size| 1.0 - (0.6 / size).powf(2.5), 0.8),
        (Law::uniform(1.0, 3.0).unwrap(), |size| size - 0.5, 1.0 / 12.0),
    ];
    for (law, cdf, scv) in families {
        assert_close(law.scv(), scv, 1e-13);
        assert_follows(&law.with_mean(7.0).unwrap(), 200_000, |size| cdf(size / 7.0));
    }
    assert_eq!(
        (Law::uniform(1.0, 3.0).unwrap().mean(), Law::pareto(1.5).unwrap().scv()),
        (2.0, f64::INFINITY)
    );
}

#[test]
fn phase_type_laws_follow_their_tails() {
    for_seeds(25, |rng| {
        let plain = testkit::Law::random(rng, 5).with_mean(3.0);
        assert_follows(&Law::try_from(&plain.phase_type()).unwrap(), 50_000, |size| 1.0 - plain.tail(size));
    });
    assert_follows(&Law::try_from(&PhaseType::erlang(1000).unwrap()).unwrap(), 50_000, |size| {
        xsf::gammainc(1000.0, 1000.0 * size)
    });
}

#[test]
fn resampling_draws_each_size_equally_often() {
    let (law, mut rng) = (Law::resampling([0.0, 2.0, 4.0, 10.0]).unwrap(), Rng::seed_from_u64(1));
    let draws: Vec<f64> = (0..40_000).map(|_| rng.sample(&law)).collect();
    for size in [0.0, 2.0, 4.0, 10.0] {
        assert!(draws.iter().filter(|&&draw| draw == size).count().abs_diff(10_000) < 350);
    }
}

#[test]
fn laws_that_cannot_be_drawn_from_are_refused() {
    let swapping = PhaseType::new(&[1.0, 0.0], &[[-1e9 - 1.0, 1e9], [1e9, -1e9 - 1.0]]).unwrap();
    let laws = [
        Law::try_from(&swapping),
        Law::pareto(1.0),
        Law::gamma(f64::NAN),
        Law::weibull(0.0),
        Law::uniform(2.0, 1.0),
        Law::resampling([]),
    ];
    assert!(laws.iter().all(Result::is_err));
}
