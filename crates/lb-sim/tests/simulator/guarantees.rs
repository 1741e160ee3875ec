//! What must hold in every run: limits, conservation of jobs, and fair ties.

use std::sync::{Arc, Mutex};

use lb_sim::policies::{
    Cooldown, JoinShortestQueue, PowerOfD, Push, Selection, Strict, Tokens, Variant, WaterFilling,
};
use lb_sim::{Discipline, Error, Fleet, Model, Policy, Profile, simulate};
use ph_core::Law;

use crate::{exponential, from_empty, markov, rate};

#[test]
fn queue_limits_are_reached_and_never_exceeded() {
    fn longest(model: &Model, policy: impl Policy) -> u64 {
        // Constant jobs can settle into a cycle that stays below a limit, so there are several starts.
        simulate(model, &policy, &from_empty(500.0, 8)).unwrap().longest_queue
    }
    for jobs in [Law::pareto(1.5).unwrap(), Law::constant(), Law::resampling([0.0, 0.0, 3.0]).unwrap()] {
        let model = Model::new(jobs, 6, 3.0).unwrap();
        let strict = |variant| Strict::new(rate(1.0), 11, variant, Selection::Random).unwrap();
        assert_eq!(longest(&model, strict(Variant::Idling)), 11);
        // A server that works while open may finish a job before the last one comes.
        assert!((10..=11).contains(&longest(&model, strict(Variant::NonIdling))));
        assert!((10..=11).contains(&longest(&model, strict(Variant::WorkConserving))));
        assert_eq!(longest(&model, Cooldown::new([0.0, 1.0, 0.5], Selection::Oldest).unwrap()), 2);
        assert_eq!(longest(&model, Tokens::new(&[(6, 20)]).unwrap()), 20);
        assert_eq!(longest(&model, Push::new(exponential(), rate(1.0)).unwrap().with_queue_limit(4)), 4);
    }
}

/// Keeps its own count of each queue, and holds the fleet's to it at every event.
#[derive(Clone)]
struct Bookkeeper(Vec<usize>);

impl Policy for Bookkeeper {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions()
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        assert!((0..fleet.servers()).all(|server| fleet.queue_length(server) == self.0[server]));
        let server = fleet.random_server();
        self.0[server] += 1;
        Some(server)
    }

    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.0[server] -= 1;
        assert_eq!(fleet.queue_length(server), self.0[server]);
    }
}

#[test]
fn no_job_goes_missing_even_if_it_takes_no_time() {
    for discipline in [Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs] {
        let model = Model::new(Law::resampling([0.0, 0.0, 1.0, 1.0, 8.0]).unwrap(), 3, 0.95)
            .unwrap()
            .with_discipline(discipline);
        assert!(
            simulate(&model, &Bookkeeper(vec![0; 3]), &from_empty(50_000.0, 1)).unwrap().longest_queue > 30
        );
    }
}

/// Builds queues of 9, 9, 1, 1, 1 on paused servers, and then notes each choice of another policy and undoes it.
#[derive(Clone)]
struct Frozen<P> {
    policy: P,
    filled: usize,
    last: Option<usize>,
    picks: Arc<Mutex<[u32; 5]>>,
}

impl<P: Policy> Policy for Frozen<P> {
    fn profile(&self) -> Profile {
        Profile::new().controlling_servers().losing_jobs()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        (0..5).for_each(|server| fleet.set_paused(server, true));
        self.policy.start(fleet)
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if fleet.now() > 10_000.0 {
            (0..5).for_each(|server| fleet.set_paused(server, false));
            return None;
        }
        self.filled += 1;
        if self.filled <= 21 {
            return Some(if self.filled <= 18 { self.filled % 2 } else { self.filled - 17 });
        }
        if let Some(server) = self.last {
            fleet.remove_newest(server);
        }
        self.last = self.policy.dispatch(fleet);
        self.picks.lock().unwrap()[self.last.unwrap()] += 1;
        self.last
    }
}

fn assert_fair(policy: impl Policy) {
    let frozen = Frozen { policy, filled: 0, last: None, picks: Arc::default() };
    simulate(&markov(5, 0.6), &frozen, &from_empty(9000.0, 1)).unwrap();
    let picks = *frozen.picks.lock().unwrap();
    let third = f64::from(picks.iter().sum::<u32>()) / 3.0;
    assert!(
        picks[..2] == [0, 0]
            && picks[2..].iter().all(|&count| (f64::from(count) - third).abs() < 4.0 * third.sqrt()),
        "{picks:?}"
    );
}

#[test]
fn a_full_scan_picks_each_short_queue_a_third_of_the_time() {
    assert_fair(PowerOfD::distinct(5));
    assert_fair(WaterFilling::new(rate(3.0), 1));
}

#[test]
fn equal_servers_are_equally_busy() {
    let model = Model::with_speeds(exponential(), &[(1, 1.0); 5], 0.3).unwrap();
    let assert_even = |outcome: lb_sim::Outcome| {
        assert!(outcome.utilization.unwrap().iter().all(|busy| (busy.value - 0.3).abs() < 0.01))
    };
    assert_even(simulate(&model, &JoinShortestQueue::default(), &from_empty(3e5, 1)).unwrap());
    assert_even(
        simulate(&model, &Push::new(Law::constant(), rate(2.0)).unwrap().synchronous(), &from_empty(3e5, 1))
            .unwrap(),
    );
}

#[derive(Clone)]
struct Undeclared;

impl Policy for Undeclared {
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        fleet.set_paused(0, true);
        Some(0)
    }
}

#[test]
fn a_policy_that_oversteps_its_profile_is_stopped() {
    let outcome = simulate(&markov(1, 0.5), &Undeclared, &from_empty(100.0, 1));
    assert!(matches!(outcome, Err(Error::Unsuitable { .. })));
}

#[test]
fn a_job_that_needs_just_the_time_for_which_its_server_is_closed_ends_within_it() {
    // (size, interval, queue limit, reports per job in overload)
    for (size, interval, limit, reports) in
        [(1.0, 0.1, 1, 10.0), (0.1, 0.3, 3, 1.0 / 3.0), (0.7, 2.1, 3, 1.0 / 3.0)]
    {
        let model = Model::new(Law::constant().with_mean(size).unwrap(), 4, 50.0).unwrap();
        for variant in [Variant::Idling, Variant::NonIdling, Variant::WorkConserving] {
            let strict = Strict::new(rate(1.0 / interval), limit, variant, Selection::Random).unwrap();
            let found = simulate(&model, &strict, &from_empty(3000.0, 1)).unwrap().messages_per_job.value;
            assert!((found / reports - 1.0).abs() < 2e-3, "{size}, {interval}, {variant:?}: {found}");
        }
    }
}
