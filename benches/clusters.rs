//! Token clusters, the split of their slots, and Buzen's convolution.

use benches::Bench;
use closed_net::{Cluster, Network, Objective, ServerGroup, Station, best_split};

fn unequal(servers: u32) -> Vec<f64> {
    (0..servers).map(|server| 1.0 + 9.0 * f64::from(server) / f64::from(servers - 1)).collect()
}

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let mut summary = Vec::new();
    let mut time = |name: &str, work: &dyn Fn()| {
        summary.extend(bench.seconds(name, work).map(|seconds| format!("{name}: {:.3} ms", seconds * 1e3)))
    };

    let with_five_slots = |servers| {
        unequal(servers).into_iter().map(|speed| ServerGroup { count: 1, speed, slots: 5 }).collect()
    };
    let two_kinds =
        [(2.0, 6), (1.0, 3)].map(|(speed, slots)| ServerGroup { count: 500_000, speed, slots }).to_vec();
    for (name, groups) in [
        ("10-unequal", with_five_slots(10)),
        ("million-of-two-kinds", two_kinds),
        ("10000-unequal", with_five_slots(10_000)),
    ] {
        for load in [0.9, 1.0] {
            time(&format!("token-{name}-load-{load}"), &|| {
                drop(Cluster::new(&groups).unwrap().at_load(load).unwrap())
            });
        }
    }
    for (name, objective) in [("loss", Objective::Loss), ("response", Objective::MeanResponse)] {
        for load in [0.5, 0.9, 2.0] {
            time(&format!("split-1000-over-100-{name}-load-{load}"), &|| {
                drop(best_split(&unequal(100), 1000, load, objective).unwrap())
            });
        }
    }
    let stations = [
        Station::Queue { servers: 8, service_time: 4.0 },
        Station::Queue { servers: 1, service_time: 0.4 },
        Station::Delay { service_time: 10.0 },
    ];
    time("buzen-100000-customers", &|| {
        drop(Network::with_visits(&stations, &[1.0; 3]).unwrap().solve(100_000).unwrap())
    });
    println!("{}", summary.join("\n"));
}
