//! Fits to sizes whose law is known.

use ph_core::fit::Fit;
use ph_core::{Error, Law};
use rand::RngExt;
use testkit::{assert_close, for_seeds, log_uniform};

fn fit(sizes: &[f64]) -> Fit {
    Fit::new(&Law::resampling(sizes).unwrap()).unwrap()
}

#[test]
fn a_fit_keeps_the_sample_mean_and_its_order() {
    for_seeds(20, |rng| {
        let spread = log_uniform(rng, 1.001, 1e12);
        let sizes: Vec<f64> = (0..rng.random_range(1..300))
            .map(|_| log_uniform(rng, 1.0, spread).floor() - 0.5)
            .chain([0.0])
            .collect();
        let order = rng.random_range(1..12);
        let fit = Fit::with_phases(&Law::resampling(&sizes[..]).unwrap(), order).unwrap();
        assert_close(fit.law().moment(1).unwrap(), sizes.iter().sum::<f64>() / sizes.len() as f64, 1e-13);
        assert_eq!(fit.law().phases(), order);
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
    let fit = fit(&branch(18_000, 4.0, 1.0).chain(branch(2000, 2.0, 30.0)).collect::<Vec<_>>());
    assert_close(fit.law().scv(), (0.9 * 1.25 + 0.1 * 1350.0) / 3.9_f64.powi(2) - 1.0, 0.01);
    assert_close(fit.law().quantile(0.99).unwrap(), 15.0 * xsf::gammaincinv(2.0, 0.9), 0.02);
    assert!(fit.largest_gap() < 0.005);
}

#[test]
fn the_usual_families_keep_their_variance_and_their_tail() {
    // The 99.9% points: chi-squared with one degree of freedom, and closed forms with z = 3.090232.
    let sigma = 4.0_f64.ln().sqrt();
    let laws = [
        (Law::gamma(0.5), 2.0, 10.827_566),
        (Law::lognormal(3.0), 3.0, (sigma * (3.090_232 - sigma / 2.0)).exp()),
        (Law::weibull(0.5), 5.0, 1000.0_f64.ln().powi(2) / 2.0),
        (Law::pareto(3.0), 1.0 / 3.0, 20.0 / 3.0),
    ];
    for (law, scv, p999) in laws {
        let law = law.unwrap();
        assert_close(law.quantile(0.999).unwrap(), p999, 1e-6);
        assert_close(law.tail(p999).unwrap(), 1e-3, 1e-5);
        let fit = Fit::new(&law).unwrap();
        assert_close(1.0 + fit.law().scv(), 1.0 + scv, 0.005);
        assert_close(fit.law().quantile(0.999).unwrap(), p999, 0.03);
    }
}

#[test]
fn a_sample_has_the_tail_and_the_quantiles_of_its_values() {
    let law = Law::resampling([4.0, 1.0, 2.0, 2.0]).unwrap();
    assert_eq!([0.5, 1.0, 2.0, 3.9, 4.0].map(|size| law.tail(size).unwrap()), [1.0, 0.75, 0.25, 0.25, 0.0]);
    assert_eq!([0.25, 0.26, 0.75, 0.76].map(|level| law.quantile(level).unwrap()), [1.0, 2.0, 2.0, 4.0]);
}

#[test]
fn equal_sizes_get_the_least_variable_law_of_the_highest_order() {
    // By the theorem of Aldous and Shepp that is the Erlang law.
    let fit = fit(&[3.0; 10]);
    assert_close(fit.law().scv(), 1.0 / 64.0, 1e-3);
    assert!(fit.largest_gap() > 0.5);
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    assert_eq!(Law::resampling([0.0, 0.0]).err(), Some(Error::NothingToFit { samples: 2 }));
    assert!(matches!(Fit::new(&Law::pareto(2.0).unwrap()), Err(Error::OutOfRange { .. })));
    for order in [0, 201] {
        assert_eq!(
            Fit::with_phases(&Law::constant(), order).err(),
            Some(Error::PhaseCount { phases: order, limit: 200 })
        );
    }
}

#[test]
fn a_fit_keeps_the_variance_of_separate_modes_and_of_heavy_tails() {
    for_seeds(6, |rng| {
        let (long, shape) = (log_uniform(rng, 5.0, 1e4), rng.random_range(1.2..3.0));
        let modes: Vec<f64> = (0..1000).map(|index| if index % 10 == 0 { long } else { 1.0 }).collect();
        let pareto: Vec<f64> =
            (0..5000).map(|_| rng.random_range(1e-9..1.0_f64).powf(-1.0 / shape)).collect();
        for (sizes, tolerance) in [(modes, 0.05), (pareto, 0.01)] {
            let moment = |power| sizes.iter().map(|size| size.powi(power)).sum::<f64>() / sizes.len() as f64;
            assert_close(fit(&sizes).law().moment(2).unwrap(), moment(2), tolerance);
        }
    });
}
