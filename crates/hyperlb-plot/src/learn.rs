//! What a log shows, as one page of HTML.

use hyperlb::{Curve, LearnAnswer};

use crate::axis::timed;
use crate::page::{definitions, element, figure, page, warnings};
use crate::{Axis, Chart, Series};

/// A log that is longer than this many seconds has its times in hours.
const LONG_LOG: f64 = 7200.0;

/// The fleet, the back-test, and the evidence for both. It needs no other file, and has no script.
pub fn learn_report(answer: &LearnAnswer) -> String {
    let unit = answer.model.get("unit").and_then(|unit| unit.as_str());
    // The name of an axis of times, and these `curves` in its unit.
    let in_suitable_unit = |name: &str, curves: &[Curve]| {
        let lowest =
            curves.iter().flat_map(|curve| &curve.points).map(|point| point.1).fold(f64::INFINITY, f64::min);
        let ((name, factor), mut curves) = (timed(name, lowest, unit), curves.to_vec());
        curves
            .iter_mut()
            .flat_map(|curve| &mut curve.points)
            .for_each(|point| *point = (point.0, factor * point.1, factor * point.2));
        (name, curves)
    };
    let (of_tails, tails) = in_suitable_unit("Response time", &answer.tails);
    let (of_crowds, by_crowd) = in_suitable_unit("Mean time", &answer.by_crowd);
    let from_zero = |name: String, curves: &[Curve]| {
        let highest = curves
            .iter()
            .flat_map(|curve| &curve.points)
            .map(|point| point.1)
            .fold(f64::MIN_POSITIVE, f64::max);
        Axis::linear(name).with_range(0.0, 1.1 * highest)
    };
    let lines = |x: Axis, y: Axis, curves: &[Curve], x_unit: f64| {
        let series = |curve: &Curve| {
            Series::line(&curve.label, curve.points.iter().map(|point| (point.0 / x_unit, point.1)))
        };
        curves.iter().map(series).fold(Chart::new("", x, y), Chart::with)
    };
    let (logged, replayed) = tails.split_at(tails.len().min(1));
    let tails =
        lines(Axis::logarithmic("Exceeded by one request in"), from_zero(of_tails, &tails), logged, 1.0);
    let tails = replayed
        .iter()
        .map(|curve| Series::estimates(&curve.label, curve.points.iter().copied()))
        .fold(tails, Chart::with);
    let is_long = answer.rates.iter().flat_map(|curve| &curve.points).any(|point| point.0 > LONG_LOG);
    let (since_start, seconds) =
        if is_long { ("Hours since the start", 3600.0) } else { ("Seconds since the start", 1.0) };
    let figures = [
        figure(
            "The back-test",
            tails,
            "The model replays the log's own requests, on the fleet and under the policy that were found.",
        ),
        figure(
            "The queueing",
            lines(
                Axis::linear("Requests found at the server"),
                from_zero(of_crowds, &by_crowd),
                &by_crowd,
                1.0,
            ),
            "Logged times rise once all workers are busy. If the model is right, the sizes stay level.",
        ),
        figure(
            "The rate",
            lines(
                Axis::linear(since_start),
                from_zero("Requests per second".to_owned(), &answer.rates),
                &answer.rates,
                seconds,
            ),
            "A fleet must carry its busiest stretch, so all figures are for that.",
        ),
    ];
    let body = [
        element("h1", "What the log shows"),
        definitions(&answer.input_rows()) + &warnings(&answer.warnings),
        format!("<div class=\"pair\">\n{}</div>", figures.concat()),
    ];
    page("What the log shows", &body)
}
