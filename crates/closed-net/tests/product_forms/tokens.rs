use closed_net::{Cluster, Error, Performance, ServerGroup};
use rand::RngExt;
use testkit::{assert_close, for_seeds, log_uniform};

use crate::{brute_force, expectation};

pub(crate) fn solved(speeds: &[f64], slots: &[u64], load: f64) -> Performance {
    let groups: Vec<ServerGroup> =
        speeds.iter().zip(slots).map(|(&speed, &slots)| ServerGroup { count: 1, speed, slots }).collect();
    Cluster::new(&groups).unwrap().at_load(load).unwrap()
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
