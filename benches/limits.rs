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

    type Solver = fn(&Workload, Rate) -> Result<Limit, cavity::Error>;
    // Each with the update rate that gives a bound of about 10.
    let policies: [(&str, Solver, f64); 4] = [
        ("push-exponential", |workload, rate| cavity::push(workload, &Timer::exponential(rate)), 0.3),
        ("push-periodic", |workload, rate| cavity::push(workload, &Timer::periodic(rate)), 0.13),
        ("pull", |workload, rate| cavity::pull(workload, rate, Probability::new(0.0)?), 0.095),
        ("water", cavity::water_filling, 0.3),
    ];
    let mut fixed_points = |name: &str, settings: [f64; 3], solver: &dyn Fn(f64) -> Limit| {
        let figures = settings.iter().filter_map(|&setting| {
            let bound = solver(setting).max_queue().unwrap();
            let seconds = bench.seconds(&format!("fixed-point-{name}-{bound}"), || solver(setting))?;
            Some(format!("{:.0} µs at a bound of {bound}", seconds * 1e6))
        });
        let figures: Vec<String> = figures.collect();
        summary.extend((!figures.is_empty()).then(|| format!("{name}, two phases: {}", figures.join(", "))));
    };
    for (name, solver, update_rate) in policies {
        fixed_points(name, [1.0, 0.1, 0.01], &|factor| {
            solver(&two_phases, rate(update_rate * factor)).unwrap()
        });
    }
    fixed_points("pool", [0.18, 1e-3, 1e-19], &|central| {
        cavity::pooling(&two_phases, Probability::new(central).unwrap()).unwrap()
    });
    println!("{}", summary.join("\n"));
}
