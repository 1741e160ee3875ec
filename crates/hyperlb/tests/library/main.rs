//! The library, through its public functions.

mod any_law;
mod arrivals;
mod clients;
mod drills;
mod fits;
mod fleets;
mod incidents;
mod layers;
mod logs;
mod more_limits;
mod parsers;
mod plans;
mod policies;
mod progress;
mod proxies;
mod published;
mod saving;
mod sweeps;
mod traces;
mod units;
mod workers;

use hyperlb::{Error, Flag, Model, Policy, Scenario};
use tempfile::NamedTempFile;

fn scenario(flags: &[(Flag, &str)]) -> Scenario {
    flags.iter().fold(Scenario::new(), |scenario, &(flag, value)| scenario.with(flag, value))
}

/// A scenario from flags as they are typed, with `--stale true` for a switch.
fn typed(line: &str) -> Scenario {
    let words: Vec<&str> = line.split_whitespace().collect();
    words.chunks(2).fold(Scenario::new(), |scenario, pair| scenario.with(pair[0].parse().unwrap(), pair[1]))
}

fn file(contents: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    file
}

/// The model of a question that reads the jobs, and neither fits nor simulates them.
fn read_jobs(jobs: &str, flags: &[(Flag, &str)]) -> Result<Model, Error> {
    let cluster = [
        (Flag::Jobs, jobs),
        (Flag::Speeds, "1"),
        (Flag::Slots, "1"),
        (Flag::Load, "1"),
        (Flag::Discipline, "ps"),
    ];
    Ok(hyperlb::solve(Policy::Token, &scenario(&[&cluster, flags].concat()))?.model)
}

fn read_file(contents: impl AsRef<[u8]>, flags: &[(Flag, &str)]) -> Result<Model, Error> {
    read_jobs(file(contents).path().to_str().unwrap(), flags)
}
