//! A comparison as one page of HTML.

use hyperlb::{Curve, FitAnswer, Method, Study};

use crate::markup::escaped;
use crate::page::{definitions, element, figure, lines_of_text, page, warnings};
use crate::{Axis, Chart, Series, fit_chart, timeline};

/// Response times that are this many times apart get a logarithmic axis.
const WIDE: f64 = 8.0;

/// The page for a design review. It needs no other file, and has no script.
pub fn report(study: &Study) -> String {
    let Study { comparison, command, .. } = study;
    let (warnings, model) = (warnings(&comparison.warnings), definitions(&comparison.input_rows()));
    let by_class = Some(comparison.class_rows()).filter(|rows| !rows.is_empty());
    let assumptions: String = assumptions(study).map(|assumption| element("li", assumption)).collect();
    let advice = |text: &str, config: Option<&String>| {
        let paragraphs = text.lines().map(|line| element("p", line));
        paragraphs.chain(config.map(|config| lines_of_text(config))).collect::<String>()
    };
    let safeguards = comparison.safeguards.as_ref().map(|own| {
        advice(
            &own.recommendation,
            Some(&own.config).filter(|config| Some(*config) != comparison.config.as_ref()),
        )
    });
    let advice =
        advice(&comparison.recommendation, comparison.config.as_ref()) + &safeguards.unwrap_or_default();
    let notes: String =
        comparison.notes().iter().map(|note| format!("<p class=\"note\">{}</p>", escaped(note))).collect();
    let body = [
        element("h1", "Which load-balancing policy to use"),
        format!("<div class=\"verdict\">{advice}</div>{warnings}"),
        element("h2", if is_of_proxy(study) { "The settings" } else { "The policies" })
            + &table("stacks", &comparison.rows())
            + &notes
            + &by_class.map(|rows| element("h2", "Each class") + &table("stacks", &rows)).unwrap_or_default(),
        format!("<div class=\"pair\">\n{}</div>", figures(study).concat()),
        format!("{}{model}<ul>{assumptions}</ul>", element("h2", "Assumptions")),
        element("h2", "To reproduce it") + &element("pre", &format!("{command} --html report.html")),
    ];
    page("Load-balancing policies compared", &body)
}

fn is_of_proxy(study: &Study) -> bool {
    study.comparison.config.is_some()
}

fn table(class: &str, rows: &[Vec<String>]) -> String {
    let header: String = rows[0].iter().map(|name| element("th", name)).collect();
    let row = |row: &Vec<String>| {
        let cell = |(name, cell): (&String, &String)| {
            format!("<td data-name=\"{}\">{}</td>", escaped(name), escaped(cell))
        };
        format!(
            "<tr>{}{}</tr>\n",
            element("th", &row[0]),
            rows[0].iter().zip(row).skip(1).map(cell).collect::<String>()
        )
    };
    let body: String = rows[1..].iter().map(row).collect();
    format!(
        "<div class=\"scrolls\"><table class=\"{class}\"><thead><tr>{header}</tr></thead><tbody>\n{body}</tbody></table></div>"
    )
}

fn figures(study: &Study) -> Vec<String> {
    let Study { by_load, by_budget, tails, unit, fit, .. } = study;
    let chart = |x: Axis, y: &str, curves: &[Curve], series: fn(&Curve) -> Series| {
        let name = unit.as_ref().map_or_else(|| y.to_owned(), |unit| format!("{y} ({unit})"));
        let heights = curves.iter().flat_map(|curve| &curve.points).map(|point| point.1);
        curves.iter().map(series).fold(Chart::new("", x, Axis::suiting(&name, heights, WIDE)), Chart::with)
    };
    let of = |x: Axis, y: &str, curves: &[Curve]| {
        chart(x, y, curves, |curve| Series::of(&curve.label, &curve.points))
    };
    let tail_chart = chart(Axis::logarithmic("Exceeded by one job in"), "Response time", tails, |curve| {
        Series::estimates(&curve.label, curve.points.iter().copied())
    });
    let tail = figure("The tails", tail_chart, "The median, p90, p99 and p99.9 of the response time.");
    let through_time = timeline::figures(&study.comparison.policies);
    if !through_time.is_empty() {
        return through_time.into_iter().chain([tail]).collect();
    }
    let by_load = figure(
        "Response time against load",
        of(Axis::linear("Load"), "Mean response time", by_load),
        if is_of_proxy(study) {
            "A curve ends where its setting becomes unstable."
        } else {
            "The budget, or the report rate if that was given, is the same at every load."
        },
    );
    let mut figures = vec![by_load, tail];
    if !is_of_proxy(study) {
        let by_budget = figure(
            "Response time against budget",
            of(Axis::logarithmic("Budget, in messages per job"), "Mean response time", by_budget),
            "A level line is a policy that takes no budget. It starts at the messages that it needs.",
        );
        figures.insert(1, by_budget);
        figures.push(fit.as_ref().map_or_else(|| no_fit(study), fit_figure));
    }
    figures
}

fn fit_figure(fit: &FitAnswer) -> String {
    let chart = figure("The fit", fit_chart(fit), &fit.summary());
    format!("<div>{chart}{}</div>\n", table("", &fit.rows()))
}

fn no_fit(study: &Study) -> String {
    let text = if study.has_saved_fit {
        "The job sizes are a saved fit, whose quality is under the assumptions."
    } else {
        "No fit was needed: the figures are for the job sizes as they were given."
    };
    format!("<div>{}{}</div>\n", element("h2", "The fit"), element("p", text))
}

fn assumptions(study: &Study) -> impl Iterator<Item = &'static str> {
    let is_simulated = study.comparison.policies.iter().any(|answer| answer.method == Method::Simulation);
    let assumptions = [
        (
            true,
            "Every time is in the unit of the job sizes, and a response time runs from a job's arrival to its departure.",
        ),
        (
            !is_of_proxy(study),
            "A message is one report of a queue length. A probe with its reply counts once.",
        ),
        (
            !is_simulated,
            "Servers are equal and reports are instant. A small fleet, more dispatchers, late reports or bursts of arrivals usually do worse: --servers N simulates them.",
        ),
        (
            is_simulated && !is_of_proxy(study),
            "The simulation draws from the real job sizes. Only the limits rest on a fit, where there is one.",
        ),
        (
            is_of_proxy(study),
            "The time spent in the proxy and the network is left out, and so is any cache that favours one server.",
        ),
        (is_simulated, "An interval covers the noise of the simulation, not the error of the model."),
    ];
    assumptions.into_iter().filter_map(|(holds, text)| holds.then_some(text))
}
