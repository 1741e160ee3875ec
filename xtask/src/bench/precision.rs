//! The jobs and the time that a precision takes, with control variates and without.

use std::time::Instant;

use lb_sim::policies::{JoinShortestQueue, Network, PowerOfD, Pull, Push};
use lb_sim::{Model, Policy, Run, simulate};
use ph_core::{Law, PhaseType, Probability, Rate};

use crate::Outcome;

const PRECISION: f64 = 0.003;

/// The length of a run varies with its seed, so each figure is a mean over this many.
const SEEDS: u64 = 3;

/// Prints the row of one model, and gives how many times fewer jobs the controls need.
fn row(name: &str, model: &Model, policy: &impl Policy) -> Outcome<f64> {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut totals = [[0.0; 3]; 2];
    for seed in 1..=SEEDS {
        let run = Run::to_precision(PRECISION)?.with_seed(seed);
        for (run, totals) in [run.clone(), run.without_controls()].iter().zip(&mut totals) {
            let start = Instant::now();
            let outcome = one_thread.install(|| simulate(model, policy, run))?;
            let seconds = start.elapsed().as_secs_f64();
            let figures = [
                outcome.jobs_simulated as f64 / 1e6,
                seconds,
                outcome.response_quantile(0.99)?.half_width.unwrap_or_default(),
            ];
            totals.iter_mut().zip(figures).for_each(|(total, figure)| *total += figure / SEEDS as f64);
        }
    }
    let [[jobs, seconds, width], [plain_jobs, plain_seconds, plain_width]] = totals;
    let (gain, widening) = (plain_jobs / jobs, width / plain_width);
    println!(
        "| {name} | {jobs:.1} | {seconds:.2} | {plain_jobs:.0} | {plain_seconds:.1} | {gain:.1} | {widening:.1} |"
    );
    Ok(gain)
}

pub(super) fn against_plain_averages() -> Outcome {
    let hyperexponential = |scv| {
        Outcome::Ok(Law::try_from(&PhaseType::hyperexponential_with_scv(scv, Probability::new(0.5)?)?)?)
    };
    let (exponential, lognormal) = (Law::exponential(), Law::lognormal(2.0)?);
    println!(
        "| To a precision of {PRECISION} | Million jobs | CPU seconds | Without controls: million jobs | CPU seconds | Ratio of jobs | Ratio of the p99's intervals |"
    );
    println!("|{}", " --- |".repeat(7));
    let gains = [
        row(
            "Power of two, 40 servers, load 0.9, hyperexponential SCV 4",
            &Model::new(hyperexponential(4.0)?, 40, 0.9)?,
            &PowerOfD::distinct(2),
        )?,
        row(
            "Shortest queue, 8 servers, load 0.8, lognormal SCV 2",
            &Model::new(lognormal.clone(), 8, 0.8)?,
            &JoinShortestQueue::default(),
        )?,
        row(
            "Push, 60 servers, load 0.9, budget 0.5, lognormal SCV 2",
            &Model::new(lognormal, 60, 0.9)?,
            &Push::new(Law::constant(), Rate::new(0.45)?)?,
        )?,
        row(
            "Pull, 30 servers, load 0.95, budget 0.5",
            &Model::new(exponential, 30, 0.95)?,
            &Pull::new(Rate::new(0.475)?, Probability::new(0.0)?),
        )?,
        row(
            "Least request, 20 servers, 4 dispatchers, load 0.85, hyperexponential SCV 10",
            &Model::new(hyperexponential(10.0)?, 20, 0.85)?,
            &PowerOfD::distinct(2).least_request().over(Network::default().with_dispatchers(4)?),
        )?,
    ];
    println!(
        "| Geometric mean | | | | | {:.1} | |",
        gains.iter().product::<f64>().powf(1.0 / gains.len() as f64)
    );
    Ok(())
}
