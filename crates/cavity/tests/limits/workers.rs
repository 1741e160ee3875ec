//! Servers with several workers, against their chains state by state.

use cavity::ctmc_solve::Timer;
use cavity::{Limit, SharedQueue, Workload};
use ph_core::{Load, PhaseType};
use rand::RngExt;
use testkit::dense::{exponential, stationary, zeros};
use testkit::{assert_all_close, assert_close, for_seeds, log_uniform};

use crate::{fill_level, mean_index, probability, rate};

fn workload(workers: usize, load: f64) -> Workload {
    crate::workload(&PhaseType::exponential(), load).with_workers(workers as u64).unwrap()
}

fn assert_balanced(limit: &Limit, workers: usize, load: f64) {
    let listed =
        limit.queue_pmf().iter().enumerate().map(|(length, chance)| length.min(workers) as f64 * chance);
    assert_close(listed.sum::<f64>() / workers as f64 + limit.unlisted_probability(), load, 1e-9);
}

#[test]
fn pull_has_the_lengths_of_its_chain() {
    for_seeds(40, |rng| {
        let (workers, load, budget) =
            (rng.random_range(2..8), rng.random_range(0.05..0.97), rng.random_range(0.1..2.0_f64));
        let (work, after_job) = (load * workers as f64, rng.random_range(0.0..budget.min(1.0)));
        let limit =
            cavity::pull(&workload(workers, load), rate(budget * work), probability(after_job)).unwrap();
        let (level, free_rate) = (fill_level(&limit), (budget - after_job) * work / (workers as f64 - work));
        // The states with the upper estimate follow those with the lower one.
        let state = |length: usize, is_upper: bool| length + usize::from(is_upper) * (level + 1);
        let states =
            || (0..=level).map(|length| (length, false)).chain((0..=level + 1).map(|length| (length, true)));
        let mut rates = zeros(2 * level + 3);
        for (length, is_upper) in states() {
            let (busy, from) = (length.min(workers) as f64, state(length, is_upper));
            rates[from][state(length.saturating_sub(1), is_upper)] += (1.0 - after_job) * busy;
            rates[from][state(level, false)] +=
                after_job * busy + if length <= level { free_rate * (workers as f64 - busy) } else { 0.0 };
            if !is_upper {
                rates[from][state(length + 1, true)] += limit.fixed_point().unwrap();
            }
        }
        let mut lengths = vec![0.0; level + 2];
        states().zip(stationary(rates)).for_each(|((length, _), chance)| lengths[length] += chance);
        assert_all_close(limit.queue_pmf(), &lengths, 1e-10, 0.0);
        assert_balanced(&limit, workers, load);
    });
}

#[test]
fn round_robin_has_the_waits_of_its_chain() {
    for_seeds(12, |rng| {
        let (workers, load, longest) = (rng.random_range(2..12), rng.random_range(0.1..0.75), 70);
        let mut deaths = zeros(longest + 1);
        for length in 1..=longest {
            let busy = length.min(workers) as f64;
            (deaths[length][length - 1], deaths[length][length]) = (busy, -busy);
        }
        let across_gap = exponential(&deaths, (load * workers as f64).recip());
        let found =
            stationary((0..=longest).map(|length| across_gap[longest.min(length + 1)].clone()).collect());
        let limit = cavity::round_robin(&workload(workers, load)).unwrap();
        assert!((limit.wait_probability() - found[workers..].iter().sum::<f64>()).abs() < 1e-11);
        assert_close(limit.mean_jobs_ahead(), mean_index(&found), 1e-9);
    });
}

#[test]
fn every_policy_carries_its_load_at_any_scale() {
    for_seeds(60, |rng| {
        let workers = log_uniform(rng, 2.0, 300.0) as usize;
        let load = if rng.random_bool(0.5) {
            log_uniform(rng, 1e-9, 1.0)
        } else {
            1.0 - log_uniform(rng, 1e-4, 1.0)
        };
        let workload = workload(workers, load);
        let rate = rate(log_uniform(rng, 0.1, 10.0) * (load * workers as f64).max(0.1));
        for limit in [
            cavity::push(&workload, &Timer::periodic(rate)),
            cavity::push(&workload, &Timer::exponential(rate)),
            cavity::pull(&workload, rate, probability(0.0)),
            cavity::water_filling(&workload, rate),
            cavity::power_of_d(&workload, rng.random_range(2..6)),
            cavity::round_robin(&workload),
            cavity::random(&workload),
            cavity::join_idle_queue(&workload),
        ] {
            let limit =
                limit.unwrap_or_else(|error| panic!("{workers} workers, load {load}, {rate:?}: {error}"));
            assert_balanced(&limit, workers, load);
            let p99 = limit.response_time().quantile(0.99).unwrap();
            assert_close(limit.response_time().tail(p99).unwrap(), 0.01, 1e-8);
            assert!(p99 >= 100_f64.ln() * (1.0 - 1e-9));
        }
    });
}

#[test]
fn exponential_jobs_in_disguise_give_erlangs_formulas() {
    let (jobs, disguised) = (PhaseType::exponential(), PhaseType::coxian(&[3.0, 1.0], &[2.0 / 3.0]).unwrap());
    let figures = |queue: &SharedQueue| {
        let response = queue.response_time();
        [queue.wait_probability(), response.mean(), response.quantile(0.99).unwrap()]
    };
    for_seeds(20, |rng| {
        let (workers, load) =
            (log_uniform(rng, 1.0, 60.0) as u64, Load::new(1.0 - log_uniform(rng, 1e-4, 0.9)).unwrap());
        let plain = SharedQueue::new(&jobs, workers, load).unwrap();
        let long_backlog = SharedQueue::with_backlog(&jobs, workers, load.get(), 1_000_000_000_000).unwrap();
        for other in [SharedQueue::new(&disguised, workers, load).unwrap(), long_backlog] {
            assert_all_close(&figures(&other), &figures(&plain), 1e-9, 0.0);
        }
    });
}

#[test]
fn a_huge_shared_queue_waits_as_halfin_and_whitt_say() {
    // With c − √c erlangs on c workers, the chance of waiting tends to 1 / (1 + Φ(1)/φ(1)).
    let load = Load::new(1.0 - 1e-6).unwrap();
    let queue = SharedQueue::new(&PhaseType::exponential(), 1_000_000_000_000, load).unwrap();
    assert_close(queue.wait_probability(), 1.0 / (1.0 + 0.841_344_746 / 0.241_970_725), 1e-5);
}
