//! Random fleets are simulated in the plainest way, and must be found again from their rounded logs.

use lb_learn::{Discipline, Error, Log, NO_SERVER, Rule, Workers};
use ph_core::{Law, PhaseType};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use testkit::{Rng, assert_close};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    InTurn,
    Shared,
    LatestFirst,
}

#[derive(Clone, Debug)]
struct World {
    speeds: Vec<f64>,
    workers: usize,
    order: Order,
    rule: Rule,
    load: f64,
    /// In milliseconds.
    sizes: Law,
    requests: usize,
}

#[derive(Default)]
struct Lines {
    starts: Vec<f64>,
    ends: Vec<f64>,
    servers: Vec<u32>,
    sizes: Vec<f64>,
}

impl World {
    fn new(servers: usize, workers: usize, load: f64) -> Self {
        let sizes = Law::lognormal(1.5).unwrap().with_mean(200.0).unwrap();
        Self {
            speeds: vec![1.0; servers],
            workers,
            order: Order::InTurn,
            rule: Rule::RoundRobin,
            load,
            sizes,
            requests: 12_000,
        }
    }

    fn pace(&self, place: usize, jobs: usize) -> f64 {
        match self.order {
            Order::InTurn => f64::from(place < self.workers),
            Order::Shared => (self.workers as f64 / jobs as f64).min(1.0),
            Order::LatestFirst => f64::from(jobs - place <= self.workers),
        }
    }

    /// The log starts and ends in the midst of the run, and has whole milliseconds.
    fn log(&self, rng: &mut Rng) -> Lines {
        let mean_gap =
            self.sizes.mean() / (self.load * self.workers as f64 * self.speeds.iter().sum::<f64>());
        // Each job is its start, its size and the work left.
        let (mut held, mut lines) = (vec![Vec::<[f64; 3]>::new(); self.speeds.len()], Lines::default());
        let mut now = 0.0;
        for job in 0..self.requests + self.requests / 10 {
            let next = now - mean_gap * rng.random::<f64>().ln();
            for (server, jobs) in held.iter_mut().enumerate() {
                let mut time = now;
                while time < next {
                    let paces: Vec<f64> = (0..jobs.len())
                        .map(|place| self.speeds[server] * self.pace(place, jobs.len()))
                        .collect();
                    let step =
                        jobs.iter().zip(&paces).map(|(job, pace)| job[2] / pace).fold(next - time, f64::min);
                    jobs.iter_mut().zip(paces).for_each(|(job, pace)| job[2] -= step * pace);
                    time = if step == next - time { next } else { time + step };
                    for [start, size, _] in
                        jobs.extract_if(.., |job| job[2] < 1e-9).filter(|_| job > self.requests / 10)
                    {
                        lines.starts.push(start.floor());
                        lines.ends.push(time.floor());
                        lines.servers.push(server as u32);
                        lines.sizes.push(size);
                    }
                }
            }
            let (first, second) = (rng.random_range(0..held.len()), rng.random_range(0..held.len()));
            let server = match self.rule {
                Rule::RoundRobin => job % held.len(),
                Rule::LeastConnections => (0..held.len())
                    .map(|step| (first + step) % held.len())
                    .min_by_key(|&server| held[server].len())
                    .unwrap(),
                Rule::TwoChoices if held[second].len() < held[first].len() => second,
                _ => first,
            };
            let size = rng.sample(&self.sizes);
            held[server].push([next, size, size]);
            now = next;
        }
        lines
    }
}

impl Lines {
    fn log(&self) -> Log<'_> {
        Log::new(&self.starts, &self.ends, &self.servers).unwrap().with_resolution(1.0)
    }

    /// The mean size that was found, over the true mean of the same requests.
    fn size_ratio(&self, sizes: &[(u32, f64)]) -> f64 {
        sizes.iter().map(|size| size.1).sum::<f64>()
            / sizes.iter().map(|size| self.sizes[size.0 as usize]).sum::<f64>()
    }
}

fn seeded() -> Rng {
    Rng::seed_from_u64(1)
}

#[test]
fn a_busy_fleet_is_found_again_or_the_doubt_is_stated() {
    let sure = std::sync::atomic::AtomicUsize::new(0);
    let seeds = 100;
    testkit::for_seeds(seeds, |rng| {
        let routes = Law::weighted([(60.0, 70.0), (300.0, 25.0), (1800.0, 5.0)]);
        let shapes =
            [Law::try_from(&PhaseType::exponential()), Law::lognormal(0.3), Law::lognormal(3.0), routes];
        let world = World {
            order: *[Order::InTurn, Order::Shared].choose(rng).unwrap(),
            rule: *[Rule::RoundRobin, Rule::LeastConnections, Rule::TwoChoices, Rule::Random]
                .choose(rng)
                .unwrap(),
            sizes: shapes
                .choose(rng)
                .unwrap()
                .clone()
                .unwrap()
                .with_mean(rng.random_range(50.0..400.0))
                .unwrap(),
            ..World::new(
                rng.random_range(3..9),
                *[1, 2, 3, 4, 6, 8, 16].choose(rng).unwrap(),
                rng.random_range(0.6..0.95),
            )
        };
        let lines = world.log(rng);
        let (fleet, routing, truth) =
            (lines.log().fleet().unwrap(), lines.log().routing(), world.workers as u32);
        assert!(
            fleet.servers.iter().all(|server| server.speed == 1.0 && server.presence == 1.0),
            "{world:?}"
        );
        assert!(routing.rule == world.rule && routing.is_clear, "{routing:?} for {world:?}");
        match fleet.workers {
            Workers::Seen { discipline, least, most, fits_both, .. } => {
                assert!((least..=most).contains(&truth), "{:?} for {world:?}", fleet.workers);
                assert!(
                    fits_both || (discipline == Discipline::Fcfs) == (world.order == Order::InTurn),
                    "{world:?}"
                );
                if least == most && !fits_both {
                    assert_close(lines.size_ratio(&fleet.sizes), 1.0, 0.03);
                    sure.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
                }
            }
            other => {
                assert!(matches!(other, Workers::AtLeast(least) if least <= truth), "{other:?} for {world:?}")
            }
        }
    });
    let sure = sure.into_inner();
    assert!(sure as f64 > 0.7 * seeds as f64, "{sure}");
}

#[test]
fn a_quiet_log_shows_only_a_least_number_and_its_times_are_the_sizes() {
    let lines = World::new(4, 16, 0.15).log(&mut seeded());
    let fleet = lines.log().fleet().unwrap();
    assert!(matches!(fleet.workers, Workers::AtLeast(4..=16)), "{:?}", fleet.workers);
    assert_close(lines.size_ratio(&fleet.sizes), 1.0, 0.001);
}

#[test]
fn a_server_of_neither_kind_is_called_so() {
    // Under LCFS a stay does not depend on the crowd, so the odd server here is one that has more workers than the rest.
    let (mut lines, large) =
        (World::new(3, 2, 0.85).log(&mut seeded()), World::new(1, 6, 0.85).log(&mut seeded()));
    lines.starts.extend(large.starts);
    lines.ends.extend(large.ends);
    lines.servers.resize(lines.ends.len(), 3);
    assert!(matches!(lines.log().fleet().unwrap().workers, Workers::Unexplained(..)));
    let lines = World { order: Order::LatestFirst, ..World::new(3, 4, 0.85) }.log(&mut seeded());
    assert!(!matches!(lines.log().fleet().unwrap().workers, Workers::Seen { .. }));
}

#[test]
fn speeds_are_found_beside_the_workers() {
    let speeds = vec![1.0, 0.3, 1.0, 1.0, 2.0];
    let lines = World { speeds: speeds.clone(), rule: Rule::LeastConnections, ..World::new(5, 4, 0.85) }
        .log(&mut seeded());
    let fleet = lines.log().fleet().unwrap();
    assert!(
        matches!(fleet.workers, Workers::Seen { best: 4, discipline: Discipline::Fcfs, .. }),
        "{:?}",
        fleet.workers
    );
    fleet.servers.iter().zip(speeds).for_each(|(server, speed)| assert_close(server.speed, speed, 0.1));
    assert_close(lines.size_ratio(&fleet.sizes), 1.0, 0.03);
}

#[test]
fn a_server_that_is_replaced_is_there_for_its_part_of_the_time() {
    let mut lines = World { rule: Rule::LeastConnections, ..World::new(4, 2, 0.5) }.log(&mut seeded());
    let change = lines.starts[3000];
    lines
        .servers
        .iter_mut()
        .zip(&lines.starts)
        .filter(|(server, start)| **server == 0 && **start > change)
        .for_each(|(server, _)| *server = 9);
    let presences: Vec<f64> =
        lines.log().fleet().unwrap().servers.iter().map(|server| server.presence).collect();
    presences
        .into_iter()
        .zip([0.25, 1.0, 1.0, 1.0, 0.75])
        .for_each(|(found, truth)| assert_close(found, truth, 0.1));
    assert_eq!(lines.log().routing().rule, Rule::LeastConnections);
}

#[test]
fn the_busiest_stretch_is_the_peak_or_all_of_a_steady_log() {
    let day = |rate: fn(f64) -> f64| {
        let (mut rng, mut starts) = (seeded(), vec![0.0]);
        while let Some(&last) = starts.last().filter(|last| **last < 24_000.0) {
            starts.push(last - rng.random::<f64>().ln() / rate(last));
        }
        let servers = vec![NO_SERVER; starts.len()];
        Log::new(&starts, &starts, &servers).unwrap().busiest_stretch()
    };
    let steady = day(|_| 2.0);
    assert!(steady.end - steady.start > 23_900.0);
    let peak = day(|time| if (9000.0..12_000.0).contains(&time) { 4.0 } else { 2.0 });
    assert!(peak.start > 8700.0 && peak.end < 12_300.0 && peak.end - peak.start > 1500.0, "{peak:?}");
}

#[test]
fn what_is_no_log_is_refused() {
    assert_eq!(Log::new(&[0.0], &[], &[]).unwrap_err(), Error::UnequalLists);
    for (start, end, server) in
        [(1.0, 0.0, 0), (f64::NAN, 0.0, 0), (0.0, f64::INFINITY, 0), (0.0, 1.0, 4_000_000_000)]
    {
        assert_eq!(Log::new(&[start], &[end], &[server]).unwrap_err(), Error::BadRequest { row: 0 });
    }
    assert_eq!(Log::new(&[], &[], &[]).unwrap().fleet().unwrap_err(), Error::TooFew { served: 0 });
}
