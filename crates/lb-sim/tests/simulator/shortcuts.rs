//! Each fast path against the general fleet, on the same jobs and with the same random numbers.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use lb_sim::Discipline::{Fcfs, Lcfs, ProcessorSharing};
use lb_sim::policies::{Balancer, JoinShortestQueue, PowerOfD, Pull, Push, Selection, Strict, Variant};
use lb_sim::{Error, Fleet, Model, Outcome, Policy, Profile, ServerGroup, simulate};
use ph_core::{Law, Probability};

use crate::networks::network;
use crate::{from_empty, horizon, rate};

/// A policy from outside the crate, which passes on only what is public, changes the profile, and counts completions.
#[derive(Clone)]
struct Wrapped<P>(P, fn(Profile) -> Profile, Arc<AtomicU64>);

impl<P: Policy> Policy for Wrapped<P> {
    fn profile(&self) -> Profile {
        self.1(self.0.profile())
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.0.start(fleet)
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.0.dispatch(fleet)
    }

    fn next_timer(&self) -> f64 {
        self.0.next_timer()
    }

    fn on_timer(&mut self, fleet: &mut Fleet) {
        self.0.on_timer(fleet);
    }

    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.2.fetch_add(1, Ordering::Relaxed);
        self.0.on_completion(server, fleet);
    }
}

fn assert_same_on_the_general_fleet(policy: impl Policy, workers: usize) {
    let figures = |found: Outcome| {
        let means = [found.mean_response, found.mean_wait, found.mean_jobs_ahead, found.messages_per_job];
        let others = [found.wait_probability, found.loss_probability, found.response_quantile(0.9).unwrap()];
        let all = [&means[..], &others, &found.share, &found.utilization.unwrap(), &found.queue_pmf.unwrap()]
            .concat();
        all.into_iter().map(|estimate| estimate.value).chain([found.longest_queue as f64])
    };
    let (equal, other) =
        (ServerGroup::new(4).with_workers(workers), ServerGroup::new(2).with_speed(1.1 * workers as f64));
    for (groups, discipline) in
        [(&[equal][..], Fcfs), (&[equal, other], Fcfs), (&[equal, other], ProcessorSharing), (&[equal], Lcfs)]
    {
        // At this load some queues outgrow the room within their server.
        let model =
            Model::with_groups(Law::gamma(0.4).unwrap(), groups, 0.92).unwrap().with_discipline(discipline);
        let run = horizon(5e3 / model.arrival_rate(), 3).with_warmup(50.0).unwrap();
        // Only the general fleet lets a policy remove jobs.
        let general = Wrapped(policy.clone(), Profile::controlling_servers, Arc::default());
        let (fast, general) =
            (simulate(&model, &policy, &run).unwrap(), simulate(&model, &general, &run).unwrap());
        figures(fast)
            .zip(figures(general))
            .for_each(|(fast, general)| testkit::assert_close(fast, general, 1e-9));
    }
}

#[test]
fn servers_with_no_events() {
    assert_same_on_the_general_fleet(PowerOfD::distinct(2), 1);
    assert_same_on_the_general_fleet(PowerOfD::with_replacement(2), 1);
    assert_same_on_the_general_fleet(Push::new(Law::constant(), rate(0.3)).unwrap(), 1);
    assert_same_on_the_general_fleet(
        Strict::new(rate(0.3), 7, Variant::Idling, Selection::Random).unwrap(),
        1,
    );
}

#[test]
fn servers_whose_completions_are_watched() {
    for workers in [1, 3] {
        assert_same_on_the_general_fleet(JoinShortestQueue::default(), workers);
        let capped = Balancer::peak_ewma(5.0).with_max_conns(&[4]).with_queue_timeout(2.0);
        assert_same_on_the_general_fleet(capped.over(network(2, 0.3)), workers);
    }
}

#[test]
fn a_policy_that_wraps_pull_gets_its_completions() {
    let pull = Pull::new(rate(0.5), Probability::new(0.0).unwrap());
    let (model, policy) =
        (Model::new(Law::constant(), 4, 0.5).unwrap(), Wrapped(pull, |same| same, Arc::default()));
    let run = from_empty(500.0, 1);
    let arrived = simulate(&model, &policy, &run).unwrap().jobs_simulated;
    let completed = policy.2.load(Ordering::Relaxed);
    assert!((arrived - 10..=arrived).contains(&completed), "{completed} of {arrived}");
}
