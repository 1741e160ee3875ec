//! The cases in `tests/cases`, whose values come from an independent program or from the literature.

use serde_json::Value;

use crate::{refusal, run};

fn agrees(found: &Value, expected: &Value, tolerance: f64, floor: f64) -> bool {
    match (found, expected) {
        (Value::Array(found), Value::Array(expected)) => {
            found.len() == expected.len()
                && found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| agrees(found, expected, tolerance, 1e-12))
        }
        (_, Value::String(_) | Value::Null) => found == expected,
        (_, Value::Object(range)) => {
            (range["min"].as_f64()..=range["max"].as_f64()).contains(&found.as_f64())
        }
        _ => found.as_f64().zip(expected.as_f64()).is_some_and(|(found, expected)| {
            (found - expected).abs()
                <= tolerance * expected.abs() + if expected == 0.0 { 1e-12 } else { floor }
        }),
    }
}

/// As a shell splits them. `{files}` is the folder of the sample files.
fn words_of(line: &str) -> Vec<String> {
    let (mut is_quoted, files) = (false, concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/files"));
    let is_gap = |letter: char| {
        is_quoted ^= matches!(letter, '"' | '\'');
        letter == ' ' && !is_quoted
    };
    line.split(is_gap).map(|word| word.trim_matches(['"', '\'']).replace("{files}", files)).collect()
}

fn check(cases: &str) {
    assert!(!cases.is_empty());
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let arguments = case["args"].as_str().unwrap();
        let assert_named = |words: &[Value], message: &str| {
            // A path may hold any word.
            let text: Vec<String> = message
                .split(' ')
                .filter(|word| !word.contains("cases/files"))
                .map(str::to_lowercase)
                .collect();
            let is_named = |word: &Value| text.join(" ").contains(&word.as_str().unwrap().to_lowercase());
            assert!(words.iter().any(is_named), "{arguments}: {message}");
        };
        if let Some(words) = case["refuses"].as_array() {
            assert_named(words, &refusal(words_of(arguments)));
            continue;
        }
        let output = run(words_of(arguments).into_iter().chain(["--format", "json"].map(String::from)));
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        if let Some(words) = case["warns"].as_array() {
            assert_named(words, &String::from_utf8_lossy(&output.stderr));
            continue;
        }
        for (key, expected) in case["expect"].as_object().unwrap() {
            let found = answer.pointer(&format!("/{}", key.replace('.', "/"))).unwrap_or(&Value::Null);
            let tolerance = case["rtol"].as_f64().or(case["rtol"][key].as_f64()).unwrap_or(0.0);
            assert!(agrees(found, expected, tolerance, 0.0), "{arguments}: {key} is {found}, not {expected}");
        }
    }
}

#[test]
fn capacity() {
    check(include_str!("../cases/capacity.jsonl"));
}

#[test]
fn push() {
    check(include_str!("../cases/push.jsonl"));
}

#[test]
fn the_other_limits() {
    check(include_str!("../cases/cavity.jsonl"));
}

#[test]
fn finite_clusters() {
    check(include_str!("../cases/closed.jsonl"));
}

#[test]
fn buffers() {
    check(include_str!("../cases/buffers.jsonl"));
}

#[test]
fn simulations() {
    check(include_str!("../cases/simulate.jsonl"));
}

#[test]
fn workers_weights_and_caps() {
    check(include_str!("../cases/fleets.jsonl"));
}

#[test]
fn units_and_names() {
    check(include_str!("../cases/typed.jsonl"));
}

#[test]
fn exact_answers_with_workers() {
    check(include_str!("../cases/workers.jsonl"));
}

#[test]
fn any_law() {
    check(include_str!("../cases/anylaw.jsonl"));
}

#[test]
fn files() {
    check(include_str!("../cases/files.jsonl"));
}

#[test]
fn rows_that_are_not_job_sizes() {
    check(include_str!("../cases/logs.jsonl"));
}
