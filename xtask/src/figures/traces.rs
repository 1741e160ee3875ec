//! The figures on synthetic traces.

use cavity::{JobSizes, Workload};
use ctmc_solve::Timer;
use hyperlb::{Flag, Monitor, Policy, Scenario};
use hyperlb_plot::Axis;
use ph_core::fit::Fit;
use ph_core::{Law, Load, Rate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::drawing::{Curve, Drawing, by_ratio};
use crate::Outcome;

pub(super) fn trace_and_fit() -> Outcome<Drawing> {
    let kinds = [
        Law::lognormal(0.3)?.with_mean(5.0)?,
        Law::lognormal(1.0)?.with_mean(80.0)?,
        Law::pareto(3.5)?.with_mean(900.0)?,
    ];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let size = |_| {
        let level: f64 = random.random();
        format!("{:.2}\n", random.sample(&kinds[usize::from(level > 0.6) + usize::from(level > 0.99)]))
    };
    let fit = hyperlb::fit(
        &Scenario::new()
            .with_file("trace", (0..50_000).map(size).collect::<String>())
            .with(Flag::Jobs, "trace"),
    )?;
    let points = || fit.tails.iter().filter(|point| point.data > 0.0);
    let curves = [
        Curve::new("trace", points().map(|point| (point.size, point.data))),
        Curve::new(
            format!("{}-phase fit", fit.quality.phases),
            points().map(|point| (point.size, point.fitted)),
        ),
    ];
    Drawing::new(
        ("size", Axis::logarithmic("Job size (ms)")),
        ("tail", Axis::logarithmic("Share of jobs above that size")),
        curves.map(Ok),
    )
}

pub(super) fn tail_by_route() -> Outcome<Drawing> {
    let (load, budget) = (0.7, 0.8);
    let (tokens, mut random) = (Law::lognormal(1.0)?.with_mean(200.0)?, Xoshiro256PlusPlus::seed_from_u64(1));
    let sizes: Vec<f64> = (0..50_000).map(|_| random.sample(&tokens).ceil().min(512.0)).collect();
    let (law, one_in) = (Law::resampling(&sizes[..])?, by_ratio(2.0, 1000.0, 120));
    let curve = |label: &str, workload: Workload| -> Outcome<Curve> {
        let limit = cavity::push(&workload, &Timer::periodic(Rate::new(budget * workload.arrival_rate())?))?;
        let levels: Vec<f64> = one_in.iter().map(|one_in| 1.0 - one_in.recip()).collect();
        Ok(Curve::new(label, one_in.iter().copied().zip(limit.response_time().quantiles(&levels)?)))
    };
    let fit = Fit::new(&law)?;
    let fitted =
        curve(&format!("{}-phase fit", fit.law().phases()), Workload::new(fit.law(), Load::new(load)?)?);
    let exact = curve("the trace itself", Workload::of_sizes(&JobSizes::new(&law)?, Load::new(load)?)?)?;

    let scenario = Scenario::new()
        .with_file("trace", sizes.iter().map(|size| format!("{size}\n")).collect::<String>())
        .with(Flag::Jobs, "trace")
        .with(Flag::Load, load)
        .with(Flag::Budget, budget)
        .with(Flag::Servers, 10_000)
        .with(Flag::Precision, 0.002);
    let simulated = serde_json::json!(hyperlb::simulate(Policy::Push, &scenario, &Monitor::default())?);
    let quantiles = [(2.0, "p50"), (10.0, "p90"), (20.0, "p95"), (100.0, "p99"), (1000.0, "p999")];
    let point = |(one_in, name): (f64, &str)| {
        let key = format!("response_{name}");
        Ok((one_in, crate::ask::number(&simulated, &key)?, crate::ask::number(&simulated["ci95"], &key)?))
    };
    let points = quantiles.into_iter().map(point).collect::<Outcome<Vec<_>>>()?;
    Drawing::new(
        ("one_in", Axis::logarithmic("One job in so many takes longer")),
        ("response_time", Axis::linear("Response time (tokens)")),
        [Ok(exact.with_points(points)), fitted],
    )
}
