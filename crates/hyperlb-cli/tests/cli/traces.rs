//! Files in and out.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::{json, run, stdout};

#[test]
fn a_trace_can_come_on_standard_input() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_hyperlb"))
        .args("compare --jobs - --phases 3 --format json".split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"1\n2\n9\n").unwrap();
    let answer: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(answer["model"]["jobs_mean"], 4.0);
    assert_eq!(answer["policies"].as_array().unwrap().len(), 9);
}

#[test]
fn a_fit_is_saved_as_it_is_printed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("fit.json").display().to_string();
    let printed = stdout(&format!("fit gamma:shape=0.5,mean=7 --out {path} --format json"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), printed);
    assert_eq!(json(&format!("solve jiq --load 0.5 --jobs {path}"))["model"]["jobs_mean"], 7.0);
}

#[test]
fn a_column_name_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, chart] =
        ["trace.csv", "chart.svg"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&trace, "=1+1<b>&$x$\n1\n2\n").unwrap();
    let output = run(["fit", &trace, "--phases", "2", "--format", "csv", "--plot", &chart]);
    assert!(String::from_utf8(output.stdout).unwrap().contains(",'=1+1<b>&$x$,"));
    assert!(std::fs::read_to_string(chart).unwrap().contains("=1+1&lt;b&gt;&amp;$x$"));
}
