//! Whether a storm lasts, against the curve of M/M/1 queues with fresh retries.

use lb_sim::policies::{Balancer, UniformRandom};
use lb_sim::{Clients, Error, Model, Outcome, Storm, simulate};
use testkit::assert_close;

use crate::clients::after;
use crate::{assert_covers, markov, precision};

fn retrying(servers: usize, load: f64, retries: u32) -> Model {
    let clients = Clients::new().with_timeout(after(10.0)).with_retries(retries).with_fresh_sizes();
    markov(servers, load).with_clients(clients).unwrap()
}

fn at_random(model: &Model) -> Result<Outcome, Error> {
    simulate(model, &UniformRandom::default(), &precision(0.01))
}

#[test]
fn a_storm_lasts_from_the_recovery_load_and_comes_by_itself_from_the_collapse_load() {
    // With one retry those are 1/2 and 0.7047.
    assert_eq!(at_random(&retrying(500, 0.49, 1)).unwrap().storm, Storm::Passes);
    let calm = at_random(&retrying(500, 0.6, 1)).unwrap();
    assert!(matches!(calm.storm, Storm::Lasts { fallen: 0, time_to_fall: None, throughput: 0.0, .. }));
    // The tries come at the lowest Λ with Λ = 0.6 (1 + e^(−10 (1 − Λ))).
    assert_close(
        calm.tries_per_job.value,
        (0..99).fold(0.0, |tries: f64, _| 1.0 + (6.0 * tries - 10.0).exp()),
        0.003,
    );
    assert!(matches!(
        at_random(&retrying(500, 0.76, 1)),
        Err(Error::Collapsed { time: Some(20.0..500.0), .. })
    ));
    assert!(matches!(at_random(&retrying(500, 1.01, 0)), Err(Error::Collapsed { time: None, .. })));
}

#[test]
fn replications_that_fall_are_counted_and_not_averaged_in() {
    let outcome = at_random(&retrying(10, 0.64, 1)).unwrap();
    assert!(
        matches!(outcome.storm, Storm::Lasts { fallen: 3.., time_to_fall: Some(300.0..), .. }),
        "{:?}",
        outcome.storm
    );
    assert!(
        outcome.loss_probability.value < 0.01 && outcome.tries_per_job.value < 1.07,
        "{:?}",
        outcome.loss_probability
    );
}

#[test]
fn a_low_enough_server_limit_ends_every_storm() {
    // With three retries and a limit of 20, the two loads are 0.3645 and 0.6985.
    let limited = |load, limit| at_random(&retrying(300, load, 3).with_server_limit(limit).unwrap()).unwrap();
    assert_eq!(limited(0.33, 20).storm, Storm::Passes);
    assert!(matches!(limited(0.42, 20).storm, Storm::Lasts { fallen: 0, throughput: ..0.03, .. }));
    assert_eq!(limited(0.8, 20).storm, Storm::Always);
    assert_eq!(limited(0.8, 5).storm, Storm::Passes);
}

#[test]
fn a_budget_or_a_short_queue_timeout_ends_a_storm_and_a_cap_alone_does_not() {
    let storm = |model: &Model, policy: Balancer| simulate(model, &policy, &precision(0.02)).unwrap().storm;
    let (model, capped) = (retrying(16, 0.7, 2), Balancer::least_connections().with_max_conns(&[1]));
    assert!(matches!(storm(&model, capped.clone()), Storm::Lasts { .. }));
    assert_eq!(storm(&model, capped.with_queue_timeout(3.0)), Storm::Passes);
    let thrifty =
        model.with_clients(Clients::new().with_timeout(after(10.0)).with_retries(2).with_retry_budget(0.2));
    assert_eq!(storm(&thrifty.unwrap(), Balancer::least_connections()), Storm::Passes);
}

#[test]
fn servers_that_thrash_have_a_calm_state_too() {
    let groups = [lb_sim::ServerGroup::new(4).with_workers(1000)];
    let thrashing = |load| {
        Model::with_groups(crate::exponential(), &groups, load)
            .unwrap()
            .with_scaling(&[(40, 40.0), (60, 8.0)])
            .unwrap()
    };
    // While calm it has room for every job.
    let calm = at_random(&thrashing(0.3)).unwrap();
    assert!(matches!(calm.storm, Storm::Lasts { fallen: 0, .. }));
    assert_covers(calm.mean_response, 1.0);
    assert!(matches!(at_random(&thrashing(0.95)), Err(Error::Collapsed { .. })));
}
