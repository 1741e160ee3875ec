//! JSON objects as rows of CSV.

use std::io;

use serde_json::{Map, Value};

/// The columns are the keys of all rows, inputs first.
pub(super) fn write(rows: &[Value]) -> io::Result<String> {
    let inputs: Vec<_> = rows.iter().map(|row| flattened("", &row["model"])).collect();
    let rows: Vec<_> = rows.iter().map(|row| flattened("", row)).collect();
    let mut columns: Vec<&String> = Vec::new();
    for key in inputs.iter().chain(&rows).flat_map(Map::keys) {
        if !columns.contains(&key) {
            columns.push(key);
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&columns)?;
    for row in &rows {
        writer.write_record(columns.iter().map(|&column| row.get(column).map_or_else(String::new, cell)))?;
    }
    let bytes = writer.into_inner().map_err(|error| error.into_error())?;
    String::from_utf8(bytes).map_err(io::Error::other)
}

/// The keys of the model stand as they are; those of any other object get its name as a prefix.
fn flattened(prefix: &str, object: &Value) -> Map<String, Value> {
    let mut flat = Map::new();
    for (key, value) in object.as_object().into_iter().flatten() {
        match value {
            Value::Object(_) if key == "model" => flat.extend(flattened(prefix, value)),
            Value::Object(_) => flat.extend(flattened(&format!("{prefix}{key}_"), value)),
            _ => drop(flat.insert(format!("{prefix}{key}"), value.clone())),
        }
    }
    flat
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        // A spreadsheet would run such text as a formula.
        Value::String(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        Value::Array(items) if items.iter().any(Value::is_string) => {
            items.iter().map(cell).collect::<Vec<_>>().join("; ")
        }
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
