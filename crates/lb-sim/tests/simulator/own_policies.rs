//! What a user's own policy can rely on, and what happens if it is wrong.

use std::sync::{Arc, Mutex};

use lb_sim::policies::{Boxed, JoinIdleQueue, PowerOfD};
use lb_sim::{
    Clients, Discipline, Error, Fleet, Model, Policy, Profile, ServerGroup, simulate, simulate_each,
};
use ph_core::Law;

use crate::{horizon, markov, precision};

/// A policy that is one closure.
#[derive(Clone)]
struct Rule<F>(F, Profile);

impl<F: FnMut(&mut Fleet) -> usize + Clone + Send + Sync> Policy for Rule<F> {
    fn profile(&self) -> Profile {
        self.1
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        Some(self.0(fleet))
    }
}

fn with_timeout(model: Model) -> Model {
    model.with_clients(Clients::new().with_timeout(Law::constant().with_mean(1e3).unwrap())).unwrap()
}

#[test]
fn a_policy_hears_of_completions_though_its_profile_forgets_to_ask() {
    /// It also passes each completion on to a policy that has no use for it.
    #[derive(Clone, Default)]
    struct IdleFirst(Vec<usize>, lb_sim::policies::UniformRandom);

    impl Policy for IdleFirst {
        fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
            self.0 = (0..fleet.servers()).collect();
            Ok(())
        }

        fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
            Some(self.0.pop().unwrap_or_else(|| fleet.random_server()))
        }

        fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
            assert!(fleet.completed_job().is_some());
            self.0.extend((fleet.queue_length(server) == 0).then_some(server));
            self.1.on_completion(server, fleet);
        }
    }

    let (model, run) = (markov(100, 0.9), precision(0.02));
    let expected = simulate(&model, &JoinIdleQueue::default(), &run).unwrap().mean_response.value;
    for outcome in [
        simulate(&model, &IdleFirst::default(), &run),
        simulate(&model, &Boxed::new(IdleFirst::default()), &run),
    ] {
        assert!((outcome.unwrap().mean_response.value / expected - 1.0).abs() < 0.03);
    }
}

#[test]
fn a_timer_that_does_not_advance_is_an_error() {
    #[derive(Clone)]
    struct Stuck(f64, fn(f64) -> f64);

    impl Policy for Stuck {
        fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
            Some(fleet.random_server())
        }

        fn next_timer(&self) -> f64 {
            self.0
        }

        fn on_timer(&mut self, _: &mut Fleet) {
            self.0 = self.1(self.0);
        }
    }

    let steps: [fn(f64) -> f64; 3] = [|time| time, |time| time - 1.0, |time| time.midpoint(3.0)];
    for (step, model) in
        steps.into_iter().flat_map(|step| [(step, markov(4, 0.5)), (step, with_timeout(markov(4, 0.5)))])
    {
        let outcome = simulate(&model, &Stuck(1.0, step), &precision(0.1));
        assert!(matches!(outcome, Err(Error::TimerStandsStill { .. })), "{outcome:?}");
    }
}

#[test]
fn a_server_out_of_range_is_an_error() {
    let mistakes: [fn(&mut Fleet) -> usize; 5] = [
        |fleet| fleet.random().below(5),
        |fleet| fleet.queue_length(4),
        |fleet| fleet.work_left(4) as usize,
        |fleet| (fleet.set_paused(4, true), 0).1,
        |fleet| (fleet.remove_newest(4), 0).1,
    ];
    for (mistake, model) in
        mistakes.into_iter().flat_map(|rule| [(rule, markov(4, 0.2)), (rule, with_timeout(markov(4, 0.2)))])
    {
        let outcome = simulate(&model, &Rule(mistake, Profile::new()), &precision(0.1));
        assert!(matches!(outcome, Err(Error::ServerOutOfRange { server: 4, servers: 4, .. })), "{outcome:?}");
    }
}

#[test]
fn the_work_left_is_what_has_come_less_what_was_done() {
    let profiles = [Profile::new(), Profile::new().watching_completions(), Profile::new().tracking_jobs()];
    for profile in profiles.into_iter().chain([Profile::new().controlling_servers()]) {
        for order in [Discipline::Fcfs, Discipline::ProcessorSharing, Discipline::Lcfs] {
            // Lindley's recursion holds on one worker in any order.
            let (mut work, mut since) = (0.0, 0.0);
            let lindley = move |fleet: &mut Fleet| {
                work = f64::max(work - (fleet.now() - since), 0.0);
                assert!((fleet.work_left(0) - work).abs() < 1e-8, "{order:?}, {profile:?}");
                (work, since) = (work + fleet.service_time(0), fleet.now());
                0
            };
            let model =
                Model::with_speeds(Law::exponential(), &[(1, 2.0)], 0.9).unwrap().with_discipline(order);
            simulate(&model, &Rule(lindley, profile), &horizon(2000.0, 2).with_warmup(0.0).unwrap()).unwrap();
        }
        let mut free_at = [0.0_f64; 3];
        let three_workers = move |fleet: &mut Fleet| {
            free_at = free_at.map(|time| time.max(fleet.now()));
            assert!((fleet.work_left(0) - (free_at.iter().sum::<f64>() - 3.0 * fleet.now())).abs() < 1e-8);
            free_at.sort_by(f64::total_cmp);
            free_at[0] += fleet.service_time(0);
            0
        };
        let model =
            Model::with_groups(Law::exponential(), &[ServerGroup::new(1).with_workers(3)], 0.9).unwrap();
        simulate(&model, &Rule(three_workers, profile), &horizon(2000.0, 2).with_warmup(0.0).unwrap())
            .unwrap();
    }
}

#[test]
fn policies_in_one_list_get_the_same_jobs() {
    let seen = [(); 2].map(|()| Arc::new(Mutex::new(Vec::new())));
    let recording = |place: usize, choices: usize| {
        let seen = Arc::clone(&seen[place]);
        let rule = move |fleet: &mut Fleet| {
            seen.lock().unwrap().push((fleet.now().to_bits(), fleet.service_time(0).to_bits()));
            let servers = Vec::from_iter((0..choices).map(|_| fleet.random_server()));
            servers.into_iter().min_by_key(|&server| fleet.queue_length(server)).unwrap()
        };
        Boxed::new(Rule(rule, Profile::new().watching_completions()))
    };
    let (model, policies) =
        (markov(5, 0.6), [recording(0, 1), recording(1, 3), Boxed::new(PowerOfD::distinct(2))]);
    let outcomes = simulate_each(&model, &policies, &precision(0.1)).unwrap();
    let lengths = Vec::from_iter(
        outcomes.iter().map(|outcome| (outcome.warmup, outcome.horizon, outcome.replications)),
    );
    assert!(lengths.iter().all(|length| *length == lengths[0]), "{lengths:?}");

    seen.iter().for_each(|seen| seen.lock().unwrap().clear());
    let run = horizon(100.0, 1).with_warmup(0.0).unwrap();
    let outcomes = simulate_each(&model, &policies, &run).unwrap();
    assert_eq!(seen[0].lock().unwrap()[..250], seen[1].lock().unwrap()[..250]);
    assert_eq!(
        outcomes[2].mean_response,
        simulate(&model, &PowerOfD::distinct(2), &run).unwrap().mean_response
    );
}

#[test]
fn an_outcome_displays_its_figures_with_their_intervals() {
    let outcome =
        simulate(&markov(5, 0.5), &lb_sim::policies::UniformRandom::default(), &precision(0.005)).unwrap();
    assert_eq!(format!("{:.1}", outcome.mean_response), "2.0 ± 0.0");
    assert!(
        outcome
            .to_string()
            .starts_with(&format!("Mean response      {}\np99                9.", outcome.mean_response))
    );
}
