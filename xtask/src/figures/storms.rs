//! Both states of a fleet whose clients retry.

use cavity::{Retries, power_of_d_with_server_limit};
use hyperlb_plot::Axis;
use ph_core::PhaseType;
use serde_json::Value;

use super::drawing::{Curve, Drawing, evenly};
use crate::Outcome;
use crate::ask::{ask, number};

const TIMEOUT: f64 = 10.0;
const RETRIES: u32 = 3;
const SERVERS: f64 = 500.0;
const HIGHEST_LOAD: f64 = 1.0;

pub(super) fn goodput_by_load() -> Outcome<Drawing> {
    let (long, short) = (simulated(20)?, simulated(5)?);
    let in_storm =
        |(load, answer): &(f64, Value)| Some((*load, answer["storm"]["goodput"].as_f64()? / SERVERS, 0.0));
    let in_calm = |(load, answer): &(f64, Value)| {
        let goodput =
            number(answer, "throughput").ok().filter(|_| answer["storm"]["has_calm_state"] == true)?;
        Some((*load, goodput, number(&answer["ci95"], "throughput").ok()?))
    };
    let curve = exact(20)?;
    let turns: Vec<usize> = (1..curve.len() - 1)
        .filter(|&at| (curve[at].0 > curve[at - 1].0) != (curve[at + 1].0 > curve[at].0))
        .collect();
    let [top, bottom] = turns[..] else { return Err("the curve must turn twice".into()) };
    let shown = |points: &[(f64, f64)]| {
        Vec::from_iter(points.iter().copied().filter(|point| point.0 <= HIGHEST_LOAD))
    };
    let curves = [
        Curve::new("limit 20, calm", shown(&curve[..=top])).with_points(long.iter().filter_map(in_calm)),
        Curve::new("limit 20, storm", shown(&curve[bottom..])).with_points(long.iter().filter_map(in_storm)),
        Curve::new("limit 20, tipping point", shown(&curve[top..=bottom])),
        Curve::new("limit 5", shown(&exact(5)?)).with_points(short.iter().filter_map(in_calm)),
    ];
    Drawing::new(
        ("load", Axis::linear("Load of the jobs")),
        ("goodput", Axis::linear("Goodput, as a share of the capacity")),
        curves.map(Ok),
    )
}

/// The load and the goodput, as the load of the tries rises.
fn exact(limit: u64) -> Outcome<Vec<(f64, f64)>> {
    let clients = Retries::new(RETRIES)?.with_timeout(TIMEOUT)?;
    let point = |tries: f64| {
        let state = clients
            .state(tries, power_of_d_with_server_limit(&PhaseType::exponential(), tries, 1, 1, limit)?)?;
        Ok((state.load(), state.load() * (1.0 - state.loss_probability())))
    };
    evenly(0.02, 4.0, 200).into_iter().map(point).collect()
}

fn simulated(limit: u64) -> Outcome<Vec<(f64, Value)>> {
    let flags = format!(
        "--servers {SERVERS} --timeout {TIMEOUT} --retries {RETRIES} --retry-size fresh --server-limit {limit}"
    );
    let line = |load: f64| {
        format!("simulate random {flags} --warmup 400 --horizon 100 --replications 4 --load {load}")
    };
    evenly(0.15, 0.95, 9).into_iter().map(|load| Ok((load, ask(&line(load))?))).collect()
}
