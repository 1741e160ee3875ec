//! The least work left, and modulated arrivals, against closed forms, published numbers and whole chains.

use cavity::ctmc_solve::Chain;
use cavity::{Error, JobSizes, SharedQueue, Workload};
use ph_core::{Law, Load, Modulation, PhaseType};
use testkit::assert_close;

use crate::{hyperexp, workload};

fn of_law(law: &Law, load: f64) -> Workload {
    Workload::of_sizes(&JobSizes::new(law).unwrap(), Load::new(load).unwrap()).unwrap()
}

#[test]
fn hellemans_van_houdt_least_work_of_exponential_jobs() {
    let response =
        |load, choices| cavity::least_work(&workload(&PhaseType::exponential(), load), choices).unwrap();
    for (load, mean) in [(0.7, 1.374_172_56), (0.9, 2.050_285_44), (0.95, 2.579_393_80)] {
        assert_close(response(load, 2).mean(), mean, 1e-8);
    }
    for (load, choices) in [(0.01_f64, 2), (0.999, 2), (0.9, 1), (0.8, 5), (0.99, 100)] {
        let (found, d) = (response(load, choices), f64::from(choices));
        let mean: f64 =
            (0..100_000).map(f64::from).map(|term| load.powf(d * term) / (1.0 + term * (d - 1.0))).sum();
        assert_close(found.mean(), mean, 1e-6);
        if choices > 1 {
            let growth = (0.01_f64.powf(1.0 - d).ln() - (-load.powf(d)).ln_1p())
                + (-load.powf(d) * 0.01_f64.powf(d - 1.0)).ln_1p();
            assert_close(found.quantile(0.99).unwrap(), growth / (d - 1.0), 3e-4);
        }
    }
}

#[test]
fn at_a_low_load_a_job_waits_for_the_least_of_d_residual_sizes() {
    let wait = |law: &Law, choices| {
        cavity::least_work(&of_law(law, 1e-3), choices).unwrap().mean() / law.mean() - 1.0
    };
    // The residual of a constant size is uniform.
    assert_close(wait(&Law::constant().with_mean(3.0).unwrap(), 2), 1e-6 / 3.0, 2e-3);
    // That of a Pareto size of shape a has the tail 1 − s up to m = (a − 1)/a, and (m/s)^(a − 1)/a from there.
    for shape in [1.6, 2.5] {
        let least: f64 = (shape - 1.0) / shape;
        let expected = (1.0 - (1.0 - least).powi(3)) / 3.0 + least / (shape * shape) / (2.0 * shape - 3.0);
        assert_close(wait(&Law::pareto(shape).unwrap(), 2), 1e-6 * expected, 2e-3);
    }
    assert_eq!(wait(&Law::pareto(1.4).unwrap(), 2), f64::INFINITY);
}

#[test]
fn the_least_work_keeps_the_atom_of_jobs_that_do_not_wait_and_needs_plain_servers() {
    let response = cavity::least_work(&of_law(&Law::constant(), 0.9), 3).unwrap();
    assert_eq!(response.quantile(0.25).unwrap(), 1.0);
    assert_close(response.tail(1.0).unwrap(), 0.729, 1e-3);
    let plain = workload(&hyperexp(4.0), 0.5);
    assert!(matches!(
        cavity::least_work(&plain.clone().with_workers(2).unwrap(), 2),
        Err(Error::BeyondTheory { .. })
    ));
    let unequal = plain.with_speeds(&[(1, 1.0), (1, 2.0)]).unwrap();
    assert!(matches!(cavity::least_work(&unequal, 2), Err(Error::NeedsEqualServers { .. })));
}

#[test]
fn modulated_arrivals_match_their_whole_chain() {
    let modulation = Modulation::new(&[0.0, 1.0, 4.0], &[3.0, 20.0, 5.0]).unwrap();
    // Jobs of mean 2 with so many stages. The state is (stages of work, arrival phase).
    for (stages, workers) in [(1, 1), (1, 6), (3, 1)] {
        let (arrival_rate, jobs) = (0.3 * workers as f64, |work: usize| work.div_ceil(stages));
        let chain = Chain::explore((0, 0), |&(work, phase): &(usize, usize)| {
            let arrivals = if work < 3000 { arrival_rate * modulation.rates()[phase] } else { 0.0 };
            let service = (jobs(work).min(workers) * stages) as f64 / 2.0;
            let change = modulation.stays()[phase].recip();
            [
                ((work + stages, phase), arrivals),
                ((work.saturating_sub(1), phase), service),
                ((work, (phase + 1) % 3), change),
            ]
        })
        .unwrap();
        let (mut mean_jobs, mut waiting) = (0.0, 0.0);
        for (&(work, phase), chance) in chain.states().iter().zip(chain.stationary().unwrap()) {
            mean_jobs += chance * jobs(work) as f64;
            waiting += if jobs(work) >= workers { chance * modulation.rates()[phase] } else { 0.0 };
        }
        let sizes = PhaseType::erlang(stages).unwrap().with_mean(2.0).unwrap();
        let queue =
            SharedQueue::modulated(&sizes, workers as u64, Load::new(0.6).unwrap(), &modulation).unwrap();
        assert_close(queue.response_time().mean(), mean_jobs / arrival_rate, 1e-11);
        assert_close(queue.wait_probability(), waiting, 1e-11);
    }
    let (steady, load) = (Modulation::new(&[2.0, 2.0], &[1.0, 5.0]).unwrap(), Load::new(0.9).unwrap());
    let p99 = |queue: Result<SharedQueue, Error>| queue.unwrap().response_time().quantile(0.99).unwrap();
    assert_close(
        p99(SharedQueue::modulated(&hyperexp(4.0), 1, load, &steady)),
        p99(SharedQueue::new(&hyperexp(4.0), 1, load)),
        1e-9,
    );
    assert!(matches!(
        SharedQueue::modulated(&hyperexp(4.0), 2, load, &steady),
        Err(Error::BeyondTheory { .. })
    ));
    assert!(
        [(0.0, 1.0), (1.0, 0.0), (f64::NAN, 1.0)].iter().all(|&(rate, stay)| Modulation::new(
            &[rate],
            &[stay]
        )
        .is_err())
    );
}
