//! The fixed points of the many-server limits, with and without their quantiles.

use benches::Bench;
use cavity::{Limit, Workload};
use ctmc_solve::Timer;
use ph_core::{ErlangBranch, Load, PhaseType, Probability, Rate};

fn workload(jobs: &PhaseType) -> Workload {
    Workload::new(&jobs.with_mean(1.0).unwrap(), Load::new(0.9).unwrap()).unwrap()
}

fn rate(rate: f64) -> Rate {
    Rate::new(rate).unwrap()
}

fn with_quantiles(limit: Result<Limit, cavity::Error>) -> Vec<f64> {
    limit.unwrap().response_time().quantiles(&[0.5, 0.9, 0.99, 0.999]).unwrap()
}

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let two_phases =
        workload(&PhaseType::hyperexponential_with_scv(4.0, Probability::new(0.5).unwrap()).unwrap());
    // The shape of a fit to request sizes: sharp peaks and a long tail.
    let branches = [(0.5, 20, 0.3), (0.3, 15, 0.7), (0.15, 10, 2.0), (0.045, 3, 6.0), (0.005, 2, 25.0)];
    let branches =
        branches.map(|(weight, shape, mean)| ErlangBranch { weight, shape, rate: shape as f64 / mean });
    let fifty_phases = workload(&PhaseType::hyper_erlang(&branches).unwrap());

    let pushes = [
        ("push-50-phases-periodic", &fifty_phases, Timer::periodic(rate(0.45))),
        ("push-50-phases-periodic-bound-12", &fifty_phases, Timer::periodic(rate(0.11))),
        ("push-bound-1000-periodic", &two_phases, Timer::periodic(rate(0.0009))),
        ("push-bound-1000-exponential", &two_phases, Timer::exponential(rate(0.0023))),
    ];
    let mut summary = Vec::new();
    for (name, workload, timer) in pushes {
        if let Some(seconds) = bench.seconds(name, || with_quantiles(cavity::push(workload, &timer))) {
            let bound = cavity::push(workload, &timer).unwrap().max_queue().unwrap();
            summary.push(format!("{name}: {:.1} ms with quantiles, at a bound of {bound}", seconds * 1e3));
        }
    }
    println!("{}", summary.join("\n"));
}
