//! The inputs of an answer, in words.

use lb_text::{percent, printable, short};
use serde_json::Value;

use crate::{Method, Model};

/// One value of a model. A number that was typed shows as typed; a derived one is rounded.
pub fn entry(model: &Model, key: &str) -> String {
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

fn arrivals(model: &Model) -> Option<String> {
    let source =
        model.get("arrivals").filter(|arrivals| *arrivals != "exp").map(|_| entry(model, "arrivals"))?;
    let Some(times) =
        model.get("timestamps").and_then(Value::as_object).filter(|_| model.contains_key("time_column"))
    else {
        return Some(format!("independent gaps of the shape {source}"));
    };
    let sizes = if model["own_sizes"] == true { "its own size" } else { "a random size" };
    let [column, samples, scv] = ["column", "samples", "gap_scv"].map(|key| entry(times, key));
    Some(format!(
        "{source}, column {column}, in a loop: {samples} jobs, each with {sizes}; gaps of SCV {scv}"
    ))
}

fn method_line(model: &Model, method: Method) -> String {
    let servers = if method == Method::Limit { "very many".to_owned() } else { entry(model, "servers") };
    let how = if method == Method::Simulation { "simulation of" } else { "exact for" };
    let discipline = entry(model, "discipline").to_uppercase();
    let poisson = if arrivals(model).is_none() { ", Poisson arrivals" } else { "" };
    let dispatchers = match model.get("dispatchers").and_then(Value::as_u64) {
        None | Some(1) => "one dispatcher".to_owned(),
        Some(count) => format!("{count} dispatchers"),
    };
    format!(
        "{how} {servers} {discipline} server{}{poisson} and {dispatchers}",
        if servers == "1" { "" } else { "s" }
    )
}

/// The whole model, a topic to a line.
pub fn model_lines(model: &Model, method: Method) -> Vec<Vec<String>> {
    let value = |key| entry(model, key);
    let mut lines = Vec::new();
    let mut line = |topic: &str, key: &str, text: String| {
        lines.extend((model.contains_key(key) && !text.is_empty()).then(|| vec![topic.to_owned(), text]));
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
    line("Arrivals", "arrivals", arrivals(model).unwrap_or_default());
    line(
        "Rate",
        "arrival_rate",
        format!("{} jobs per time unit, over {} servers", value("arrival_rate"), value("servers")),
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
    let delay = model.get("delay").filter(|delay| **delay != 0.0);
    line(
        "Delay",
        "delay",
        delay.map_or_else(String::new, |_| {
            format!("news from a server is {} time units late", value("delay"))
        }),
    );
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
    line("Method", "discipline", method_line(model, method));
    let [replications, horizon, warmup, seed] = ["replications", "horizon", "warmup", "seed"].map(value);
    let length =
        if horizon.is_empty() { horizon } else { format!("{replications} × {horizon} time units, ") };
    let warmup = if warmup.is_empty() { warmup } else { format!("each after a warm-up of {warmup}; ") };
    line("Run", "seed", format!("{length}{warmup}seed {seed}"));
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
