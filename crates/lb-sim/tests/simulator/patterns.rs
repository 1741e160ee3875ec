//! Renewal arrivals and replays, against the plain simulator and closed forms.

use lb_sim::policies::{Network, PowerOfD, Push, RoundRobin, UniformRandom, WaterFilling};
use lb_sim::{Arrivals, simulate};
use ph_core::Law;
use rand::{RngExt, SeedableRng};
use testkit::Rng;

use crate::agreement::{assert_agrees_in, world};
use crate::plain::{Order, Rule, World};
use crate::{assert_covers, exponential, markov, precision, rate};

/// The mean response of GI/M/1 is 1/(1 − σ), where σ is the transform of the gaps at 1 − σ.
#[test]
fn one_server_matches_gi_m_1() {
    for shape in [0.25, 4.0] {
        let transform = |argument: f64| (1.0 + argument / (0.7 * shape)).powf(-shape);
        let root = (0..10_000).fold(0.0, |root, _| transform(1.0 - root));
        let gaps = Arrivals::renewal(Law::gamma(shape).unwrap().with_mean(17.0).unwrap());
        let model = markov(1, 0.7).with_arrivals(gaps);
        let outcome = simulate(&model, &UniformRandom::default(), &precision(0.01)).unwrap();
        assert_covers(outcome.mean_response, 1.0 / (1.0 - root));
        assert_covers(outcome.wait_probability, root);
    }
}

/// At load 0.25 these come at 0, 0, 12 and 36 in every 48, and so take 1, 1 + 2, 6 and 3.
#[test]
fn a_replay_keeps_the_size_and_the_order_of_each_job() {
    let jobs = [(1003.0, 3.0), (1000.0, 1.0), (1000.0, 2.0), (1001.0, 6.0)];
    let arrivals = Arrivals::replay_with_sizes(&jobs).unwrap();
    let model = markov(1, 0.25).with_arrivals(arrivals);
    let outcome = simulate(&model, &RoundRobin::default(), &precision(0.01)).unwrap();
    assert_covers(outcome.mean_response, 13.0 / 4.0);
    assert_covers(outcome.wait_probability, 0.25);
    assert_covers(outcome.throughput, 0.25);
}

#[test]
fn a_replay_of_times_alone_draws_its_sizes() {
    let arrivals = Arrivals::replay(&[5.0, 1.0, 3.0]).unwrap();
    let model = markov(1, 0.5).with_arrivals(arrivals);
    let outcome = simulate(&model, &RoundRobin::default(), &precision(0.01)).unwrap();
    let root = (0..1000).fold(0.0, |root: f64, _| (2.0 * (root - 1.0)).exp());
    assert_covers(outcome.mean_response, 1.0 / (1.0 - root));
}

#[test]
fn bursts_agree_with_the_plain_simulator() {
    let mut rng = Rng::seed_from_u64(7);
    let mut job =
        |_| (if rng.random_bool(0.7) { 0.0 } else { rng.random::<f64>() }, rng.sample(exponential()));
    let raw: Vec<(f64, f64)> = (0..49).map(&mut job).collect();
    let (gaps, sizes) = raw.iter().fold((0.0, 0.0), |sum, job| (sum.0 + job.0, sum.1 + job.1));
    // One mean gap leads back to the start.
    let scaled = raw.iter().map(|job| (49.0 * job.0 / gaps, 49.0 * job.1 / sizes));
    let recording: Vec<(f64, f64)> = [(1.0, 1.0)].into_iter().chain(scaled).collect();
    let bursty = |order| {
        [
            World { recording: recording.clone(), ..world(0.7, order) },
            World { gaps: Law::gamma(0.2).unwrap(), ..world(0.7, order) },
        ]
    };
    let push = Push::new(exponential(), rate(0.5)).unwrap();
    let timer = exponential().with_mean(2.0).unwrap();
    let rule = Rule::Push { timer, is_synchronous: false, is_stale: false, limit: usize::MAX };
    bursty(Order::Fcfs).iter().for_each(|world| assert_agrees_in(&push, &rule, world));
    let least_request =
        PowerOfD::distinct(2).least_request().over(Network::default().with_dispatchers(3).unwrap());
    for world in bursty(Order::Sharing) {
        assert_agrees_in(&least_request, &Rule::LeastRequest, &World { dispatchers: 3, ..world });
    }
    let regular = World { gaps: Law::gamma(5.0).unwrap(), ..world(0.7, Order::Fcfs) };
    assert_agrees_in(&WaterFilling::new(rate(0.3), 7), &Rule::Water { batch: 7, probes: 3.0 }, &regular);
}

#[test]
fn times_that_make_no_replay_are_refused() {
    for times in [&[][..], &[1.0], &[2.0, 2.0], &[0.0, f64::NAN], &[0.0, f64::INFINITY]] {
        assert!(Arrivals::replay(times).unwrap_err().to_string().contains("first arrival to the last"));
    }
}

#[test]
fn a_long_replay_takes_few_passes_and_keeps_an_honest_interval() {
    // Equal jobs at equal gaps. Each of two servers gets a job with the chance 1/2, and needs 1.25 gaps for it.
    let jobs = Vec::from_iter((0..200_000).map(|job| (f64::from(job), 1.0)));
    let model = lb_sim::Model::new(Law::constant(), 2, 0.625).unwrap();
    let model = model.with_arrivals(Arrivals::replay_with_sizes(&jobs).unwrap());
    // The wait, in quarters of a gap, rises by 1 or falls by 4 with each arrival.
    let mut waits = testkit::dense::zeros(80);
    for (wait, row) in waits.iter_mut().enumerate() {
        (row[(wait + 1).min(79)], row[wait.saturating_sub(4)]) = (0.5, 0.5);
    }
    let quarters: f64 =
        (0..).zip(testkit::dense::stationary(waits)).map(|(wait, chance)| f64::from(wait) * chance).sum();
    let covers = |seed: &u64| {
        let run = precision(0.01).with_seed(*seed);
        let outcome = simulate(&model, &UniformRandom::default(), &run).unwrap();
        assert!(outcome.replications < 8);
        (outcome.mean_response.value - 1.0 - quarters / 5.0).abs()
            <= outcome.mean_response.half_width.unwrap()
    };
    assert!((0..40).filter(covers).count() >= 34);
}
