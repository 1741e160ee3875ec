//! JSON objects as rows of CSV.

use std::borrow::Cow;

use lb_text::printable;
use serde::Serialize;
use serde_json::{Map, Value};

/// Any answer as CSV, with a header. A comparison has a row for each policy, and the inputs come first.
///
/// ```
/// use hyperlb::{Flag, Policy, Scenario};
///
/// let answer = hyperlb::solve(Policy::Random, &Scenario::new().with(Flag::Load, 0.5))?;
/// assert_eq!(hyperlb::to_csv(&answer).lines().count(), 2);
/// # Ok::<(), hyperlb::Error>(())
/// ```
pub fn to_csv(answer: &impl Serialize) -> String {
    table(&rows(&serde_json::to_value(answer).unwrap_or_default()))
}

/// The rows that an answer makes: one for each policy of a comparison or order of two laws, and else itself.
pub fn rows(answer: &Value) -> Cow<'_, [Value]> {
    let items = |key: &str| answer[key].as_array().into_iter().flatten().cloned();
    let with_model = |mut row: Value| {
        ["model", "method", "same_law"].into_iter().for_each(|key| row[key] = answer[key].clone());
        row
    };
    let rows: Vec<Value> =
        items("policies").chain(items("left_out")).chain(items("orders").map(with_model)).collect();
    if rows.is_empty() { std::slice::from_ref(answer).into() } else { rows.into() }
}

/// The columns are the keys of all rows, inputs first.
pub fn table(rows: &[Value]) -> String {
    let inputs: Vec<_> = rows.iter().map(|row| flattened("", &row["model"])).collect();
    let rows: Vec<_> = rows.iter().map(|row| flattened("", row)).collect();
    let mut columns: Vec<&String> = Vec::new();
    for key in inputs.iter().chain(&rows).flat_map(Map::keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    let cells = |row: &Map<String, Value>| {
        line(columns.iter().map(|&column| row.get(column).map_or_else(String::new, cell)))
    };
    [line(&columns)].into_iter().chain(rows.iter().map(cells)).collect()
}

pub(crate) fn line(cells: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
    let bytes = writer.write_record(cells).ok().and_then(|()| writer.into_inner().ok());
    String::from_utf8_lossy(&bytes.expect("a vector takes any bytes")).into_owned()
}

pub(crate) fn cells(line: &[u8]) -> Option<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).buffer_capacity(512).from_reader(line);
    Some(reader.records().next()?.ok()?.iter().map(str::to_owned).collect())
}

/// The value that has this column in a [`table`].
pub(crate) fn figure<'a>(row: &'a Value, column: &str) -> Option<&'a Value> {
    let within = |(end, _): (usize, &str)| {
        figure(row.get(&column[..end]).filter(|inner| inner.is_object())?, &column[end + 1..])
    };
    row.get(column)
        .or_else(|| column.match_indices('_').find_map(within))
        .or_else(|| row.get("model")?.get(column))
}

/// The keys of the model stand as they are; those of any other object get its name as a prefix.
fn flattened(prefix: &str, object: &Value) -> Map<String, Value> {
    let mut flat = Map::new();
    for (key, value) in object.as_object().into_iter().flatten() {
        match value {
            Value::Object(_) if key == "model" && prefix.is_empty() => flat.extend(flattened(prefix, value)),
            Value::Object(_) if key == "model" => {}
            Value::Object(_) => flat.extend(flattened(&format!("{prefix}{key}_"), value)),
            _ => drop(flat.insert(format!("{prefix}{key}"), value.clone())),
        }
    }
    flat
}

/// A spreadsheet would run such text.
fn is_formula(text: &str) -> bool {
    text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// What [`cell`] was given, except that a list stays text.
pub(crate) fn value(cell: &str) -> Value {
    serde_json::from_str(cell)
        .unwrap_or_else(|_| cell.strip_prefix('\'').filter(|text| is_formula(text)).unwrap_or(cell).into())
}

pub(crate) fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if is_formula(text) => format!("'{}", printable(text)),
        Value::String(text) => printable(text),
        Value::Array(items) if items.iter().any(Value::is_string) => {
            items.iter().map(cell).collect::<Vec<_>>().join("; ")
        }
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
