//! The 1/N term and a transient, beside simulations.

use hyperlb_plot::Axis;
use serde_json::Value;

use super::drawing::{Answers, Curve, Drawing, by_ratio};
use crate::Outcome;
use crate::ask::{ask, number};

pub(super) fn first_order() -> Outcome<Drawing> {
    let (fleets, line) = ([10.0, 20.0, 50.0, 100.0, 300.0], by_ratio(10.0, 300.0, 25));
    let model = |sampling: &str| format!("jsq-d --load 0.9 --sampling {sampling}");
    let curve = |sampling: &str| {
        let simulated =
            Answers::over(&format!("simulate {} --precision 0.004 --servers", model(sampling)), &fleets)?;
        Answers::over(
            &format!("solve {} --servers", model(sampling)),
            &line.iter().map(|servers| servers.round()).collect::<Vec<_>>(),
        )?
        .curve_of(format!("{sampling}, with the term"), |answer| number(&answer["refined"], "mean_response"))?
        .beside(&simulated, "mean_response")
    };
    let limit = number(&ask("solve jsq-d --load 0.9")?, "mean_response")?;
    Drawing::new(
        ("servers", Axis::logarithmic("Servers N")),
        ("mean_response", Axis::linear("Mean response time")),
        [
            curve("with-replacement"),
            curve("distinct"),
            Ok(Curve::new("the limit", [(10.0, limit), (300.0, limit)])),
        ],
    )
}

pub(super) fn transient() -> Outcome<Drawing> {
    let held = |line: String, step: f64| {
        let answer = ask(&format!(
            "{line} --load 0.7 --warmup 0 --duration 60 --step {step} --event load:at=20,for=5,factor=2"
        ))?;
        let at_end = |own: &Value| Ok((number(own, "start")? + step, number(own, "mean_jobs")?));
        answer["timeline"]
            .as_array()
            .ok_or("there is no timeline")?
            .iter()
            .map(at_end)
            .collect::<Outcome<Vec<_>>>()
    };
    let curve = |(policy, label): (&str, &str)| {
        let simulated = held(format!("simulate {policy} --servers 1000 --replications 16"), 2.5)?;
        let exact = [(0.0, 0.0)].into_iter().chain(held(format!("solve {policy}"), 0.5)?);
        Ok(Curve::new(label, exact).with_points(simulated.into_iter().map(|(time, jobs)| (time, jobs, 0.0))))
    };
    Drawing::new(
        ("time", Axis::linear("Time since the servers were empty")),
        ("mean_jobs", Axis::linear("Mean jobs at a server")),
        [("random", "random"), ("jsq-d", "power of 2 choices")].map(curve),
    )
}
