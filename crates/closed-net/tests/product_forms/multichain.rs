use closed_net::{Error, Multichain, Network, Station};
use rand::RngExt;
use testkit::{assert_all_close, assert_close, for_seeds, log_uniform};

use crate::tokens::solved;
use crate::{brute_force, expectation, random_routing};

fn queue(servers: u64, service_time: f64) -> Station {
    Station::Queue { servers, service_time }
}

#[test]
fn random_networks_match_their_chain() {
    for_seeds(40, |rng| {
        let stations = [
            queue(rng.random_range(1..4), log_uniform(rng, 0.1, 10.0)),
            Station::Delay { service_time: log_uniform(rng, 0.1, 10.0) },
            Station::LoadDependent { rates: vec![log_uniform(rng, 0.1, 10.0), log_uniform(rng, 0.1, 10.0)] },
        ];
        // Classes 0 to 2 are one chain through all stations. Classes 3 to 5 are another, which has two at the first.
        let (station_of, parts) = ([0, 1, 2, 0, 0, 2], [random_routing(rng, 3), random_routing(rng, 3)]);
        let routing = Vec::from_iter((0..6).map(|from| {
            Vec::from_iter(
                (0..6).map(|to| if from / 3 == to / 3 { parts[from / 3][from % 3][to % 3] } else { 0.0 }),
            )
        }));
        let sizes = [(); 2].map(|()| [(); 3].map(|()| log_uniform(rng, 0.2, 5.0)));
        let customers = [rng.random_range(1..4), rng.random_range(1..3)];
        let at = |state: &[u64], station: usize| {
            (0..6).filter(|&class| station_of[class] == station).map(|class| state[class]).sum::<u64>()
        };
        let pace = |state: &[u64], class: usize| {
            let (station, all) = (station_of[class], at(state, station_of[class]).max(1));
            let rate = match &stations[station] {
                Station::Queue { servers, service_time } => all.min(*servers) as f64 / service_time,
                Station::Delay { service_time } => all as f64 / service_time,
                Station::LoadDependent { rates } => rates[all.min(2) as usize - 1],
                _ => unreachable!(),
            };
            rate * state[class] as f64 / all as f64 / sizes[class / 3][station]
        };
        let law = brute_force(vec![customers[0], 0, 0, customers[1], 0, 0], |state: &Vec<u64>| {
            let step = |(from, to): (usize, usize)| {
                let mut next = state.clone();
                (next[from], next[to]) =
                    if from == to { (next[from], next[to]) } else { (next[from] - 1, next[to] + 1) };
                (next, pace(state, from) * routing[from][to])
            };
            (0..6)
                .filter(|&from| state[from] > 0)
                .flat_map(|from| (0..6).map(move |to| (from, to)))
                .map(step)
                .collect()
        });

        let network =
            Multichain::with_routing(&stations, &station_of, &routing).unwrap().with_sizes(&sizes).unwrap();
        let solution = network.solve(&customers).unwrap();
        for (station, marginal) in solution.marginals().iter().enumerate() {
            let chance = |count| expectation(&law, |state| f64::from(at(state, station) == count));
            assert_all_close(
                marginal,
                &Vec::from_iter((0..=customers[0] + customers[1]).map(chance)),
                1e-11,
                0.0,
            );
            for (chain, figures) in solution.figures().iter().enumerate() {
                let classes = || (3 * chain..3 * chain + 3).filter(|&class| station_of[class] == station);
                let jobs = expectation(&law, |state| classes().map(|class| state[class] as f64).sum());
                let throughput = expectation(&law, |state| classes().map(|class| pace(state, class)).sum());
                assert_all_close(
                    &[figures[station].mean_jobs, figures[station].throughput],
                    &[jobs, throughput],
                    1e-11,
                    0.0,
                );
            }
        }
        let busy = solution.figures().iter().map(|figures| figures[2].utilization).sum();
        assert_close(busy, 1.0 - solution.marginals()[2][0], 1e-11);
    });
}

#[test]
fn van_der_boor_comte_figure_2_the_tokens_are_one_chain_for_each_server() {
    let routing = [[0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]];
    // The last of these has a constant near 1e2400.
    for (slots, load) in [([15, 5], 0.8), ([0, 3], 2.0), ([1, 30], 1e6), ([500, 300], 1e-3)] {
        let stations = [load, 0.7, 0.3].map(|rate| queue(1, 1.0 / rate));
        let network =
            Multichain::with_routing(&stations, &[0, 0, 1, 2], &routing).unwrap().solve(&slots).unwrap();
        let cluster = solved(&[0.7, 0.3], &slots, load);
        assert_close(network.marginals()[0][0], cluster.loss().probability(), 1e-11);
        for server in 0..2 {
            let figures = network.figures()[server][server + 1];
            let expected = [cluster.utilization()[server], cluster.mean_jobs()[server]];
            assert_all_close(&[figures.utilization, figures.mean_jobs], &expected, 1e-10, 0.0);
        }
    }
}

#[test]
fn chains_that_are_alike_add_up_to_one() {
    let (stations, visits) =
        ([Station::Delay { service_time: 10.0 }, queue(8, 4.0), queue(1, 0.1)], [1.0, 1.0, 3.0]);
    let one = Network::with_visits(&stations, &visits).unwrap().solve(80).unwrap();
    let three = Multichain::with_visits(&stations, &[visits; 3]).unwrap().solve(&[50, 25, 5]).unwrap();
    for (station, figures) in one.stations().iter().enumerate() {
        assert_close(three.figures()[2][station].response_time, figures.response_time, 1e-12);
        assert_all_close(&three.marginals()[station], &one.marginal(station).unwrap(), 1e-11, 0.0);
    }
}

#[test]
fn bad_networks_are_refused() {
    let stations = [queue(1, 1.0), queue(1, 1.0)];
    let leaks = Multichain::with_routing(&stations, &[0, 1], &[[0.5, 0.5], [0.0, 1.0]]);
    assert_eq!(leaks.unwrap_err(), Error::Disconnected { from: 1, to: 0 });
    assert!(Multichain::with_routing(&stations, &[0, 2], &[[0.0, 1.0], [1.0, 0.0]]).is_err());
    assert!(Multichain::with_routing(&stations, &[], &[[0.0; 0]; 0]).is_err());
    assert!(Multichain::with_visits(&stations, &[[0.0, 0.0]]).is_err());
    let network = Multichain::with_visits(&stations, &[[1.0, 0.0], [1.0, 1.0]]).unwrap();
    assert!([&[0, 0][..], &[1], &[u64::MAX, 1]].iter().all(|customers| network.solve(customers).is_err()));
    assert!(network.with_sizes(&[[0.0, 1.0], [1.0, 1.0]]).is_err());
}
