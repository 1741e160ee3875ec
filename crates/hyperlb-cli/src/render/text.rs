//! The pieces that all tables share: numbers, names and the description of a model.

use comfy_table::{CellAlignment, Table, presets};
use hyperlb::{Method, Model, Policy};
use serde_json::Value;

const PAGE_WIDTH: usize = 92;

/// A number to `digits` significant digits, or to all of its whole digits if it has more.
pub(super) fn significant(value: f64, digits: i32) -> String {
    let scientific = format!("{value:.*e}", digits as usize - 1);
    let exponent: i32 =
        scientific.split_once('e').and_then(|(_, exponent)| exponent.parse().ok()).unwrap_or(0);
    match exponent {
        _ if value == 0.0 => "0".to_owned(),
        -4..9 => format!("{value:.*}", (digits - 1 - exponent).max(0) as usize),
        _ => scientific,
    }
}

/// A number to `digits` significant digits, with no zeros at its end.
pub(super) fn short(value: f64, digits: i32) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa =
        if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

/// A figure to the digits that its interval leaves it.
pub(super) fn interval(value: f64, half_width: f64) -> String {
    let digits = (value.abs().log10().floor() - half_width.log10().floor() + 2.0).clamp(2.0, 6.0);
    let shown =
        if half_width > 0.0 && value > 0.0 { significant(value, digits as i32) } else { short(value, 6) };
    format!("{shown} ± {}", significant(half_width, 2))
}

/// The number with this logarithm to base 10, which may be past the range of an `f64`.
pub(super) fn from_log10(log10: f64, digits: i32) -> String {
    if log10.abs() < 300.0 {
        return short(10.0_f64.powf(log10), digits);
    }
    // The digits of a large logarithm go into the exponent.
    let digits = digits.min(13 - log10.abs().log10() as i32).max(1);
    format!("{}e{}", short(10.0_f64.powf(log10 - log10.floor()), digits), log10.floor())
}

pub(super) fn loss(log10_loss: f64) -> String {
    from_log10(log10_loss, 6)
}

/// A probability, which shows as 0% or 100% only if it is.
pub(super) fn percent(probability: f64) -> String {
    match probability {
        0.0 => "0%".to_owned(),
        ..0.0005 => "<0.1%".to_owned(),
        0.9995..1.0 => ">99.9%".to_owned(),
        _ => format!("{:.1}%", 100.0 * probability),
    }
}

/// A user's text with its control characters spelt out.
pub(super) fn printable(text: &str) -> String {
    text.chars()
        .map(
            |letter| if letter.is_control() { letter.escape_debug().to_string() } else { letter.to_string() },
        )
        .collect()
}

pub(super) fn paragraph(text: &str) -> String {
    let options = textwrap::Options::new(PAGE_WIDTH)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    textwrap::fill(text, options) + "\n"
}

/// Rows without borders. The columns after the first `left_aligned` are aligned right.
pub(super) fn columns(rows: impl IntoIterator<Item = Vec<String>>, left_aligned: usize) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index < left_aligned {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt() + "\n"
}

/// The name of a policy for someone who has read no paper.
pub(crate) fn label(policy: Policy, model: &Model) -> String {
    match (policy, model.get("timer").and_then(Value::as_str)) {
        (Policy::Push, Some("det")) => "push, periodic timer".to_owned(),
        (Policy::Push, Some("exp")) => "push, exponential timer".to_owned(),
        (Policy::Water, _) => "water filling".to_owned(),
        (Policy::Pool, _) => "resource pooling".to_owned(),
        (Policy::JsqD, _) => format!("power of {} choices", entry(model, "choices")),
        (Policy::Strict, _) => "strict queue limit".to_owned(),
        (Policy::Jsq, _) => "join-shortest-queue".to_owned(),
        (Policy::Jiq, _) => "join-idle-queue".to_owned(),
        (Policy::RoundRobin, _) => "round robin".to_owned(),
        _ => policy.to_string(),
    }
}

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

/// The whole model, a topic to a line.
pub(super) fn model_lines(model: &Model, method: Method) -> Vec<Vec<String>> {
    let value = |key| entry(model, key);
    let mut lines = Vec::new();
    let mut line = |topic: &str, key: &str, text: String| {
        lines.extend(model.contains_key(key).then(|| vec![topic.to_owned(), text]));
    };
    let column =
        if model.contains_key("column") { format!(", column {}", value("column")) } else { String::new() };
    line("Jobs", "jobs", format!("{}{column}", value("jobs")));
    let fit = model.get("fit").and_then(Value::as_object);
    let scv = fit.map_or_else(|| value("jobs_scv"), |fit| entry(fit, "sample_scv"));
    line("Sizes", "jobs", format!("mean {}, SCV {scv} (variance over squared mean)", value("jobs_mean")));
    if let Some(fit) = fit {
        let gap = percent(fit["largest_gap"].as_f64().unwrap_or_default());
        let (phases, samples, scv) = (entry(fit, "phases"), entry(fit, "samples"), value("jobs_scv"));
        line(
            "Fit",
            "fit",
            format!(
                "{phases}-phase law of SCV {scv}, within {gap} of the distribution of the {samples} samples"
            ),
        );
    }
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
