//! The `hyperlb` command, run as a user would.

mod bad_input;
mod documents;
mod formats;
mod pages;
mod reference;
mod released;
mod screens;
mod sweeps;
mod traces;

use std::process::{Command, Output};

use serde_json::Value;

fn run<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> Output {
    Command::new(env!("CARGO_BIN_EXE_hyperlb")).args(arguments).env("COLUMNS", "110").output().unwrap()
}

fn stdout(line: &str) -> String {
    let output = run(line.split_whitespace());
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(line: &str) -> Value {
    serde_json::from_str(&stdout(&format!("{line} --format json"))).unwrap()
}

/// The one line with which bad input is refused.
fn refusal<S: AsRef<std::ffi::OsStr>>(arguments: impl IntoIterator<Item = S>) -> String {
    let output = run(arguments);
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(
        (output.status.code(), message.lines().count(), output.stdout.len()),
        (Some(2), 1, 0),
        "{message}"
    );
    message
}
