use closed_net::{Error, Network, Station, StationFigures};
use rand::RngExt;
use testkit::{assert_all_close, assert_close, for_seeds, log_uniform};

use crate::{brute_force_network, expectation, random_routing};

fn queue(servers: u64, service_time: f64) -> Station {
    Station::Queue { servers, service_time }
}

fn delay(service_time: f64) -> Station {
    Station::Delay { service_time }
}

fn solved(stations: &[Station], visits: &[f64], customers: u64) -> Vec<StationFigures> {
    Network::with_visits(stations, visits).unwrap().solve(customers).unwrap().stations().to_vec()
}

/// Textbook figures are good to 1e-3, relatively above 1.
fn assert_published(stations: &[StationFigures], figure: fn(&StationFigures) -> f64, published: &[f64]) {
    assert_all_close(&stations.iter().map(figure).collect::<Vec<_>>(), published, 1e-3, 1e-3);
}

#[test]
fn bolch_example_8_1() {
    let stations =
        solved(&[queue(2, 1.0 / 0.8), queue(3, 1.0 / 0.6), queue(1, 1.0 / 0.4)], &[1.0, 0.667, 0.2], 3);
    assert_published(&stations, |station| station.throughput, &[0.945, 0.630, 0.189]);
    assert_published(&stations, |station| station.mean_jobs, &[1.290, 1.050, 0.660]);
}

#[test]
fn bolch_example_8_3() {
    let stations = solved(&[0.02, 0.2, 0.4, 0.6].map(|time| queue(1, time)), &[1.0, 0.4, 0.2, 0.1], 6);
    assert_published(&stations, |station| station.throughput, &[9.920, 3.968, 1.984, 0.992]);
    assert_published(&stations, |station| station.mean_jobs, &[0.244, 2.261, 2.261, 1.234]);
}

#[test]
fn bolch_example_8_4() {
    let stations =
        solved(&[queue(2, 0.5), queue(1, 0.6), queue(1, 0.8), delay(1.0)], &[1.0, 0.5, 0.5, 1.0], 3);
    assert_published(&stations, |station| station.throughput, &[1.218, 0.609, 0.609, 1.218]);
    assert_published(&stations, |station| station.mean_jobs, &[0.624, 0.473, 0.686, 1.217]);
}

#[test]
fn jain_page_577() {
    let stations =
        solved(&[queue(1, 0.125), queue(1, 0.3), queue(1, 0.2), delay(4.0)], &[16.0, 10.0, 5.0, 1.0], 20);
    assert_published(&stations[..3], |station| station.response_time, &[0.373, 4.854, 0.300]);
    assert_published(&stations[..3], |station| station.mean_jobs, &[1.991, 16.177, 0.500]);
}

#[test]
fn random_networks_match_their_chain() {
    for_seeds(150, |rng| {
        let (places, customers) = (rng.random_range(1..5), rng.random_range(1..7));
        let stations: Vec<Station> = (0..places)
            .map(|_| match rng.random_range(0..4) {
                0 => delay(log_uniform(rng, 0.1, 10.0)),
                1 => Station::LoadDependent {
                    rates: (0..rng.random_range(1..9)).map(|_| log_uniform(rng, 0.1, 10.0)).collect(),
                },
                _ => queue(rng.random_range(1..5), log_uniform(rng, 0.1, 10.0)),
            })
            .collect();
        let pace = |state: &[u64], place: usize| match (&stations[place], state[place]) {
            (_, 0) => 0.0,
            (Station::Queue { servers, service_time }, here) => here.min(*servers) as f64 / service_time,
            (Station::Delay { service_time }, here) => here as f64 / service_time,
            (Station::LoadDependent { rates }, here) => rates[rates.len().min(here as usize) - 1],
            _ => unreachable!(),
        };
        let routing = random_routing(rng, places);
        let law = brute_force_network(&routing, customers, pace);
        let solution = Network::with_routing(&stations, &routing).unwrap().solve(customers).unwrap();
        for (place, figures) in solution.stations().iter().enumerate() {
            let marginal: Vec<f64> = (0..=customers)
                .map(|count| expectation(&law, |state| f64::from(state[place] == count)))
                .collect();
            assert_all_close(&solution.marginal(place).unwrap(), &marginal, 1e-12, 0.0);
            assert_close(figures.throughput, expectation(&law, |state| pace(state, place)), 1e-12);
            assert_close(figures.mean_jobs, expectation(&law, |state| state[place] as f64), 1e-12);
            let busy = |state: &Vec<u64>| match stations[place] {
                Station::Queue { servers, .. } => state[place].min(servers) as f64 / servers as f64,
                Station::Delay { .. } => state[place] as f64,
                _ => f64::from(state[place] > 0),
            };
            assert_close(figures.utilization, expectation(&law, busy), 1e-12);
        }
    });
}

#[test]
fn many_servers_and_customers_keep_their_digits() {
    // The queue is saturated, so its response time is N/X − Z with X = 8/4.
    for (customers, response_time) in [(80, 30.0), (100_000, 49_990.0)] {
        assert_close(
            solved(&[queue(8, 4.0), delay(10.0)], &[1.0; 2], customers)[0].response_time,
            response_time,
            1e-11,
        );
    }
    // Three equal queues of demand D have G(n) = Dⁿ(n + 1)(n + 2)/2.
    let solution = Network::with_visits(&vec![queue(1, 1e9); 3], &[1.0; 3]).unwrap().solve(100_000).unwrap();
    assert_close(
        solution.log_constants()[100_000],
        1e5 * 1e9_f64.ln() + (100_001.0 * 50_001.0_f64).ln(),
        1e-14,
    );
    assert_close(solution.stations()[2].mean_jobs, 1e5 / 3.0, 1e-11);
    assert_close(solution.marginal(0).unwrap()[0], 2.0 / 100_002.0, 1e-11);
}

#[test]
fn bad_networks_are_refused_with_their_cause() {
    let stations = [queue(1, 1.0), delay(1.0)];
    let routed = |routing: [[f64; 2]; 2]| Network::with_routing(&stations, &routing).err();
    assert_eq!(routed([[0.0, 1.0], [0.5, 0.25]]), Some(Error::RoutingRow { row: 1, sum: 0.75 }));
    assert_eq!(routed([[1.0, 0.0], [0.5, 0.5]]), Some(Error::Disconnected { from: 0, to: 1 }));
    assert_eq!(routed([[0.0, 1.0], [0.0, 1.0]]), Some(Error::Disconnected { from: 1, to: 0 }));
    assert!(routed([[2.0, -1.0], [1.0, 0.0]]).is_some());
    assert!(Network::with_routing(&[], &[[0.0; 0]; 0]).is_err());
    for bad in [queue(0, 1.0), queue(1, 0.0), delay(f64::NAN), Station::LoadDependent { rates: Vec::new() }] {
        assert!(Network::with_visits(&[bad], &[1.0]).is_err());
    }
    let network = Network::with_visits(&stations, &[1.0; 2]).unwrap();
    assert!(
        network.solve(0).is_err()
            && network.solve(u64::MAX).is_err()
            && network.solve(1).unwrap().marginal(2).is_err()
    );
}
