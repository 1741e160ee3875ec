//! The results of van der Boor, Borst and van Leeuwaarden on a strict queue limit.

use std::collections::BTreeMap;

use closed_net::{ClassNetwork, Cooldowns, Error, Scheme, UniversalBound};
use ph_core::{Pauses, PhaseType, Rate};
use rand::RngExt;
use testkit::dense::{exponential, zeros};
use testkit::{Law, assert_close, for_seeds, log_uniform};

use crate::{brute_force, brute_force_network, expectation, random_routing};

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}

fn bound(update_rate: f64, queue_limit: u64) -> f64 {
    UniversalBound::equal_servers(1).unwrap().max_throughput(rate(update_rate), queue_limit).unwrap()
}

fn cooldown(after_first: f64, after_second: f64, after_full_report: f64) -> Scheme {
    Scheme::cooldown(Cooldowns { after_first, after_second, after_full_report }).unwrap()
}

#[test]
fn proposition_4_matches_the_chain() {
    for_seeds(100, |rng| {
        let (classes, customers, service_rate) =
            (rng.random_range(1..4), rng.random_range(1..6), log_uniform(rng, 1e-3, 1e6));
        let delays: Vec<f64> = (0..rng.random_range(1..3)).map(|_| log_uniform(rng, 0.1, 10.0)).collect();
        let routing = random_routing(rng, classes + delays.len());
        let law = brute_force_network(&routing, customers, |state, place| {
            state[place] as f64
                * if place < classes {
                    service_rate / state[..classes].iter().sum::<u64>() as f64
                } else {
                    delays[place - classes].recip()
                }
        });
        let network = ClassNetwork::new(rate(service_rate), classes, &delays, &routing).unwrap();
        for (state, probability) in &law {
            assert_close(
                network.state_probability(&state[..classes], &state[classes..]).unwrap(),
                *probability,
                1e-12,
            );
        }
        let empty = expectation(&law, |state| f64::from(state[..classes].iter().all(|&count| count == 0)));
        assert_close(network.empty_probability(customers).unwrap().probability(), empty, 1e-12);
    });
}

/// Where a server with `length` jobs is after working for `time`, by (jobs left, phase).
fn work(jobs: &Law, length: usize, phase: usize, time: f64) -> Vec<((usize, usize), f64)> {
    let phases = jobs.phases();
    let mut rates = zeros((length + 1) * phases);
    for (from, row) in rates.iter_mut().enumerate().skip(phases) {
        for next in 0..phases {
            row[from - from % phases + next] = jobs.matrix[from % phases][next];
            row[from - from % phases - phases + next] = jobs.exit(from % phases) * jobs.initial[next];
        }
    }
    exponential(&rates, time)[length * phases + phase]
        .iter()
        .enumerate()
        .map(|(to, &probability)| ((to / phases, to % phases), probability))
        .collect()
}

/// One server: its jobs, the phase of the first, the pause that it is in, and the dispatcher's count.
type Server = (usize, usize, Option<usize>, usize);

/// Every server of a scheme, state by state. A pause may be exponential, since only its mean matters.
///
/// `closes` gives the pause that follows a job which brings the count this high. `reopens` gives the
/// count and the next pause after a pause which leaves this many jobs. A count may hold the last report in its hundreds.
/// `node` gives the place of a pause among the closed servers of a state.
fn assert_matches_cluster(
    scheme: Scheme,
    jobs: &Law,
    pauses: &[f64],
    closes: impl Fn(usize) -> Option<usize>,
    reopens: impl Fn(usize, usize) -> (usize, Option<usize>),
    reports: impl Fn(usize) -> bool,
    (limit, node): (usize, impl Fn(usize) -> usize),
) {
    let (servers, load) = (2, 0.8);
    let open = |state: &Vec<Server>| state.iter().filter(|server| server.2.is_none()).count() as f64;
    let law = brute_force(vec![(0, 0, None, 0); servers], |state: &Vec<Server>| {
        let mut moves = Vec::new();
        for (index, &(length, phase, pause, counted)) in state.iter().enumerate() {
            let mut add = |server: Server, rate: f64| {
                moves.push(([&state[..index], &[server], &state[index + 1..]].concat(), rate))
            };
            let Some(pause) = pause else {
                add(
                    (length + 1, phase, closes(counted + 1), counted + 1),
                    load * servers as f64 / open(state),
                );
                continue;
            };
            for ((left, phase), probability) in work(jobs, length, phase, pauses[pause]) {
                let (counted, next_pause) = reopens(pause, left);
                add((left, phase, next_pause, counted), probability / pauses[pause]);
            }
        }
        moves
    });
    let found = |value: &dyn Fn(usize) -> f64| {
        expectation(&law, |state| {
            state.iter().filter(|server| server.2.is_none()).map(|server| value(server.0) / open(state)).sum()
        })
    };
    let admitted = found(&|_| 1.0);
    let messages = expectation(&law, |state| {
        state
            .iter()
            .filter_map(|server| server.2)
            .filter(|&pause| reports(pause))
            .map(|pause| pauses[pause].recip())
            .sum()
    });
    let mut by_state = BTreeMap::<[Vec<u64>; 2], f64>::new();
    for (state, probability) in &law {
        let mut counts = [vec![0; limit], vec![0; node(pauses.len() - 1) + 1]];
        for &(_, _, pause, counted) in state {
            *match pause {
                None => &mut counts[0][counted % 100],
                Some(pause) => &mut counts[1][node(pause)],
            } += 1;
        }
        *by_state.entry(counts).or_default() += probability;
    }
    for ([open, closed], probability) in by_state {
        assert_close(scheme.state_probability(load, &open, &closed).unwrap(), probability, 1e-9);
    }
    for (count, probability) in scheme.open_servers_pmf(servers as u64, load).unwrap().into_iter().enumerate()
    {
        assert_close(probability, expectation(&law, |state| f64::from(open(state) == count as f64)), 1e-11);
    }
    assert_close(scheme.loss(servers as u64, load).unwrap().admitted(), admitted, 1e-11);
    assert_close(scheme.messages_per_job(), messages / (admitted * load * servers as f64), 1e-11);
    assert_close(1.0 + scheme.mean_jobs_ahead(), 1.0 + found(&|length| length as f64) / admitted, 1e-11);
    assert_close(
        1.0 + scheme.wait_probability(),
        1.0 + found(&|length| f64::from(length > 0)) / admitted,
        1e-11,
    );
}

#[test]
fn the_strict_limit_matches_the_whole_cluster_for_any_jobs() {
    for_seeds(40, |rng| {
        let (jobs, limit, interval) =
            (Law::random(rng, 2), rng.random_range(1..4), log_uniform(rng, 0.2, 5.0));
        let scheme = Scheme::strict(&jobs.phase_type(), rate(interval.recip()), limit as u64).unwrap();
        let closes = |length| (length == limit).then_some(0);
        assert_matches_cluster(
            scheme,
            &jobs,
            &[interval],
            closes,
            |_, left| (left, closes(left)),
            |_| true,
            (limit, |_| 0),
        );
    });
}

#[test]
fn cooldowns_match_the_whole_cluster() {
    for_seeds(20, |rng| {
        let pauses = [(); 3].map(|()| log_uniform(rng, 0.05, 4.0));
        let (exponential, scheme) =
            (Law::from(&PhaseType::exponential()), cooldown(pauses[0], pauses[1], pauses[2]));
        let after_report = |left: usize| (left, [None, Some(0), Some(2)][left]);
        let reopens = |pause, left| if pause == 0 { (1, None) } else { after_report(left) };
        assert_matches_cluster(
            scheme,
            &exponential,
            &pauses,
            |counted| Some(counted - 1),
            reopens,
            |pause| pause > 0,
            (2, |pause| pause),
        );
    });
}

#[test]
fn cooldowns_of_any_limit_match_the_whole_cluster() {
    for_seeds(8, |rng| {
        let limit = rng.random_range(1..4);
        let mut time = |report, jobs| if report + jobs == 0 { 0.0 } else { log_uniform(rng, 0.1, 3.0) };
        let rows = Vec::from_iter(
            (0..=limit).map(|report| Vec::from_iter((0..=limit - report).map(|jobs| time(report, jobs)))),
        );
        // Each pause is that of a report and a count.
        let all = (0..=limit).flat_map(|report| (report..=limit).map(move |count| (report, count)));
        let states = Vec::from_iter(all.skip(1));
        let pauses = Vec::from_iter(states.iter().map(|&(report, count)| rows[report][count - report]));
        let closes =
            |counted: usize| states.iter().position(|state| *state == (counted / 100, counted % 100));
        let reopens = |pause: usize, left| match states[pause] {
            (report, count) if count < limit => (100 * report + count, None),
            _ => (101 * left, closes(101 * left)),
        };
        assert_matches_cluster(
            Scheme::with_pauses(&Pauses::by_report(&rows).unwrap()).unwrap(),
            &Law::from(&PhaseType::exponential()),
            &pauses,
            closes,
            reopens,
            |pause| states[pause].1 == limit,
            (limit, |pause: usize| states[pause].1 - usize::from(states[pause].0 < limit)),
        );
    });
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_corollary_3() {
    for_seeds(200, |rng| {
        let [first, second, third] = [(); 3].map(|()| log_uniform(rng, 0.01, 30.0));
        let (stays, empties) = (|time: f64| (-time).exp(), |time: f64| 1.0 - (1.0 + time) * (-time).exp());
        let found_empty = stays(first) * empties(second) + (1.0 - stays(first)) * (1.0 - stays(second));
        let repeats = stays(first + second) / (1.0 - stays(third));
        let (scheme, jobs) = (cooldown(first, second, third), 1.0 + found_empty + repeats * empties(third));
        assert_close(scheme.max_throughput(), jobs / (first + second + repeats * third), 1e-12);
        assert_close(scheme.messages_per_job(), (1.0 + repeats) / jobs, 1e-12);
        assert_close(scheme.mean_jobs_ahead(), stays(first) / jobs, 1e-12);
    });
}

#[test]
fn cooldowns_only_at_the_limit_are_the_strict_scheme() {
    for (limit, interval) in [(1, 1e-15), (5, 3.0), (32, 1e-9), (32, 40.0), (32, 1e15)] {
        let times = [vec![0.0; limit - 1], vec![interval; 2]].concat();
        let paused = Scheme::with_pauses(&Pauses::by_count(&times).unwrap()).unwrap();
        let strict = Scheme::strict(&PhaseType::exponential(), rate(interval.recip()), limit as u64).unwrap();
        assert_close(paused.max_throughput(), strict.max_throughput(), 1e-12);
        assert_close(1.0 + paused.mean_jobs_ahead(), 1.0 + strict.mean_jobs_ahead(), 1e-12);
    }
    let long = Scheme::strict(&PhaseType::exponential(), rate(1.0), 33).unwrap();
    assert_eq!(long.state_probability(0.5, &[0; 33], &[1]), Err(Error::NoStates));
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_remark_1_blind_guesses_pay_with_losses() {
    // Random routing into buffers of 2 needs no message. Each server is then an M/M/1/2 queue.
    let blind = |load| {
        let server =
            closed_net::Cluster::new(&[closed_net::ServerGroup { count: 1, speed: 1.0, slots: 2 }]).unwrap();
        server.at_load(load).unwrap().loss()
    };
    let scheme = Scheme::strict(&PhaseType::exponential(), rate(0.2), 2).unwrap();
    assert!(
        scheme.max_throughput() < 0.4
            && 100.0 * blind(100.0).admitted() > 0.999
            && blind(100.0).probability() > 0.98
    );
    let load = 0.99 * scheme.max_throughput();
    assert!(
        scheme.loss(10_000_000, load).unwrap().probability() < 1e-100 && blind(load).probability() > 0.09
    );
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_proposition_1() {
    for_seeds(200, |rng| {
        let (update_rate, limit) = (log_uniform(rng, 0.1, 1.0), rng.random_range(1..6));
        assert!(
            bound(update_rate, limit) < bound(update_rate * 1.01, limit).min(bound(update_rate, limit + 1))
        );
    });
    assert_close(bound(1e9, 1), 1.0, 1e-9);
    assert_close(bound(1e-9, 7), 7e-9, 1e-15);
    for share in [0.3, 1.0] {
        assert_close(bound(share / 1e12, 1_000_000_000_000), share, 1e-6);
    }
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_theorem_2() {
    let scheme = Scheme::strict(&PhaseType::exponential(), rate(0.5), 2).unwrap();
    assert_close(scheme.max_throughput(), 1.0 - 2.0 * (-2.0_f64).exp(), 1e-15);
    for load in [0.5, scheme.max_throughput(), 1.2] {
        let throughputs =
            [1, 10, 100, 1_000_000_000].map(|servers| load * scheme.loss(servers, load).unwrap().admitted());
        assert!(throughputs.is_sorted() && throughputs[3] <= bound(0.5, 2));
        assert_close(throughputs[3], load.min(bound(0.5, 2)), 1e-4);
        assert_close(load * scheme.limiting_loss(load).unwrap().admitted(), load.min(bound(0.5, 2)), 1e-15);
    }
}

#[test]
fn steadier_jobs_beat_the_exponential_bound() {
    let strict = |jobs: PhaseType| Scheme::strict(&jobs, rate(0.5), 2).unwrap().max_throughput();
    assert!(strict(PhaseType::erlang(2).unwrap()) > bound(0.5, 2));
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_section_4_a_first_cooldown_is_free() {
    let strict = Scheme::strict(&PhaseType::exponential(), rate(1.0), 2).unwrap();
    let (step, start) = (1e-5, cooldown(0.0, 1.0, 1.0));
    assert_close(start.max_throughput(), strict.max_throughput(), 1e-15);
    let moved = cooldown(step, 1.0 - step, 1.0);
    assert_close(moved.max_throughput(), strict.max_throughput(), step * step);
    assert_close(moved.messages_per_job(), strict.messages_per_job(), step * step);
    assert_close(moved.mean_jobs_ahead(), strict.mean_jobs_ahead() * (1.0 - step), 2.0 * step * step);
}

#[test]
fn the_universal_bound_scales_with_the_mean_speed_and_inverts() {
    for_seeds(100, |rng| {
        let speeds = [(); 3].map(|()| log_uniform(rng, 0.01, 100.0));
        let (unequal, mean) =
            (UniversalBound::with_speeds(&speeds).unwrap(), speeds.iter().sum::<f64>() / 3.0);
        let (limit, interval) = (rng.random_range(1..6), log_uniform(rng, 0.5, 1e3));
        let poisson =
            |count: u64| (1..=count).fold((-interval).exp(), |term, index| term * interval / index as f64);
        let per_report =
            limit as f64 - (0..limit).map(|count| (limit - count) as f64 * poisson(count)).sum::<f64>();
        let (update_rate, throughput) = (rate(mean / interval), mean / interval * per_report);
        assert_close(unequal.max_throughput(update_rate, limit).unwrap(), throughput, 1e-13);
        assert_close(
            unequal.max_admissions(update_rate, limit, 50.0).unwrap(),
            6.0 * limit as f64 + 150.0 * throughput,
            1e-13,
        );
        assert_close(unequal.least_update_rate(throughput, limit).unwrap().get(), update_rate.get(), 1e-9);
        assert_eq!(unequal.least_queue_limit(throughput, update_rate), Ok(limit));
        assert!(unequal.least_update_rate(mean * 1.01, limit).is_err());
    });
}

#[test]
fn a_limit_of_zero_is_refused() {
    assert!(matches!(
        Scheme::strict(&PhaseType::exponential(), rate(1.0), 0),
        Err(Error::CountOutOfRange { count: 0, .. })
    ));
}
