//! Holds this build to what each release answered and stored. Each folder of `tests/released` is a release.
//!
//! Every key of a released answer must still be there, with a value of the same kind. Exact figures must
//! agree closely, and simulated or fitted ones roughly. Prose may change.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const EXACT_TOLERANCE: f64 = 1e-9;
const ROUGH_TOLERANCE: f64 = 0.12;

/// Keys that are given only when there is something to say.
const OPTIONAL: [&str; 3] = ["warnings", "partial", "jobs_needed"];
const PROSE: [&str; 4] = ["recommendation", "meaning", "summary", "config"];

/// The figures of a simulated or fitted answer that are steady enough to compare.
const STEADY: [&str; 7] =
    ["mean_response", "response_p99", "found", "throughput", "load", "jobs_mean", "budget"];

/// The points of each released sweep.
const POINTS: usize = 12;

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A scratch copy of each release, since resuming a sweep writes to its files.
fn releases() -> Vec<TempDir> {
    let copy = |release: &PathBuf| {
        let folder = tempfile::tempdir().unwrap();
        for file in entries(release) {
            fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
        }
        folder
    };
    let releases = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    assert!(!releases.is_empty());
    releases.iter().map(copy).collect()
}

fn run_in(folder: &TempDir, line: &str) -> Vec<u8> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hyperlb"));
    let output = command.args(line.split_whitespace()).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn assert_kept(old: &Value, new: &Value, is_rough: bool, path: &str) {
    let key = path.rsplit('.').next().unwrap();
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (name, old) in old.iter().filter(|(name, _)| !OPTIONAL.contains(&name.as_str())) {
                let new = new.get(name).unwrap_or_else(|| panic!("{path}.{name} is gone"));
                assert_kept(old, new, is_rough, &format!("{path}.{name}"));
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(new.len() >= old.len() || (is_rough && key != "policies"), "{path} is shorter");
            for (place, (old, new)) in old.iter().zip(new).enumerate() {
                assert_kept(old, new, is_rough, &format!("{path}.{place}"));
            }
        }
        (Value::Number(old), Value::Number(new)) => {
            let (old, new) = (old.as_f64().unwrap(), new.as_f64().unwrap());
            let tolerance = if is_rough { ROUGH_TOLERANCE } else { EXACT_TOLERANCE };
            if !is_rough || (STEADY.contains(&key) && !path.contains(".ci95.")) {
                assert!((new - old).abs() <= tolerance * old.abs() + 1e-14, "{path} was {old} and is {new}");
            }
        }
        (Value::String(_), Value::String(_)) if PROSE.contains(&key) => {}
        _ => assert_eq!(new, old, "{path}"),
    }
}

#[test]
fn released_answers_keep_their_keys_and_figures() {
    for release in releases() {
        for line in fs::read_to_string(release.path().join("answers.jsonl")).unwrap().lines() {
            let case: Value = serde_json::from_str(line).unwrap();
            let arguments = case["args"].as_str().unwrap();
            let answer = run_in(&release, &format!("{arguments} --format json"));
            let answer = serde_json::from_slice(&answer).unwrap();
            assert_kept(&case["answer"], &answer, case["rough"] == true, &format!("{arguments}: "));
        }
    }
}

#[test]
fn half_written_sweeps_resume_with_their_rows_untouched() {
    for release in releases() {
        for (sweep, format) in [("solved", "csv"), ("solved", "jsonl"), ("simulated", "csv")] {
            let read = || fs::read_to_string(release.path().join(format!("{sweep}.{format}"))).unwrap();
            let before = read();
            run_in(&release, &format!("sweep {sweep}.toml --out {sweep}.{format}"));
            let after = read();
            assert!(after.starts_with(&before[..=before.rfind('\n').unwrap()]), "{sweep}.{format}");
            let rows = if format == "csv" {
                // The reader refuses a row that does not fit the header.
                csv::Reader::from_reader(after.as_bytes()).records().map(Result::unwrap).count()
            } else {
                after.lines().map(serde_json::from_str::<Value>).map(Result::unwrap).count()
            };
            assert_eq!(rows, POINTS, "{sweep}.{format}");
        }
    }
}
