//! Fits to samples whose law is known.

use ph_core::Error;
use ph_core::fit::Fit;
use rand::RngExt;
use testkit::{assert_close, for_seeds, log_uniform};

#[test]
fn a_fit_keeps_the_sample_mean() {
    for_seeds(30, |rng| {
        let spread = log_uniform(rng, 1.001, 1e12);
        let sizes: Vec<f64> = (0..rng.random_range(1..300))
            .map(|_| log_uniform(rng, 1.0, spread).floor() - 0.5)
            .chain([0.0])
            .collect();
        let fit = Fit::new(&sizes).unwrap();
        assert_close(fit.law().moment(1).unwrap(), sizes.iter().sum::<f64>() / sizes.len() as f64, 1e-13);
        assert!(fit.law().order() <= 50);
    });
}

#[test]
fn a_fit_recovers_a_mixture_of_erlang_laws() {
    // Evenly spaced quantiles of Erlang-4 with mean 1 (90%) and Erlang-2 with mean 30 (10%).
    let branch = |count: u32, shape: f64, mean: f64| {
        (0..count).map(move |index| {
            xsf::gammaincinv(shape, (f64::from(index) + 0.5) / f64::from(count)) * mean / shape
        })
    };
    let fit = Fit::new(&branch(18_000, 4.0, 1.0).chain(branch(2000, 2.0, 30.0)).collect::<Vec<_>>()).unwrap();
    let scv = (0.9 * 1.25 + 0.1 * 1350.0) / 3.9_f64.powi(2) - 1.0;
    assert_close(fit.sample_scv(), scv, 0.01);
    assert_close(fit.law().scv(), scv, 0.01);
    assert_close(fit.law().quantile(0.99).unwrap(), 15.0 * xsf::gammaincinv(2.0, 0.9), 0.02);
    assert!(fit.largest_gap() < 0.005);
}

#[test]
fn equal_sizes_take_every_phase() {
    let fit = Fit::new(&[3.0; 10]).unwrap();
    assert_close(fit.law().scv(), 0.02, 1e-12);
    assert!(fit.largest_gap() > 0.5);
}

#[test]
fn bad_samples_are_refused() {
    assert_eq!(Fit::new(&[]).err(), Some(Error::NothingToFit { samples: 0 }));
    assert_eq!(Fit::new(&[0.0, 0.0]).err(), Some(Error::NothingToFit { samples: 2 }));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Fit::new(&[1.0, bad]), Err(Error::OutOfRange { .. })));
    }
}

#[test]
fn a_fit_keeps_the_variance_of_separate_modes_and_of_heavy_tails() {
    for_seeds(30, |rng| {
        let (long, shape) = (log_uniform(rng, 5.0, 1e4), rng.random_range(1.2..3.0));
        let modes: Vec<f64> = (0..1000).map(|index| if index % 10 == 0 { long } else { 1.0 }).collect();
        let pareto: Vec<f64> =
            (0..5000).map(|_| rng.random_range(1e-9..1.0_f64).powf(-1.0 / shape)).collect();
        for (sizes, tolerance) in [(modes, 0.05), (pareto, 0.01)] {
            let moment = |power| sizes.iter().map(|size| size.powi(power)).sum::<f64>() / sizes.len() as f64;
            assert_close(Fit::new(&sizes).unwrap().law().moment(2).unwrap(), moment(2), tolerance);
        }
    });
}
