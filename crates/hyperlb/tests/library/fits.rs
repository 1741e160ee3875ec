//! Answers that rest on a fit, and fits that are saved.

use hyperlb::{Answer, Flag, Policy};
use testkit::assert_close;

use crate::{file, read_file, scenario};

/// As the first release wrote it. It must never be edited.
const VERSION_1: &str = include_str!("../saved/fit-1.json");

fn random_routing(jobs: &str) -> Answer {
    hyperlb::solve(Policy::Random, &scenario(&[(Flag::Jobs, jobs), (Flag::Load, "0.8")])).unwrap()
}

fn fitted(jobs: &str, phases: &str) -> hyperlb::Answer {
    let flags = [(Flag::Jobs, jobs), (Flag::Load, "0.8"), (Flag::Phases, phases)];
    hyperlb::solve(hyperlb::Policy::Random, &scenario(&flags)).unwrap()
}

#[test]
fn jobs_of_any_law_give_the_mean_of_pollaczek_and_khinchine() {
    for (jobs, scv) in [
        ("gamma:shape=0.5", 2.0),
        ("lognormal:scv=3", 3.0),
        ("weibull:shape=0.5", 5.0),
        ("uniform:low=0,high=2", 1.0 / 3.0),
    ] {
        let answer = random_routing(jobs);
        assert_close(answer.mean_response.unwrap(), 1.0 + 2.0 * (1.0 + scv), 1e-12);
        assert_eq!(answer.warnings, [""; 0]);
    }
}

#[test]
fn a_poor_fit_or_a_small_sample_says_so_and_names_the_simulation() {
    let warnings = fitted("det", "64").warnings;
    assert!(warnings[0].contains("is poor: its SCV is 0.016"), "{warnings:?}");
    assert!(warnings[1].ends_with("hyperlb simulate random --jobs det --load 0.8 --servers 1000"));

    let trace = file((1..=200).map(|size| format!("{size}\n")).collect::<String>());
    let warnings = random_routing(trace.path().to_str().unwrap()).warnings;
    assert!(warnings[0].starts_with("200 samples are too few to tell the p99"), "{warnings:?}");
}

#[test]
fn a_saved_fit_loads_to_the_same_bits() {
    let jobs = "lognormal:scv=2,mean=0.3";
    let saved = file(
        serde_json::to_string(&hyperlb::fit(&scenario(&[(Flag::Jobs, jobs), (Flag::Phases, "8")])).unwrap())
            .unwrap(),
    );
    let (mut loaded, direct) = (random_routing(saved.path().to_str().unwrap()), fitted(jobs, "8"));
    assert_eq!(loaded.model["fit"], direct.model["fit"]);
    loaded.model = direct.model.clone();
    assert_eq!(loaded, direct);
}

#[test]
fn the_first_format_opens() {
    let model = read_file(VERSION_1, &[]).unwrap();
    assert_close(model["jobs_mean"].as_f64().unwrap(), 20.0, 1e-15);
    assert_close(model["jobs_scv"].as_f64().unwrap(), 3.0, 1e-2);
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let refusal = |text: &str| read_file(text, &[]).unwrap_err().to_string();
    assert!(
        refusal(r#"{"format": "hyperlb-fit", "version": 2}"#)
            .contains("format version 2, and this hyperlb reads up to 1")
    );
    assert!(refusal(&VERSION_1[..VERSION_1.len() / 2]).contains("the saved fit is damaged"));
}
