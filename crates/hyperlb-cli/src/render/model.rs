//! The inputs of an answer, in words.

use hyperlb::{Method, Model};
use serde_json::Value;

use super::text::{percent, printable, short};

/// One value of a model. A number that was typed shows as typed; a derived one is rounded.
pub(super) fn entry(model: &Model, key: &str) -> String {
    match model.get(key) {
        Some(Value::String(text)) => printable(text),
        Some(Value::Number(number)) if number.is_u64() => number.to_string(),
        Some(Value::Number(number)) => {
            short(number.as_f64().unwrap_or_default(), if key == "load" { 15 } else { 5 })
        }
        Some(Value::Null) => "infinite".to_owned(),
        _ => String::new(),
    }
}

fn source(model: &Model) -> String {
    let column = model.get("column").map(|_| format!(", column {}", entry(model, "column")));
    entry(model, "jobs") + &column.unwrap_or_default()
}

fn counts(trace: &Model) -> String {
    let kinds = [
        ("samples", "size", ""),
        ("zeros", "zero", " among them"),
        ("missing", "row", " with none left out"),
        ("skipped_lines", "other line", " skipped"),
    ];
    let phrase = |(key, noun, rest)| {
        let count = trace.get(key)?.as_u64().filter(|count| *count > 0)?;
        Some(format!("{count} {noun}{}{rest}", if count == 1 { "" } else { "s" }))
    };
    let decimal = trace.get("decimal").map(|_| "decimal commas".to_owned());
    kinds.into_iter().filter_map(phrase).chain(decimal).collect::<Vec<_>>().join(", ")
}

fn fit(model: &Model, key: &str) -> String {
    let Some(fit) = model.get(key) else { return String::new() };
    let number = |value: &Value| value.as_f64().unwrap_or_default();
    let (scv, gap) = (short(number(&fit["fitted"]["scv"]), 5), percent(number(&fit["largest_gap"])));
    format!("{}-phase law of SCV {scv}, whose distribution function is off by at most {gap}", fit["phases"])
}

/// The whole model, a topic to a line.
pub(super) fn model_lines(model: &Model, method: Method) -> Vec<Vec<String>> {
    let value = |key| entry(model, key);
    let mut lines = Vec::new();
    let mut line = |topic: &str, key: &str, text: String| {
        lines.extend(model.contains_key(key).then(|| vec![topic.to_owned(), text]));
    };
    line("Jobs", "jobs", source(model));
    let original = model.get("fitted_to").and_then(Value::as_object);
    line("Fitted to", "fitted_to", original.map(source).unwrap_or_default());
    let trace = original.unwrap_or(model).get("trace").and_then(Value::as_object);
    line("Trace", "trace", trace.map(counts).unwrap_or_default());
    let (unit, all_in) = match trace.map(|trace| entry(trace, "unit")).filter(|unit| !unit.is_empty()) {
        Some(unit) => (format!(" {unit}"), format!("; all times are in {unit}")),
        None => Default::default(),
    };
    line(
        "Sizes",
        "jobs",
        format!(
            "mean {}{unit}, SCV {} (variance over squared mean){all_in}",
            value("jobs_mean"),
            value("jobs_scv")
        ),
    );
    line("Fit", "fit", fit(model, "fit"));
    line(
        "Arrivals",
        "arrival_rate",
        format!("{} per time unit, over {} servers", value("arrival_rate"), value("servers")),
    );
    line("Load", "load", value("load"));
    let per_job =
        if model.contains_key("budget") { format!("{} per job: ", value("budget")) } else { String::new() };
    line(
        "Reports",
        "update_rate",
        format!("{per_job}one per server every {} time units", value("update_interval")),
    );
    let together =
        if model.get("synchronous") == Some(&Value::Bool(true)) { ", all servers at once" } else { "" };
    line("Timer", "timer", format!("{}{together}", value("timer")));
    line("Timer fit", "timer_fit", fit(model, "timer_fit"));
    line(
        "Pull",
        "completion_prob",
        format!(
            "a report after a job ends with probability {}, the rest while idle",
            value("completion_prob")
        ),
    );
    line("Central", "central", format!("{} of the capacity", value("central")));
    line("Choices", "choices", format!("{}, {}", value("choices"), value("sampling")));
    let variant =
        if model.contains_key("variant") { format!(", {} variant", value("variant")) } else { String::new() };
    line("Limit", "queue_limit", format!("{} jobs{variant}", value("queue_limit")));
    line("Batches", "batch", format!("{} jobs", value("batch")));
    line("Pauses", "cooldowns", value("cooldowns"));
    line("Select", "select", format!("{} open server", value("select")));
    line("Speeds", "speeds", value("speeds"));
    line("Slots", "slots", value("slots"));
    line(
        "Slots",
        "total_slots",
        format!("{} in all, split for the least {}", value("total_slots"), value("minimize")),
    );
    let servers = if method == Method::Limit { "very many".to_owned() } else { value("servers") };
    let how = if method == Method::Simulation { "simulation of" } else { "exact for" };
    let discipline = value("discipline").to_uppercase();
    line(
        "Method",
        "discipline",
        format!("{how} {servers} {discipline} servers, Poisson arrivals and one dispatcher"),
    );
    let [replications, horizon, warmup, seed] = ["replications", "horizon", "warmup", "seed"].map(value);
    line(
        "Run",
        "seed",
        format!("{replications} × {horizon} time units, each after a warm-up of {warmup}; seed {seed}"),
    );
    line(
        "Intervals",
        "seed",
        if model.contains_key("precision") {
            format!("95%, until the mean response is within ±{} of itself", value("precision"))
        } else {
            "95%".to_owned()
        },
    );
    lines
}
