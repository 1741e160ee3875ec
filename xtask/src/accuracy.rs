//! The largest error of each solver on the cases that an independent program computed.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::ask::ask;
use crate::{Outcome, in_repository};

const FILES: [&str; 5] = ["capacity", "push", "cavity", "closed", "buffers"];

/// Relative, except in a list of shares of 1 and against 0.
fn error(found: &Value, expected: &Value) -> Option<f64> {
    if let Some((found, expected)) = found.as_array().zip(expected.as_array()) {
        let errors = found.iter().zip(expected).map(|(found, expected)| {
            Some((found.as_f64()? - expected.as_f64()?).abs() / expected.as_f64()?.max(1.0))
        });
        return errors.reduce(|a, b| Some(a?.max(b?)))?;
    }
    let (found, expected) = (found.as_f64()?, expected.as_f64()?);
    Some((found - expected).abs() / if expected == 0.0 { 1.0 } else { expected.abs() })
}

pub(crate) fn run() -> Outcome {
    let mut worst: BTreeMap<String, (usize, f64)> = BTreeMap::new();
    for file in FILES {
        for line in
            std::fs::read_to_string(in_repository(&format!("crates/hyperlb-cli/tests/cases/{file}.jsonl")))?
                .lines()
        {
            let case: Value = serde_json::from_str(line)?;
            let command = case["args"].as_str().unwrap_or_default();
            let answer = ask(command)?;
            let (cases, largest) =
                worst.entry(command.split(" --").next().unwrap_or_default().to_owned()).or_default();
            *cases += 1;
            for (key, expected) in case["expect"].as_object().into_iter().flatten() {
                *largest = error(&answer[key], expected)
                    .ok_or_else(|| format!("{command} gives no {key}"))?
                    .max(*largest);
            }
        }
    }
    for (command, (cases, largest)) in worst {
        println!("{command}: {cases} cases, largest error {largest:.1e}");
    }
    Ok(())
}
