//! A timeline as a few rows of bars.

use lb_text::{percent, short};
use lb_trace::Unit;

use super::layout::{columns, paragraph};
use crate::answer::{Step, Timeline, short_time, typed_time};

/// A longer timeline shows the worst of several steps in each bar, and a far shorter one has wider bars.
const MOST_BARS: usize = 72;

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

pub(super) fn bars(timeline: &Timeline, unit: Option<Unit>) -> String {
    let stretches: Vec<&[Step]> = timeline.steps.chunks(timeline.steps.len().div_ceil(MOST_BARS)).collect();
    let width = (2 * MOST_BARS / 3 / stretches.len()).max(1);
    let widened = |marks: Vec<char>| {
        String::from_iter(marks.into_iter().flat_map(|mark| std::iter::repeat_n(mark, width)))
    };
    let row = |name: &str, figure: fn(&Step) -> Option<f64>, shown: &dyn Fn(f64) -> String| {
        let values =
            Vec::from_iter(stretches.iter().map(|steps| steps.iter().filter_map(figure).reduce(f64::max)));
        let highest = values.iter().flatten().copied().reduce(f64::max).filter(|highest| *highest > 0.0)?;
        let bar = |value: f64| BARS[(value / highest * (BARS.len() - 1) as f64).round() as usize];
        let marks = values.into_iter().map(|value| value.map_or(' ', bar)).collect();
        Some(vec![name.to_owned(), widened(marks), format!("up to {}", shown(highest))])
    };
    let ends = stretches.iter().skip(1).map(|steps| steps[0].start).chain([timeline.duration]);
    let is_struck = |(steps, end): (&&[Step], f64)| {
        timeline.spans.iter().any(|span| span.0 < end && span.1 > steps[0].start)
    };
    let struck =
        stretches.iter().zip(ends).map(|stretch| if is_struck(stretch) { '#' } else { '·' }).collect();
    let rows = [
        Some(vec![
            if timeline.spans.is_empty() { "Time" } else { "Events" }.to_owned(),
            widened(struck),
            format!("0 to {}", typed_time(timeline.duration, unit)),
        ]),
        row("Lost", |step| step.loss_probability, &percent),
        row("p99", |step| step.response_p99, &|time| short_time(time, 3, unit)),
        row("Jobs held", |step| Some(step.mean_jobs), &|jobs| format!("{} per server", short(jobs, 3))),
    ];
    columns(rows.into_iter().flatten(), 3)
        + &verdict(timeline, unit).map(|text| paragraph(&text)).unwrap_or_default()
}

/// Whether the fleet recovers. A collapse is a warning instead.
pub(crate) fn verdict(timeline: &Timeline, unit: Option<Unit>) -> Option<String> {
    timeline.in_words(unit).filter(|_| !timeline.collapses()).map(|text| sentence(&text))
}

pub(super) fn sentence(text: &str) -> String {
    format!("{}{}.", text[..1].to_uppercase(), &text[1..])
}
