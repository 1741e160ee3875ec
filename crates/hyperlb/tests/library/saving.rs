//! The feature `serde` of the five crates.

use closed_net::{ClassNetwork, Cluster, Multichain, Network, ServerGroup, Station, UniversalBound};
use lb_sim::{Arrivals, Clients, Failure, Health, Incident, Model, Proxy, Run, Trouble};
use ph_core::{Law, Load, Pauses, PhaseType, Probability, Rate, Timer};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use testkit::assert_close;

fn reloaded<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[track_caller]
fn assert_refused<T: DeserializeOwned>(saved: Value, cause: &str) {
    let error = serde_json::from_value::<T>(saved).err().unwrap().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn every_law_comes_back_with_its_quantiles() {
    let laws = [
        Ok(Law::constant()),
        Ok(Law::exponential()),
        Law::try_from(&PhaseType::new(&[0.1, 0.9], &[[-6.0, 2.0], [1.0, -9.0]]).unwrap()),
        Law::gamma(0.5),
        Law::lognormal(3.0),
        Law::weibull(0.1),
        Law::pareto(1.5),
        Law::uniform(1.0, 4.0),
        Law::percentiles(&[(0.5, 20.0), (0.9, 30.0)]),
        Law::percentiles(&[(0.1, 1.0), (0.5, 20.0), (0.9, 80.0), (0.99, 400.0)]),
        Law::resampling([3.0, 1.0, 8.0]),
        Law::weighted([(10.0, 3.0), (50.0, 1.0)]),
    ];
    for law in laws.map(|law| law.unwrap().with_mean(7.0).unwrap()) {
        for level in [0.01, 0.4, 0.8, 0.9999] {
            assert_close(reloaded(&law).quantile(level).unwrap(), law.quantile(level).unwrap(), 1e-10);
        }
    }
}

#[test]
fn the_inputs_of_the_solvers_come_back_with_their_answers() {
    let jobs = PhaseType::erlang(3).unwrap().with_mean(20.0).unwrap();
    let sizes = cavity::JobSizes::new(&Law::constant()).unwrap();
    let (load, timer) = (Load::new(0.8).unwrap(), Timer::exponential(Rate::new(0.02).unwrap()));
    for workload in
        [cavity::Workload::new(&jobs, load).unwrap(), cavity::Workload::of_sizes(&sizes, load).unwrap()]
    {
        let limit = cavity::push(&reloaded(&workload), &reloaded(&timer)).unwrap();
        let mean = cavity::push(&workload, &timer).unwrap().response_time().mean();
        assert_close(json!(limit)["mean_response"].as_f64().unwrap(), mean, 1e-12);
        assert!(format!("{limit:?}").len() < 250);
    }
    let retries = cavity::Retries::new(2).unwrap().with_backoff(1.0).unwrap();
    assert_eq!(json!(reloaded(&retries)), json!({"retries": 2, "timeout": null, "backoff": 1.0}));

    let cluster = Cluster::with_workers(&[(ServerGroup { count: 2, speed: 1.5, slots: 3 }, 2)]).unwrap();
    assert_eq!(reloaded(&cluster).at_load(0.9), cluster.at_load(0.9));
    let stations = [Station::Delay { service_time: 10.0 }, Station::Queue { servers: 2, service_time: 4.0 }];
    let network = Network::with_visits(&stations, &[1.0, 2.0]).unwrap();
    assert_eq!(reloaded(&network).solve(5).unwrap().stations(), network.solve(5).unwrap().stations());
    let chains = Multichain::with_visits(&stations, &[[1.0, 2.0]; 2])
        .unwrap()
        .with_sizes(&[[1.0, 1.0], [2.0, 0.5]])
        .unwrap();
    assert_eq!(reloaded(&chains).solve(&[2, 3]), chains.solve(&[2, 3]));
    let classes = ClassNetwork::new(Rate::new(2.0).unwrap(), 1, &[3.0], &[[0.5, 0.5], [1.0, 0.0]]).unwrap();
    assert_eq!(reloaded(&classes).empty_probability(4), classes.empty_probability(4));
    let bound = UniversalBound::with_speeds(&[1.0, 4.0]).unwrap();
    assert_eq!(reloaded(&bound), bound);
}

#[test]
fn a_model_and_a_run_come_back_with_the_same_figures() {
    let clients = Clients::new().with_timeout(Law::constant().with_mean(5.0).unwrap()).with_retries(1);
    let model = Model::with_groups(
        Law::exponential(),
        &[lb_sim::ServerGroup::new(3).with_workers(4).with_speed(2.0)],
        0.7,
    )
    .and_then(|model| model.with_clients(clients.retrying_after(&[Failure::Error])))
    .and_then(|model| model.with_scaling(&[(4, 3.0)])?.with_server_limit(9)?.behind(Proxy::Nginx, 2.0))
    .and_then(|model| model.with_incidents(&[Incident::new(Trouble::Error).at(3.0)]))
    .and_then(|model| model.with_health(Health::default().with_ejection(2, 4.0)))
    .unwrap()
    .with_arrivals(Arrivals::replay(&[0.0, 1.0, 1.5, 4.0, 4.0]).unwrap());
    let run =
        Run::for_horizon(30.0, 3).unwrap().with_warmup(2.0).unwrap().with_step(10.0).unwrap().with_seed(7);
    let figures =
        |model, run| json!(lb_sim::simulate(model, &lb_sim::policies::Balancer::random(), run).unwrap());
    let (again, same_run) = (reloaded(&model), reloaded(&run));
    assert_eq!(figures(&again, &same_run), figures(&model, &run));
}

#[test]
fn loading_refuses_what_a_constructor_would() {
    assert_refused::<Load>(json!(1.0), "below 1");
    assert_refused::<Probability>(json!(1.5), "from 0 to 1");
    assert_refused::<Timer>(json!({"update_rate": 0}), "above 0");
    assert_refused::<PhaseType>(json!({"initial": [0.5], "matrix": [[-1]]}), "sum to 1");
    assert_refused::<Law>(json!({"shape": {"pareto": {"shape": 1}}}), "so that there is a mean");
    assert_refused::<Law>(json!({"shape": "constant", "maen": 2}), "unknown field");
    assert_refused::<Pauses>(json!([[0, 1], [0]]), "above 0");
    assert_refused::<cavity::Workload>(
        json!({"jobs": {"sizes": {"shape": "constant"}}, "load": 0.5, "workers": 0}),
        "workers",
    );
    assert_refused::<Cluster>(json!([{"count": 1, "speed": 1, "slots": 0}]), "must have a slot");
    assert_refused::<Run>(json!({"length": {"precision": 2}}), "below 1");
    let model = |key: &str, value| json!({"jobs": {"shape": "constant"}, "groups": [{"count": 2}], "load": 0.5, key: value});
    assert_refused::<Model>(model("clients", json!({"retries": 101})), "at most 100");
    let outside = json!([{"trouble": "down", "start": 0, "servers": {"start": 1, "end": 3}}]);
    assert_refused::<Model>(model("incidents", outside), "of the 2 servers");
}
