//! A comparison as one page of HTML.

use hyperlb::{Curve, FitAnswer, Method, Study};

use crate::axis::timed;
use crate::markup::escaped;
use crate::page::{definitions, element, figure, lines_of_text, page, warnings};
use crate::{Axis, Chart, Series, fit_chart, timeline};

/// Response times that are this many times apart get a logarithmic axis.
const WIDE: f64 = 8.0;

type Point = (f64, f64, f64);

/// The page for a design review. It needs no other file, and has no script.
pub fn report(study: &Study) -> String {
    let Study { comparison, command, .. } = study;
    let (warnings, model) = (warnings(&comparison.warnings), definitions(&comparison.input_rows()));
    let by_class = Some(comparison.class_rows()).filter(|rows| !rows.is_empty());
    let assumptions: String = assumptions(study).map(|assumption| element("li", assumption)).collect();
    let guarded = comparison.safeguards.as_ref().map(|own| {
        (&own.recommendation, Some(&own.config).filter(|config| Some(*config) != comparison.config.as_ref()))
    });
    let (mut advice, mut lines) = (String::new(), String::new());
    for (text, config) in
        [(&comparison.recommendation, comparison.config.as_ref())].into_iter().chain(guarded)
    {
        // The last paragraph leads up to the lines, if there are any.
        let (points, lead) = text.rsplit_once('\n').filter(|_| config.is_some()).unwrap_or((text, ""));
        advice += &items(points);
        let title =
            element("h2", if lines.is_empty() { "The lines to paste" } else { "With the safeguards" });
        lines
            .extend(config.map(|config| format!("{title}<ul>{}</ul>{}", items(lead), lines_of_text(config))));
    }
    let notes: String =
        comparison.notes().iter().map(|note| format!("<p class=\"note\">{}</p>", escaped(note))).collect();
    let body = [
        element("h1", "Which load-balancing policy to use"),
        format!("<div class=\"verdict\"><ul>{advice}</ul></div>{warnings}"),
        element("h2", if is_of_proxy(study) { "The settings" } else { "The policies" })
            + &table("stacks", &comparison.rows())
            + &notes
            + &by_class.map(|rows| element("h2", "Each class") + &table("stacks", &rows)).unwrap_or_default(),
        format!("<div class=\"pair\">\n{}</div>", figures(study).concat()) + &lines,
        format!("{}{model}<ul>{assumptions}</ul>", element("h2", "Assumptions")),
        element("h2", "To reproduce it") + &element("pre", &format!("{command} --html report.html")),
    ];
    page("Load-balancing policies compared", &body)
}

/// One item of a list for each sentence.
fn items(text: &str) -> String {
    let sentences = text.lines().flat_map(|line| line.split_inclusive(". "));
    sentences.map(|sentence| element("li", sentence.trim_end())).collect()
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
    let Study { by_load, p99_by_load, load, rps_at_full_load, by_budget, tails, unit, fit, .. } = study;
    // Each x is multiplied by `stretch`.
    let chart = |(x, stretch): (Axis, f64),
                 y: &str,
                 curves: &[Curve],
                 series: fn(&str, &[Point]) -> Series| {
        let heights = || curves.iter().flat_map(|curve| &curve.points).map(|point| point.1);
        let (name, factor) = timed(y, heights().fold(f64::INFINITY, f64::min), unit.as_deref());
        let scaled = |curve: &Curve| {
            let points = curve.points.iter().map(|&(x, y, width)| (stretch * x, factor * y, factor * width));
            series(&curve.label, &Vec::from_iter(points))
        };
        curves.iter().map(scaled).fold(Chart::new("", x, Axis::suiting(&name, heights(), WIDE)), Chart::with)
    };
    let tail_chart =
        chart((Axis::logarithmic("Exceeded by one job in"), 1.0), "Response time", tails, |label, points| {
            Series::estimates(label, points.iter().copied())
        });
    let tail = figure("The tails", tail_chart, "The median, p90, p99 and p99.9 of the response time.");
    let through_time = timeline::figures(&study.comparison.policies);
    if !through_time.is_empty() {
        return through_time.into_iter().chain([tail]).collect();
    }
    let (across, stretch) = rps_at_full_load.map_or(("Load", 1.0), |rps| ("Requests a second", rps));
    let against_load = |y, curves| {
        chart((Axis::linear(across), stretch), y, curves, Series::of).with_mark(stretch * load, "now")
    };
    let caption = if is_of_proxy(study) {
        "A curve ends where its setting becomes unstable."
    } else {
        "The budget, or the report rate if that was given, is the same at every load."
    };
    let mut figures = vec![tail];
    if by_load.iter().any(|curve| !curve.points.is_empty()) {
        let mean = figure("The mean against load", against_load("Mean response time", by_load), caption);
        let p99 = figure(
            "The p99 against load",
            against_load("p99", p99_by_load),
            "The dashed line is the load of the table.",
        );
        figures.splice(..0, [mean, p99]);
    }
    if !is_of_proxy(study) {
        figures.push(figure(
            "The mean against budget",
            chart(
                (Axis::logarithmic("Budget, in messages per job"), 1.0),
                "Mean response time",
                by_budget,
                Series::of,
            ),
            "A level line is a policy that takes no budget. It starts at the messages that it needs.",
        ));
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
        (true, "A response time runs from a job's arrival to its departure."),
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
