//! Warm-up, stopping, threads and refusals.

use lb_sim::policies::{JoinIdleQueue, PowerOfD, Push, RoundRobin, UniformRandom, WaterFilling};
use lb_sim::{Discipline, Ending, Error, Fleet, Model, Monitor, Outcome, Policy, Run, simulate};
use ph_core::Law;

use crate::{assert_covers, exponential, from_empty, horizon, markov, precision, rate};

#[test]
fn random_routing_matches_the_m_m_1_queue_to_the_precision_asked() {
    let model = Model::new(exponential().with_mean(20.0).unwrap(), 3, 0.8).unwrap();
    let outcome = simulate(&model, &UniformRandom::default(), &precision(0.003)).unwrap();
    assert!(outcome.mean_response.half_width.unwrap() <= 0.003 * outcome.mean_response.value);
    assert_covers(outcome.mean_response, 100.0);
    assert_covers(outcome.response_quantile(0.99).unwrap(), 100.0 * 100.0_f64.ln());
    assert_covers(outcome.mean_jobs_ahead, 4.0);
    assert_covers(outcome.throughput, 0.8);
    assert_covers(outcome.utilization.unwrap()[0], 0.8);
    assert_covers(outcome.queue_pmf.unwrap()[10], 0.2 * 0.8_f64.powi(10));
}

#[test]
fn the_warm_up_is_long_enough_however_many_jobs_a_moment_holds() {
    let outcome = simulate(&markov(20_000, 0.9), &PowerOfD::distinct(2), &horizon(10.0, 6)).unwrap();
    assert_covers(outcome.mean_response, 2.6141);
    assert!(outcome.warmup > 60.0);
}

#[test]
fn batches_do_not_cut_short_the_warm_up_of_a_large_fleet() {
    // From empty, these queues are still 6% short of their level after 40 time units.
    let (model, water) = (markov(10_000, 0.9), WaterFilling::new(rate(0.36), 200));
    for seed in 1..=3 {
        assert!(simulate(&model, &water, &horizon(1.0, 1).with_seed(seed)).unwrap().warmup > 150.0);
    }
}

#[test]
fn jobs_that_outlast_the_horizon_are_followed_to_their_end() {
    // Half the work is in jobs a hundred times as long as the horizon.
    let sizes: Vec<f64> = (0..100).map(|index| if index == 0 { 99.0 } else { 1.0 }).collect();
    let model = Model::new(Law::resampling(sizes).unwrap(), 2000, 0.3)
        .unwrap()
        .with_discipline(Discipline::ProcessorSharing);
    let outcome = simulate(&model, &JoinIdleQueue::default(), &from_empty(1.0, 30)).unwrap();
    let mean = outcome.mean_response;
    assert!((mean.value - 1.98).abs() <= 2.0 * mean.half_width.unwrap(), "{mean:?}");
    assert_covers(outcome.response_quantile(0.5).unwrap(), 1.0);
}

#[test]
fn the_threads_never_show_and_the_seed_does() {
    let figures = |threads, seed| {
        let run = || simulate(&markov(30, 0.9), &PowerOfD::distinct(2), &precision(0.007).with_seed(seed));
        let outcome: Outcome =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(run).unwrap();
        (outcome.mean_response, outcome.response_quantile(0.99), outcome.jobs_simulated, outcome.queue_pmf)
    };
    assert_eq!(figures(1, 7), figures(5, 7));
    assert_ne!(figures(2, 7), figures(2, 8));
}

#[test]
fn a_cancelled_run_gives_what_it_knows() {
    #[derive(Clone)]
    struct Cancelling(Monitor);
    impl Policy for Cancelling {
        fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
            if fleet.now() > 300.0 {
                self.0.cancel();
            }
            fleet.count_messages(1);
            Some(fleet.random_server())
        }
    }
    let model = markov(1000, 0.5).with_discipline(Discipline::ProcessorSharing);
    let policy = Cancelling(Monitor::default());
    let run = horizon(1e6, 1).with_warmup(100.0).unwrap().with_monitor(&policy.0);
    let outcome = simulate(&model, &policy, &run).unwrap();
    assert!(outcome.ending == Ending::Interrupted && outcome.horizon < 1e6);
    testkit::assert_close(outcome.mean_response.value, 2.0, 0.05);
    // The jobs that are still there have cost their messages too.
    testkit::assert_close(outcome.messages_per_job.value, 1.0, 1e-9);
}

#[test]
fn what_cannot_work_is_refused_before_any_job() {
    let monitor = Monitor::default();
    let refusal = |model: Result<Model, Error>, run: Run| {
        simulate(&model.unwrap(), &RoundRobin::default(), &run.with_monitor(&monitor)).err()
    };
    assert_eq!(
        refusal(Model::new(exponential(), 4, 1.0), precision(0.01)),
        Some(Error::Overloaded { load: 1.0 })
    );
    assert_eq!(
        refusal(Model::new(Law::pareto(2.0).unwrap(), 4, 0.5), precision(0.01)),
        Some(Error::InfiniteVariance)
    );
    assert_eq!(
        refusal(Model::with_speeds(exponential(), &[(3, 1.0), (1, 0.2)], 0.5), precision(0.01)),
        Some(Error::Unstable { server: 3, speed: 0.2 })
    );
    assert!(matches!(
        refusal(Model::new(exponential(), 4, 0.5), horizon(1e300, 2)),
        Some(Error::TooLong { .. })
    ));
    assert!(Model::new(exponential(), usize::MAX, 0.5).is_err());
    assert_eq!(monitor.jobs(), 0);
}

#[test]
fn a_model_that_turns_out_unstable_is_diagnosed() {
    // Two probes both hit a slow server for most jobs, which is more than those can do.
    let model = Model::with_speeds(exponential(), &[(1, 100.0), (9, 0.1)], 0.9).unwrap();
    for run in [precision(0.01), from_empty(1e8, 1)] {
        assert!(matches!(
            simulate(&model, &PowerOfD::distinct(2), &run),
            Err(Error::Unstable { speed: 0.1, .. })
        ));
    }
}

#[test]
fn a_precision_out_of_reach_ends_with_what_it_would_take() {
    let outcome = simulate(&markov(10, 0.5), &UniformRandom::default(), &precision(1e-7)).unwrap();
    assert!(matches!(outcome.ending, Ending::OutOfReach { jobs_needed } if jobs_needed > 1e14));
    assert_covers(outcome.mean_response, 2.0);
}

#[test]
fn long_queues_at_equal_servers_are_not_called_unstable() {
    let policy = Push::new(Law::constant(), rate(1e-9)).unwrap().with_queue_limit(usize::MAX);
    let run = from_empty(1e4, 1);
    let outcome = simulate(&markov(10, 1000.0), &policy, &run);
    assert_eq!(outcome.err(), Some(Error::TooManyJobs { limit: 10_000_200 }));
}

#[test]
fn a_quantile_that_falls_on_an_atom_is_that_atom() {
    let quantile = |model: &Model, level| {
        let run = horizon(2e5 / model.arrival_rate(), 4);
        let outcome = simulate(model, &RoundRobin::default(), &run).unwrap();
        outcome.response_quantile(level).unwrap()
    };
    // With so many servers no job waits. 1000 and 1003 share a bin of the histogram.
    let samples = Law::resampling([[1000.0; 3], [1003.0; 3], [1003.0, 1.5, 1500.0]].concat()).unwrap();
    let cases = [
        (Law::constant(), 0.99, 1.0),
        (samples.clone(), 0.3, 1000.0),
        (samples.clone(), 0.7, 1003.0),
        (samples, 0.05, 1.5),
    ];
    for (jobs, level, atom) in cases {
        for discipline in [Discipline::Fcfs, Discipline::ProcessorSharing] {
            let found =
                quantile(&Model::new(jobs.clone(), 200, 0.3).unwrap().with_discipline(discipline), level);
            assert!((found.value / atom - 1.0).abs() < 1e-9, "{found:?} for {atom}");
        }
    }
    // Half of the jobs of an M/D/1 queue at load 0.5 do not wait, and the others wait for any time.
    assert_eq!(quantile(&Model::new(Law::constant(), 1, 0.5).unwrap(), 0.45).value, 1.0);
}

#[test]
fn a_fleet_that_fills_as_one_is_warmed_up_for_as_long_as_one_server_would_be() {
    // The work of an M/M/1 queue at load 0.95 forgets its past in 2/0.05² jobs.
    let model = markov(8, 0.95);
    for seed in 1..=12 {
        let run = horizon(10.0, 1).with_seed(seed);
        let warmup = simulate(&model, &JoinIdleQueue::default(), &run).unwrap().warmup;
        assert!(warmup * model.arrival_rate() > 10.0 * 800.0, "{warmup}");
    }
    let endless = simulate(&markov(8, 0.99999), &JoinIdleQueue::default(), &precision(0.01));
    assert!(endless.unwrap_err().to_string().contains("a load so near 1"));
}
