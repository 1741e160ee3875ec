//! A run through time, and the page of one simulation.

use hyperlb::{Answer, Outline, Step};

use crate::axis::timed;
use crate::page::{definitions, element, figure, lines_of_text, page, warnings};
use crate::{Axis, Chart, Series};

/// The page of a simulation, with its timeline if it has one. It needs no other file, and has no script.
pub fn simulation_report(answer: &Answer) -> String {
    let Outline { label, input_rows, figure_rows, verdict, .. } = answer.outline();
    let charts = match answer.timeline.is_empty() {
        true => element("p", "With --event or --step, this page also draws the run through time."),
        false => format!("<div class=\"pair\">\n{}</div>", figures(std::slice::from_ref(answer)).concat()),
    };
    let verdict = verdict.map(|text| format!("<div class=\"verdict\">{}</div>", element("p", &text)));
    let body = [
        element("h1", &format!("A simulation of {label}")),
        verdict.unwrap_or_default() + &warnings(&answer.warnings),
        charts,
        element("h2", "The whole run") + &definitions(&figure_rows),
        element("h2", "Assumptions") + &definitions(&input_rows),
        answer
            .config
            .as_deref()
            .map(|config| element("h2", "The lines") + &lines_of_text(config))
            .unwrap_or_default(),
    ];
    page("A simulated fleet", &body)
}

/// The loss, the p99 and the jobs held of some `answers` to one question. There are none unless it has a timeline.
pub(crate) fn figures(answers: &[Answer]) -> Vec<String> {
    let Some(Outline { unit, duration, events, .. }) =
        answers.first().map(Answer::outline).filter(|first| first.duration > 0.0)
    else {
        return Vec::new();
    };
    let (time, stretch) = timed("Time", duration / 2.0, unit.as_deref());
    let p99s = answers.iter().flat_map(|answer| &answer.timeline).filter_map(|step| step.response_p99);
    let (p99, factor) = timed("p99", p99s.fold(0.0, f64::max), unit.as_deref());
    // A point stands at this `share` of its step.
    let chart = |name: &str, share: f64, figure: &dyn Fn(&Step) -> Option<f64>| {
        let series = |answer: &Answer| {
            let ends = answer.timeline.iter().skip(1).map(|step| step.start).chain([duration]);
            let point = |(step, end): (&Step, f64)| {
                Some((stretch * (step.start + share * (end - step.start)), figure(step)?))
            };
            let longest_step =
                1.25 * stretch * answer.timeline.get(1).map_or(duration, |second| second.start);
            Series {
                longest_step,
                ..Series::line(answer.outline().label, answer.timeline.iter().zip(ends).filter_map(point))
            }
        };
        let highest =
            answers.iter().flat_map(|answer| &answer.timeline).filter_map(figure).fold(0.0, f64::max);
        let up = Axis::linear(name).with_range(0.0, if highest > 0.0 { 1.05 * highest } else { 1.0 });
        let empty = Chart::new("", Axis::linear(&time).with_range(0.0, stretch * duration), up);
        let shaded = events
            .iter()
            .fold(empty, |chart, &(start, end)| chart.with_shade(stretch * start, stretch * end));
        answers.iter().map(series).fold(shaded, Chart::with)
    };
    let shades = if events.is_empty() { "" } else { " The events are shaded." };
    vec![
        figure(
            "Jobs lost",
            chart("Lost (%)", 0.5, &|step| Some(100.0 * step.loss_probability?)),
            &format!("Of the jobs that arrive at each time.{shades}"),
        ),
        figure(
            "The p99",
            chart(&p99, 0.5, &|step| Some(factor * step.response_p99?)),
            "Of those that get a reply. There is a gap where none does.",
        ),
        figure(
            "Jobs held",
            chart("Jobs per server", 1.0, &|step| Some(step.mean_jobs)),
            "With those that were given up.",
        ),
    ]
}
