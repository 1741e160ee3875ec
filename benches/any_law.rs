//! The solvers for any law: that their cost does not grow with the samples, and their hardest ordinary cases.

use benches::Bench;
use cavity::{JobSizes, Limit, Workload};
use ctmc_solve::Timer;
use ph_core::{Law, Load, Probability, Rate};

type Solver = fn(&Workload, Rate) -> Result<Limit, cavity::Error>;

const POLICIES: [(&str, Solver); 7] = [
    ("push-periodic", |workload, rate| cavity::push(workload, &Timer::periodic(rate))),
    ("push-exponential", |workload, rate| cavity::push(workload, &Timer::exponential(rate))),
    ("pull", |workload, rate| cavity::pull(workload, rate, Probability::new(0.0)?)),
    ("water", cavity::water_filling),
    ("power-of-two", |workload, _| cavity::power_of_d(workload, 2)),
    ("round-robin", |workload, _| cavity::round_robin(workload)),
    ("random", |workload, _| cavity::random(workload)),
];

/// Evenly spread quantiles of a lognormal law of SCV 4.
fn samples(count: u32) -> JobSizes {
    let law = Law::lognormal(4.0).unwrap();
    let sizes = (0..count).map(|rank| law.quantile((f64::from(rank) + 0.5) / f64::from(count)).unwrap());
    JobSizes::new(&Law::resampling(sizes.collect::<Vec<_>>()).unwrap()).unwrap()
}

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let (few, many) = (samples(10_000), samples(10_000_000));
    let cases = [
        ("1e4-samples", &few, 0.9, 0.45),
        ("1e7-samples", &many, 0.9, 0.45),
        ("load-0.999", &few, 0.999, 0.45),
        ("interval-1000", &few, 0.9, 0.001),
    ];
    let mut summary = Vec::new();
    for (policy, solver) in POLICIES {
        let times = cases.map(|(case, sizes, load, reports)| {
            let workload = Workload::of_sizes(sizes, Load::new(load).unwrap()).unwrap();
            let solve = || solver(&workload, Rate::new(reports).unwrap()).unwrap();
            let seconds = bench.seconds(&format!("any-law-{policy}-{case}"), || {
                solve().response_time().quantiles(&[0.5, 0.9, 0.95, 0.99, 0.999]).unwrap()
            });
            seconds.map(|seconds| format!("{case} {:.1} ms", seconds * 1e3))
        });
        summary.push(format!("{policy}: {}", times.into_iter().flatten().collect::<Vec<_>>().join(", ")));
    }
    println!("{}", summary.join("\n"));
}
