use closed_net::{Cluster, Error, Performance, ServerGroup, SlotMove};
use rand::RngExt;
use testkit::{assert_all_close, assert_close, for_seeds, log_uniform};

use crate::{brute_force, expectation};

pub(crate) fn solved(speeds: &[f64], slots: &[u64], load: f64) -> Performance {
    let groups: Vec<ServerGroup> =
        speeds.iter().zip(slots).map(|(&speed, &slots)| ServerGroup { count: 1, speed, slots }).collect();
    Cluster::new(&groups).unwrap().at_load(load).unwrap()
}

/// Holds the chance of each state, and the law of each queue, to the `law` of the jobs at each server.
fn assert_laws(cluster: &Cluster, load: f64, slots: &[u64], law: &[(Vec<u64>, f64)]) {
    for (jobs, probability) in law {
        let free = Vec::from_iter(slots.iter().zip(jobs).map(|(slots, jobs)| slots - jobs));
        assert_close(cluster.state_probability(load, &free).unwrap(), *probability, 1e-11);
    }
    for (server, &slots) in slots.iter().enumerate() {
        let expected = Vec::from_iter(
            (0..=slots).map(|length| expectation(law, |jobs| f64::from(jobs[server] == length))),
        );
        assert_all_close(&cluster.queue_pmf(load, server).unwrap(), &expected, 1e-11, 0.0);
    }
}

#[test]
fn servers_with_workers_have_the_laws_of_their_chain() {
    let (speeds, slots, workers, arrival_rate) = ([1.0, 0.4], [5, 3], [2, 4], 2.5);
    let law = brute_force(vec![0; 2], |jobs: &Vec<u64>| {
        let free = (8 - jobs[0] - jobs[1]).max(1) as f64;
        let with = |server: usize, count| [&jobs[..server], &[count], &jobs[server + 1..]].concat();
        let moves = |server: usize| {
            [
                (with(server, jobs[server] + 1), arrival_rate * (slots[server] - jobs[server]) as f64 / free),
                (
                    with(server, jobs[server].saturating_sub(1)),
                    speeds[server] * jobs[server].min(workers[server]) as f64,
                ),
            ]
        };
        (0..2).flat_map(moves).collect()
    });
    let groups = [0, 1].map(|server| {
        (ServerGroup { count: 1, speed: speeds[server], slots: slots[server] }, workers[server])
    });
    assert_laws(&Cluster::with_workers(&groups).unwrap(), arrival_rate / 3.6, &slots, &law);
}

#[test]
fn the_queue_of_a_large_cluster_has_the_mean_that_it_should() {
    // At load 1 every length of a lone queue is as likely.
    let lone = Cluster::new(&[ServerGroup { count: 1, speed: 1.0, slots: 4999 }]).unwrap();
    assert_all_close(&lone.queue_pmf(1.0, 0).unwrap(), &[2e-4; 5000], 1e-9, 0.0);
    let groups = [
        ServerGroup { count: 100_000, speed: 2.0, slots: 6 },
        ServerGroup { count: 50, speed: 1.0, slots: 40 },
    ];
    let cluster = Cluster::new(&groups).unwrap();
    for (group, mean) in cluster.at_load(0.9).unwrap().mean_jobs().iter().enumerate() {
        let pmf = cluster.queue_pmf(0.9, group).unwrap();
        assert_close(pmf.iter().zip(0..).map(|(chance, jobs)| chance * f64::from(jobs)).sum(), *mean, 1e-11);
    }
}

#[test]
fn van_der_boor_comte_equations_3_and_4() {
    let choose = |all: u64, some: u64| {
        (0..some).map(|index| (all - index) as f64 / (index + 1) as f64).product::<f64>()
    };
    for_seeds(200, |rng| {
        let (fast, load) = (rng.random_range(0.5..0.99), log_uniform(rng, 1e-3, 1e9));
        let (first, second) = (rng.random_range(0..10), rng.random_range(1..10));
        let term = |fast_free: u64, all: u64| {
            choose(all, fast_free)
                * (fast / load).powi(fast_free as i32)
                * ((1.0 - fast) / load).powi((all - fast_free) as i32)
        };
        let added: f64 = (first + 1..=first + second).map(|all| term(first + 1, all)).sum();
        let removed: f64 = (second..=first + second).map(|all| term(all - second, all)).sum();
        let found = SlotMove::new(&[fast, 1.0 - fast], &[first, second], load, [1, 0]).unwrap();
        assert!((found.change() - (added - removed)).abs() < 1e-12 * (added + removed));
    });
    let (speeds, constant) =
        ([0.5, 2.0, 1.0], |speeds, slots| solved(speeds, slots, 0.7).loss().probability().recip());
    let change = constant(&speeds, &[2, 5, 1]) - constant(&speeds, &[2, 4, 2]);
    assert_close(SlotMove::new(&speeds, &[2, 4, 2], 0.7, [2, 1]).unwrap().change(), change, 1e-11);
    assert!(
        [[0, 0], [0, 3], [2, 0]]
            .iter()
            .all(|&servers| SlotMove::new(&speeds, &[2, 4, 0], 0.7, servers).is_err())
    );
}

#[test]
fn van_der_boor_comte_propositions_4_and_5() {
    for_seeds(100, |rng| {
        let (fast, total) = (rng.random_range(0.51..0.99), rng.random_range(2..30));
        let helps = |first: u64, power: i32| {
            let load = 1.5_f64.powi(power);
            SlotMove::new(&[fast, 1.0 - fast], &[first, total - first], load, [1, 0]).unwrap().lowers_loss()
        };
        // A move towards the fast server that helps also does so from fewer slots, and at any lower load.
        for (first, power) in (0..total).flat_map(|first| (-15..40).map(move |power| (first, power))) {
            assert!(!helps(first, power) || helps(first.saturating_sub(1), power) && helps(first, power - 1));
        }
        assert!(helps(0, 40) && !helps(total - 1, 40));
    });
}

#[test]
fn small_clusters_match_their_chain() {
    for_seeds(150, |rng| {
        let (servers, load) = (rng.random_range(1..5), log_uniform(rng, 1e-4, 1e4));
        let speeds: Vec<f64> = (0..servers)
            .map(|_| if rng.random_bool(0.4) { 1.0 } else { log_uniform(rng, 0.01, 10.0) })
            .collect();
        let slots: Vec<u64> =
            (0..servers).map(|server| rng.random_range(u64::from(server == 0)..4)).collect();
        let arrival_rate = load * speeds.iter().sum::<f64>();
        let free = |jobs: &Vec<u64>| slots.iter().sum::<u64>() - jobs.iter().sum::<u64>();
        let law = brute_force(vec![0; servers], |jobs: &Vec<u64>| {
            let with = |server: usize, count| [&jobs[..server], &[count], &jobs[server + 1..]].concat();
            let arrivals = (0..servers).map(|server| {
                (
                    with(server, jobs[server] + 1),
                    arrival_rate * (slots[server] - jobs[server]) as f64 / free(jobs).max(1) as f64,
                )
            });
            arrivals
                .chain(
                    (0..servers)
                        .filter(|&server| jobs[server] > 0)
                        .map(|server| (with(server, jobs[server] - 1), speeds[server])),
                )
                .collect()
        });
        let groups = Vec::from_iter(speeds.iter().zip(&slots).map(|(&speed, &slots)| ServerGroup {
            count: 1,
            speed,
            slots,
        }));
        assert_laws(&Cluster::new(&groups).unwrap(), load, &slots, &law);
        let (found, admitted) =
            (solved(&speeds, &slots, load), expectation(&law, |jobs| f64::from(free(jobs) > 0)));
        assert_close(found.loss().probability(), expectation(&law, |jobs| f64::from(free(jobs) == 0)), 1e-12);
        assert_close(found.loss().admitted(), admitted, 1e-12);
        assert_close(
            found.mean_response(),
            expectation(&law, |jobs| jobs.iter().sum::<u64>() as f64) / (admitted * arrival_rate),
            1e-12,
        );
        for server in 0..servers {
            assert_close(
                found.utilization()[server],
                expectation(&law, |jobs| f64::from(jobs[server] > 0)),
                1e-12,
            );
            assert_close(found.mean_jobs()[server], expectation(&law, |jobs| jobs[server] as f64), 1e-12);
        }
    });
}

#[test]
fn two_long_queues_match_the_recursion_of_the_paper() {
    // G(ℓ) = 1 + Σ (μᵢ/Λ) G(ℓ − eᵢ). At load 1 the integrand is a plateau with a sharp edge.
    for (slots, load) in [([5000, 5000], 1.0), ([3000, 40], 0.99), ([2000, 2000], 1.001)] {
        let mut row = vec![0.0; slots[1] + 2];
        for _ in 0..=slots[0] {
            (1..row.len())
                .for_each(|second| row[second] = 1.0 + (row[second] + row[second - 1]) * 0.5 / load);
        }
        let found = solved(&[1.0; 2], &slots.map(|slots| slots as u64), load);
        assert_close(found.loss().probability(), row[slots[1] + 1].recip(), 1e-11);
        assert_close(found.utilization()[1], row[slots[1]] / row[slots[1] + 1], 1e-11);
    }
}

#[test]
fn one_slot_each_is_the_erlang_loss_system_at_any_size() {
    for count in [1000, 1_000_000, 1_000_000_000_000] {
        for load in [1e-15, 0.5, 0.999999, 1.0, 1.000001, 3.0, 1e15] {
            let found =
                Cluster::new(&[ServerGroup { count, speed: 2.0, slots: 1 }]).unwrap().at_load(load).unwrap();
            let expected = closed_net::erlang_b::loss(count, count as f64 * load).unwrap();
            assert_close(found.loss().log10(), expected.log10(), 1e-9);
            assert_close(found.mean_response(), 0.5, 1e-13);
        }
    }
}

#[test]
fn one_server_is_the_finite_m_m_1_queue_at_any_size() {
    for slots in [1000, 1_000_000, 1_000_000_000] {
        let found = solved(&[1.0], &[slots], 1.0);
        assert_close(found.loss().probability(), 1.0 / (slots + 1) as f64, 1e-10);
        assert_close(found.mean_jobs()[0], slots as f64 / 2.0, 1e-10);
        let found = solved(&[1.0], &[slots], 0.5);
        assert_close(found.loss().log10(), (slots + 1) as f64 * 0.5_f64.log10(), 1e-13);
        assert_close(found.mean_response(), 2.0, 1e-10);
    }
}

#[test]
fn the_loss_falls_with_every_slot_and_rises_with_the_load() {
    for_seeds(100, |rng| {
        let (speeds, mut slots) =
            ([(); 3].map(|()| log_uniform(rng, 0.5, 2.0)), [(); 3].map(|()| rng.random_range(1..60)));
        let load = rng.random_range(0.1..1.0);
        let before = solved(&speeds, &slots, load).loss().log10();
        assert!(solved(&speeds, &slots, load * 1.01).loss().log10() > before);
        slots[rng.random_range(0..3)] += 1;
        assert!(solved(&speeds, &slots, load).loss().log10() <= before + 1e-13);
    });
}

#[test]
fn van_der_boor_comte_figure_5_the_response_time_is_not_monotone_in_the_load() {
    let responses: Vec<f64> =
        (1..60).map(|step| solved(&[0.75, 0.25], &[4, 16], f64::from(step) * 0.05).mean_response()).collect();
    assert!(
        responses.windows(2).any(|pair| pair[0] < pair[1])
            && responses.windows(2).any(|pair| pair[0] > pair[1])
    );
}

#[test]
fn bad_clusters_are_refused() {
    let group = ServerGroup { count: 1, speed: 1.0, slots: 2 };
    assert_eq!(Cluster::new(&[ServerGroup { slots: 0, ..group }]).err(), Some(Error::NoSlots));
    for bad in [
        ServerGroup { speed: 0.0, ..group },
        ServerGroup { speed: f64::NAN, ..group },
        ServerGroup { count: 0, ..group },
        ServerGroup { slots: u64::MAX, ..group },
    ] {
        assert!(Cluster::new(&[group, bad]).is_err());
    }
    assert!(Cluster::new(&[]).is_err());
    assert!(
        [0.0, f64::NAN, f64::INFINITY]
            .iter()
            .all(|&load| Cluster::new(&[group]).unwrap().at_load(load).is_err())
    );
}
