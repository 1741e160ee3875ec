//! The cases in `tests/cases`, whose values come from an independent program or from the literature.

use serde_json::Value;

use crate::json;

fn agrees(found: &Value, expected: &Value, tolerance: f64, floor: f64) -> bool {
    match (found, expected) {
        (Value::Array(found), Value::Array(expected)) => {
            found.len() == expected.len()
                && found
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| agrees(found, expected, tolerance, 1e-12))
        }
        _ => found.as_f64().zip(expected.as_f64()).is_some_and(|(found, expected)| {
            (found - expected).abs()
                <= tolerance * expected.abs() + if expected == 0.0 { 1e-12 } else { floor }
        }),
    }
}

fn check(cases: &str) {
    assert!(!cases.is_empty());
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let answer = json(case["args"].as_str().unwrap());
        for (key, expected) in case["expect"].as_object().unwrap() {
            assert!(
                agrees(&answer[key], expected, case["rtol"].as_f64().unwrap(), 0.0),
                "{}: {key} is {}, not {expected}",
                case["args"],
                answer[key]
            );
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
