//! Timeouts, retries, hedges, closed loops and servers that slow down, against the plain simulator and closed forms.

use lb_sim::policies::{
    Balancer, JoinIdleQueue, JoinShortestQueue, Network, Pooling, PowerOfD, Pull, Push, RoundRobin, Tokens,
    UniformRandom, WaterFilling,
};
use lb_sim::{Abandoned, Clients, Error, Fleet, Model, Outcome, Policy, Profile, Storm, simulate};
use ph_core::{Law, Probability};
use rand::RngExt;
use rand::seq::IndexedRandom;
use testkit::{Rng, assert_close};

use crate::agreement::{model, world};
use crate::plain::clients::{self, Habits};
use crate::plain::{Order, World};
use crate::{assert_covers, exponential, horizon, markov, precision, rate};

pub(crate) fn after(time: f64) -> Law {
    Law::constant().with_mean(time).unwrap()
}

/// The servers have a limit, so that no storm is endless.
fn any_habits(rng: &mut Rng) -> (World, Habits) {
    let mut pick = |values: &[f64]| *values.choose(rng).unwrap();
    let never = f64::INFINITY;
    let (cap, order) = (
        pick(&[2.0, never]),
        [Order::Fcfs, Order::Sharing, Order::Lcfs][pick(&[0.0, 0.0, 1.0, 2.0]) as usize],
    );
    let habits = Habits {
        counts: pick(&[0.0, 1.0]) > 0.0,
        cap: cap as usize,
        mean_patience: if cap.is_finite() { 0.7 } else { never },
        timeout: pick(&[2.5, 4.0, never]),
        abandoned: [Abandoned::Finish, Abandoned::Skip, Abandoned::Abort][pick(&[0.0, 1.0, 2.0]) as usize],
        server_limit: pick(&[2.0, 4.0]) as usize,
        retries: pick(&[0.0, 1.0, 3.0]) as u32,
        untried: pick(&[0.0, 1.0]) > 0.0,
        fresh: pick(&[0.0, 1.0]) > 0.0,
        backoff: pick(&[0.0, 0.8]),
        budget: pick(&[0.125, never]),
        hedge: pick(&[1.5, never]),
        closed: Some((14, 1.3)).filter(|_| pick(&[0.0, 0.0, 1.0]) > 0.0),
        curve: if pick(&[0.0, 0.0, 1.0]) > 0.0 { vec![1.0, 1.5, 1.4] } else { Vec::new() },
    };
    let (dispatchers, delay) = (pick(&[1.0, 3.0]) as usize, pick(&[0.0, 0.0, 0.3]));
    (World { workers: vec![3, 3, 1, 2, 2], dispatchers, delay, ..world(pick(&[0.6, 0.95]), order) }, habits)
}

fn model_with(world: &World, habits: &Habits) -> Model {
    let mut clients = Clients::new()
        .with_abandoned(habits.abandoned)
        .with_retries(habits.retries)
        .with_backoff(habits.backoff);
    let mut add = |is_so: bool, part: &dyn Fn(Clients) -> Clients| {
        clients = if is_so { part(clients.clone()) } else { clients.clone() }
    };
    add(habits.timeout.is_finite(), &|clients| clients.with_timeout(after(habits.timeout)));
    add(habits.budget.is_finite(), &|clients| clients.with_retry_budget(habits.budget));
    add(habits.hedge.is_finite(), &|clients| clients.with_hedge(habits.hedge));
    add(habits.untried, &Clients::retrying_untried);
    add(habits.fresh, &Clients::with_fresh_sizes);
    add(habits.closed.is_some(), &|clients| clients.in_closed_loop(14, Some(after(1.3))));
    let model = model(world).with_clients(clients).unwrap().with_server_limit(habits.server_limit).unwrap();
    let curve: Vec<(usize, f64)> = (1..).zip(habits.curve.iter().copied()).collect();
    if curve.is_empty() { model } else { model.with_scaling(&curve).unwrap() }
}

fn network(world: &World) -> Network {
    Network::default().with_dispatchers(world.dispatchers).unwrap().with_delay(world.delay).unwrap()
}

fn assert_agrees(outcome: &Outcome, model: &Model, world: &World, habits: &Habits) {
    let runs: Vec<_> = (0..6).map(|seed| clients::run(world, habits, 1200.0, seed)).collect();
    let found = [
        outcome.mean_response,
        outcome.loss_probability,
        outcome.tries_per_job,
        outcome.wasted_work,
        outcome.throughput,
    ];
    for (figure, (found, scale)) in found.into_iter().zip([1.0, 1.0, 1.0, 1.0, model.capacity()]).enumerate()
    {
        let mean = runs.iter().map(|run| run[figure]).sum::<f64>() / 6.0;
        let error = (runs.iter().map(|run| (run[figure] - mean).powi(2)).sum::<f64>() / 30.0).sqrt();
        let slack = 6.0 * error.hypot(scale * found.half_width.unwrap() / 2.0) + 2e-4;
        assert!(
            (scale * found.value - mean).abs() <= slack,
            "figure {figure}: {found:?}, not {mean} ± {error}\n{world:?}\n{habits:?}"
        );
    }
}

#[test]
fn any_mix_of_habits_agrees_with_the_plain_simulator() {
    testkit::for_seeds(60, |rng| {
        let (world, habits) = any_habits(rng);
        let mut policy = if habits.counts { Balancer::least_connections() } else { Balancer::random() }
            .over(network(&world));
        if habits.cap < usize::MAX {
            let patience = exponential().with_mean(habits.mean_patience).unwrap();
            policy = policy.with_max_conns(&[habits.cap]).with_random_queue_timeout(patience);
        }
        let model = model_with(&world, &habits);
        let outcome = simulate(&model, &policy, &horizon(1500.0, 8).with_warmup(100.0).unwrap()).unwrap();
        assert_agrees(&outcome, &model, &world, &habits);
    });
}

/// It counts the tries at each server, which fails if it is told of too few ends or too many.
#[derive(Clone, Default)]
struct Bookkeeper(Vec<usize>);

impl Policy for Bookkeeper {
    fn profile(&self) -> Profile {
        Profile::new().tracking_jobs()
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.0.resize(fleet.servers(), 0);
        let server = fleet.random_server();
        assert!(fleet.is_passed_over(server) || self.0[server] == fleet.queue_length(server));
        self.0[server] += 1;
        fleet.tag_job(server as u32);
        Some(server)
    }

    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        assert_eq!(fleet.completed_job().unwrap().tag, server as u32);
        self.0[server] -= 1;
    }
}

#[test]
fn a_users_policy_hears_once_of_each_try_and_is_kept_from_tried_servers() {
    testkit::for_seeds(20, |rng| {
        let (world, habits) = any_habits(rng);
        let (world, habits) =
            (World { dispatchers: 1, ..world }, Habits { counts: false, cap: usize::MAX, ..habits });
        let model = model_with(&world, &habits);
        let outcome =
            simulate(&model, &Bookkeeper::default(), &horizon(1500.0, 8).with_warmup(100.0).unwrap())
                .unwrap();
        assert_agrees(&outcome, &model, &world, &habits);
    });
}

#[test]
fn under_every_policy_littles_law_holds_for_a_closed_loop_and_the_seed_decides() {
    fn check(policy: &impl Policy, rng: &mut Rng) {
        let (count, think) = (rng.random_range(3..30), rng.random_range(6.0..9.0));
        let abandoned = *[Abandoned::Skip, Abandoned::Abort].choose(rng).unwrap();
        // With this many retries no job is lost, so a client is always either thinking or waiting.
        let clients = Clients::new()
            .with_timeout(after(5.0))
            .with_abandoned(abandoned)
            .with_hedge(2.0)
            .with_retries(100);
        let clients = clients
            .retrying_untried()
            .with_fresh_sizes()
            .in_closed_loop(count, Some(exponential().with_mean(think).unwrap()));
        let model = markov(6, 0.5).with_clients(clients).unwrap();
        let run = || simulate(&model, policy, &horizon(5000.0, 4).with_warmup(100.0).unwrap()).unwrap();
        let (outcome, alone) =
            (run(), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(run));
        assert_close(
            outcome.throughput.value * 6.0 * (outcome.mean_response.value + think),
            count as f64,
            0.04,
        );
        assert_eq!(
            (outcome.mean_response, outcome.tries_per_job),
            (alone.mean_response, alone.tries_per_job)
        );
    }
    testkit::for_seeds(4, |rng| {
        let network = Network::default().with_dispatchers(rng.random_range(1..3)).unwrap();
        let (network, half) =
            (network.with_delay(*[0.0, 0.2].choose(rng).unwrap()).unwrap(), Probability::new(0.5).unwrap());
        check(&UniformRandom::default(), rng);
        check(&RoundRobin::default().over(network), rng);
        check(&PowerOfD::distinct(2).over(network), rng);
        check(&PowerOfD::distinct(2).least_request().over(network), rng);
        check(&JoinShortestQueue::default().over(network), rng);
        check(&JoinIdleQueue::default().over(network), rng);
        check(&Push::new(exponential(), rate(0.5)).unwrap().over(network), rng);
        check(&Pull::new(rate(0.9), half).over(network), rng);
        check(&Tokens::new(&[(6, 20)]).unwrap().over(network), rng);
        check(&Pooling::new(half).unwrap(), rng);
        let proxies = [
            Balancer::haproxy_roundrobin(),
            Balancer::haproxy_leastconn(),
            Balancer::haproxy_random(2),
            Balancer::nginx_least_conn(),
        ];
        for balancer in proxies.into_iter().chain([
            Balancer::envoy_round_robin(),
            Balancer::peak_ewma(5.0),
            Balancer::shared_queue(),
        ]) {
            check(&balancer.over(network), rng);
        }
    });
}

#[test]
fn least_request_stops_counting_a_try_that_is_given_up_and_a_probe_does_not() {
    let model = markov(1000, 0.8).with_clients(Clients::new().with_timeout(after(2.0))).unwrap();
    let loss = |outcome: Result<Outcome, Error>| outcome.unwrap().loss_probability.value;
    let counting = loss(simulate(&model, &Balancer::least_request(2), &precision(0.003)));
    assert_close(
        loss(simulate(&model, &PowerOfD::distinct(2).least_request(), &precision(0.003))),
        counting,
        0.015,
    );
    // Under probes a try finds k or more others with the chance 0.8^(2^(k + 1) − 2), and is late if under k + 1 end in time.
    let late = |ended: i32| {
        0.8_f64.powi((2 << ended) - 2)
            * (-2.0_f64).exp()
            * (1..=ended).map(|k| 2.0 / f64::from(k)).product::<f64>()
    };
    let probing = (0..9).map(late).sum();
    assert_close(loss(simulate(&model, &PowerOfD::distinct(2), &precision(0.003))), probing, 0.015);
    assert!(counting > 1.05 * probing);
}

#[test]
fn closed_forms_hold() {
    let (random, run) = (UniformRandom::default(), precision(0.005));
    // M/M/1/3 at load 2 has 0 to 3 jobs as 1 : 2 : 4 : 8.
    let limited = simulate(&markov(4, 2.0).with_server_limit(3).unwrap(), &random, &run).unwrap();
    assert_covers(limited.loss_probability, 8.0 / 15.0);
    // Four clients that think for 1 leave 0 to 4 jobs at two servers as 1 : 4 : 6 : 6 : 3.
    let closed = markov(2, 0.5).with_clients(Clients::new().in_closed_loop(4, Some(after(1.0)))).unwrap();
    assert_covers(simulate(&closed, &Balancer::shared_queue(), &run).unwrap().throughput, 17.0 / 20.0);
    // If each job that waits leaves as fast as one that runs, their number is Poisson, and the servers are idle for e⁻¹ of the time.
    let impatient = Balancer::shared_queue().with_random_queue_timeout(exponential());
    assert_covers(simulate(&markov(1, 1.0), &impatient, &run).unwrap().loss_probability, (-1.0_f64).exp());
    // Water filling keeps its batches whole between the retries.
    let retrying =
        markov(20, 0.5).with_server_limit(2).unwrap().with_clients(Clients::new().with_retries(2)).unwrap();
    let outcome = simulate(&retrying, &WaterFilling::new(rate(0.25), 10), &run).unwrap();
    assert_close(outcome.messages_per_job.value * (1.0 - outcome.loss_probability.value), 0.5, 0.01);
    assert_eq!(outcome.storm, Storm::Passes);
}

#[test]
fn clients_that_could_stop_the_clock_are_refused() {
    let hasty = markov(2, 0.5).with_clients(Clients::new().in_closed_loop(9, None)).unwrap();
    let error = |model: &Model, policy: Balancer| simulate(model, &policy, &precision(0.05)).err();
    assert_eq!(
        error(&hasty.clone().with_server_limit(2).unwrap(), Balancer::random()),
        Some(Error::TimeStandsStill)
    );
    assert_eq!(error(&hasty, Balancer::shared_queue().with_backlog(1)), Some(Error::TimeStandsStill));
    assert_eq!(error(&hasty, Balancer::shared_queue().with_queue_timeout(1.0)), None);
    assert!(
        markov(2, 0.5).with_scaling(&[(4, 0.0)]).is_err()
            && markov(2, 0.5).with_scaling(&[(4, 2.0), (3, 2.0)]).is_err()
    );
}
