//! The solvers for any law, against those for phase-type laws and against closed forms.

use cavity::ctmc_solve::{PushChain, Timer};
use cavity::{Error, JobSizes, Limit, Workload, full_load};
use ph_core::{Law, Load};
use rand::RngExt;
use testkit::{assert_all_close, assert_close, for_seeds};

use crate::{probability, rate, workload};

const LEVELS: [f64; 4] = [0.5, 0.9, 0.99, 0.999];

fn of_law(law: &Law, load: f64) -> Workload {
    Workload::of_sizes(&JobSizes::new(law).unwrap(), Load::new(load).unwrap()).unwrap()
}

/// Each policy with this rate of reports, and the tolerance of its means.
fn all_limits(workload: &Workload, reports: f64) -> [(Limit, f64); 9] {
    let after_job = probability((0.6 * reports / workload.arrival_rate()).min(0.9));
    [
        (cavity::push(workload, &Timer::periodic(rate(reports))), 1e-4),
        (cavity::round_robin(workload), 1e-4),
        (cavity::push(workload, &Timer::exponential(rate(reports))), 1e-6),
        (cavity::pull(workload, rate(reports), probability(0.0)), 1e-6),
        (cavity::pull(workload, rate(reports), after_job), 1e-6),
        (cavity::water_filling(workload, rate(reports)), 1e-6),
        (cavity::power_of_d(workload, 2), 1e-6),
        (cavity::random(workload), 1e-6),
        (cavity::join_idle_queue(workload), 1e-12),
    ]
    .map(|(limit, tolerance)| (limit.unwrap(), tolerance))
}

#[test]
fn a_phase_type_law_gives_the_figures_of_its_own_solvers() {
    for_seeds(15, |rng| {
        let jobs = testkit::Law::random(rng, 4).phase_type();
        let (load, reports) =
            (rng.random_range(0.2..0.97), testkit::log_uniform(rng, 0.03, 3.0) / jobs.mean());
        let exact = all_limits(&workload(&jobs, load), reports);
        let found = all_limits(&of_law(&Law::try_from(&jobs).unwrap(), load), reports);
        for ((found, tolerance), (exact, _)) in found.into_iter().zip(exact) {
            assert_eq!(found.max_queue(), exact.max_queue());
            assert!(found.grid_error() < 2e-5);
            assert_close(found.response_time().mean(), exact.response_time().mean(), tolerance);
            let shares = |limit: &Limit| {
                let lengths = limit.queue_pmf().iter().copied().chain([0.0; 30]).take(30);
                lengths.chain([limit.wait_probability(), limit.mean_jobs_ahead()]).collect::<Vec<_>>()
            };
            assert_all_close(&shares(&found), &shares(&exact), tolerance, tolerance);
            let fixed_point =
                |limit: &Limit| [limit.fixed_point().map_or(0.0, |point| 1.0 / (1.0 + point * jobs.mean()))];
            assert_all_close(&fixed_point(&found), &fixed_point(&exact), 0.0, 10.0 * tolerance);
            let (found, exact) = (found.response_time(), exact.response_time());
            let quantiles = [found, exact].map(|response| response.quantiles(&LEVELS).unwrap());
            assert_all_close(&quantiles[0], &quantiles[1], 3e-4, 0.0);
            let time = 2.0 * exact.mean();
            assert_close(found.tail(time).unwrap(), exact.tail(time).unwrap(), 1e-3);
        }
    });
}

#[test]
fn the_capacity_of_a_phase_type_law_is_that_of_its_chain() {
    for_seeds(10, |rng| {
        let jobs = testkit::Law::random(rng, 4).phase_type();
        let sizes = JobSizes::new(&Law::try_from(&jobs).unwrap()).unwrap();
        let (reports, bound) =
            (rate(testkit::log_uniform(rng, 0.1, 3.0) / jobs.mean()), rng.random_range(1..30));
        for timer in [Timer::periodic(reports), Timer::exponential(reports)] {
            let (found, chain) =
                (full_load(&sizes, &timer, bound).unwrap(), PushChain::new(&jobs, &timer).unwrap());
            let exact = chain.capacity(bound).unwrap();
            assert_close(found.max_load, exact.max_load(), 1e-5);
            // However small it is, the idle probability is as good as the solver says.
            assert_close(found.queue_pmf[0], exact.idle_probability(), 1e-5 + 2.0 * found.grid_error);
            assert_all_close(&found.queue_pmf, &chain.queue_pmf(bound).unwrap(), 0.0, 1e-4);
        }
    });
}

#[test]
fn constant_jobs_under_random_routing_follow_erlangs_formula() {
    let limit = cavity::random(&of_law(&Law::constant(), 0.8)).unwrap();
    let waits_at_most = |time: f64| {
        let term = |jobs: i32| {
            let mean = 0.8 * (f64::from(jobs) - time);
            mean.powi(jobs) * (-mean).exp() / (1..=jobs).map(f64::from).product::<f64>()
        };
        0.2 * (0..=time as i32).map(term).sum::<f64>()
    };
    for time in [0.0, 0.5, 1.0, 3.7, 9.0] {
        assert_close(limit.response_time().tail(1.0 + time).unwrap(), 1.0 - waits_at_most(time), 3e-4);
    }
    assert_eq!(limit.response_time().quantile(0.15), Ok(1.0));
    assert_close(limit.queue_pmf()[1], 0.2 * 0.8_f64.exp_m1(), 1e-12);
}

#[test]
fn round_robin_with_two_sizes_is_a_simple_walk() {
    // With a gap of 2 the wait rises by 1 with probability 0.4 and else falls by 1, so it is geometric.
    let limit = cavity::round_robin(&of_law(&Law::weighted([(1.0, 0.6), (3.0, 0.4)]).unwrap(), 0.9)).unwrap();
    assert_close(limit.wait_probability(), 2.0 / 3.0, 1e-10);
    assert_close(limit.response_time().mean(), 2.0 + 1.8, 1e-10);
    let tail = |time: i32| 0.6 * (2.0_f64 / 3.0).powi(time) + 0.4 * (2.0_f64 / 3.0).powi(time - 2);
    assert_close(limit.mean_jobs_ahead(), (1..200).map(|gaps| tail(2 * gaps)).sum(), 1e-9);
    let p99 = (3..).find(|&time| tail(time) <= 0.01).unwrap();
    assert_close(limit.response_time().quantile(0.99).unwrap(), f64::from(p99), 1e-12);
}

#[test]
fn a_job_that_ends_at_a_report_is_counted_in_it() {
    let sizes = JobSizes::new(&Law::constant().with_mean(0.1).unwrap()).unwrap();
    let load =
        |interval: f64| full_load(&sizes, &Timer::periodic(rate(interval.recip())), 3).unwrap().max_load;
    // Three jobs fill one interval, and the report of the last leaves only two for the next.
    assert_close(load(0.3), 5.0 / 6.0, 1e-10);
    assert_close(load(0.3 + 1e-9), 1.0, 1e-7);
}

#[test]
fn constant_jobs_just_off_a_simple_fraction_of_the_interval_fill_a_server_as_a_plain_loop_does() {
    let sizes = JobSizes::new(&Law::constant()).unwrap();
    for interval in [1.99996, 15.0 / 7.0 - 5e-5, 15.0 / 7.0 + 5e-5, 2.5 - 3e-5] {
        let (mut work, mut idle) = (0.0_f64, 0.0);
        for _ in 0..1_000_000 {
            work += 3.0 - work.ceil();
            (idle, work) = (idle + (interval - work).max(0.0), (work - interval).max(0.0));
        }
        let found = full_load(&sizes, &Timer::periodic(rate(interval.recip())), 3).unwrap().max_load;
        assert_close(found, 1.0 - idle / (1e6 * interval), 1e-4);
    }
}

#[test]
fn constant_jobs_nearly_in_step_with_the_reports_are_solved() {
    // Two jobs for each report carry just this load, and the second waits for the first.
    let limit = cavity::push(&of_law(&Law::constant(), 0.999), &Timer::periodic(rate(0.4995))).unwrap();
    assert_eq!((limit.max_queue(), limit.response_time().quantile(0.99)), (Some(2), Ok(2.0)));
    assert_close(limit.response_time().mean(), 1.5, 1e-9);
    for reports in [0.2997, 0.4895, 1.0 / 2.001] {
        let limit = cavity::push(&of_law(&Law::constant(), 0.999), &Timer::periodic(rate(reports))).unwrap();
        assert_close(limit.queue_pmf()[0], 0.001, 1e-3);
    }
}

#[test]
fn the_tail_adds_up_to_the_mean_that_the_queue_lengths_give() {
    let laws = [
        Law::constant(),
        Law::weighted([(0.0, 0.5), (1.0, 0.3), (std::f64::consts::E, 0.2)]).unwrap(),
        Law::resampling([1.0, 2.0, 2.0, 7.0]).unwrap(),
    ];
    for law in laws {
        for (limit, _) in all_limits(&of_law(&law, 0.7), 0.25) {
            let response = limit.response_time();
            let step = response.quantile(1.0 - 1e-6).unwrap() / 2000.0;
            let tails = (0..2000).map(|point| response.tail((f64::from(point) + 0.5) * step).unwrap());
            assert_close(step * tails.sum::<f64>(), response.mean(), 2e-3);
        }
    }
}

#[test]
fn an_infinite_variance_leaves_some_means_finite() {
    let pareto = |shape| of_law(&Law::pareto(shape).unwrap(), 0.8);
    let are_finite = all_limits(&pareto(1.5), 0.4).map(|(limit, _)| limit.response_time().mean().is_finite());
    assert_eq!(are_finite, [true, false, true, true, true, true, false, false, true]);
    assert!(cavity::power_of_d(&pareto(1.5), 3).unwrap().mean_jobs().is_finite());
    assert!(cavity::power_of_d(&pareto(1.6), 2).unwrap().grid_error() < 1e-4);
    // Far out, the wait is that behind one long job: 4 times the tail (3t)^−½ / 1.5 of a residual size.
    let far = cavity::random(&pareto(1.5)).unwrap().response_time().tail(1e10).unwrap();
    assert_close(far, 4.0 / 1.5 / 3e10_f64.sqrt(), 1e-3);
}

#[test]
fn what_is_out_of_reach_is_refused() {
    let constant = of_law(&Law::constant(), 0.9);
    assert!(matches!(cavity::pooling(&constant, probability(0.1)), Err(Error::NeedsPhaseType { .. })));
    let two_phases = Timer::phase_type(ph_core::PhaseType::erlang(2).unwrap(), rate(1.0));
    assert!(matches!(cavity::push(&constant, &two_phases), Err(Error::NeedsPhaseType { .. })));
    let too_long = cavity::push(&constant, &Timer::periodic(rate(1e-5)));
    assert!(matches!(too_long, Err(Error::Law(ph_core::Error::TooMuchWork { .. }))));
    let outlier = of_law(&Law::weighted([(1.0, 1.0), (1e7, 1e-7)]).unwrap(), 0.9);
    assert!(matches!(cavity::power_of_d(&outlier, 2), Err(Error::QueuesTooLong { .. })));
    assert!(matches!(cavity::random(&constant.with_workers(2).unwrap()), Err(Error::BeyondTheory { .. })));
}
