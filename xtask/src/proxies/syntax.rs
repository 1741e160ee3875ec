//! `cargo xtask proxies --check`: nginx and HAProxy accept every kind of configuration that hyperlb prints, alone and
//! among the lines of one that is in use.

use std::collections::BTreeMap;

use hyperlb::{Cause, Error, Monitor, Policy};

use super::pasting;
use super::program::{FIRST_PRINTED_PORT, Program};
use crate::Outcome;
use crate::ask::parsed;

/// A question takes one item of each list.
const PARTS: [&[&str]; 5] = [
    &["--servers 1", "--servers 3 --workers 8", "--workers 2x4,1x700 --speeds 2x1.37,1x0.9"],
    &["", "--weights capacity", "--weights 1", "--weights 0,0.5,3000"],
    &[
        "",
        "--max-conns 1e9",
        "--max-conns 8,9,10 --queue-timeout 250ms",
        "--max-conns 8,9,10",
        "--queue-timeout 2h",
    ],
    &["", "--dispatchers 4"],
    &["", "--choices 5"],
];
const LARGEST: &str = "--workers 4000x2,95x1 --weights capacity --max-conns 2";

/// What is done about failures. Each is tried on one fleet whose servers get lines of their own, and on one whose do not.
const GUARDS: &[&str] = &[
    "--timeout 1500ms",
    "--timeout 2h --retries 100",
    "--timeout 2s --retries 1 --retry-on errors",
    "--retries 0 --eject-after 0",
    "--retries 2 --eject-after 3",
    "--eject-for 5s",
    "--check-interval 250ms --slow-start 30s",
    "--timeout 1s --retries 1 --check-interval 1s --eject-after 1e6 --eject-for 10s --slow-start 1ms",
];
const GUARDED_FLEETS: [&str; 2] =
    ["--servers 3 --workers 8", "--workers 2x4,1x7 --weights capacity --max-conns 8,9,10"];

const SHORT_RUN: &str = "--jobs exp:mean=50ms --rps 2 --horizon 100s --warmup 0 --replications 1";

pub(crate) fn check() -> Outcome {
    let combine = |lines: Vec<String>, part: &&[&str]| -> Vec<String> {
        lines.iter().flat_map(|line| part.iter().map(move |item| format!("{line} {item}"))).collect()
    };
    let guarded = [&GUARDED_FLEETS, GUARDS].iter().fold(vec![String::new()], combine);
    let all = PARTS
        .iter()
        .fold(vec![String::new()], combine)
        .into_iter()
        .chain(guarded)
        .map(|flags| (flags, Policy::ALL));
    let questions: Vec<(String, &[Policy])> =
        all.chain([(LARGEST.to_owned(), &[Policy::RoundRobin][..])]).collect();
    for program in Program::ALL {
        let version = program.version()?;
        let mut configs = BTreeMap::new();
        for (flags, policies) in &questions {
            let (_, scenario) = parsed(&format!("--proxy {} {flags} {SHORT_RUN}", program.name()))?;
            for &policy in *policies {
                match hyperlb::simulate(policy, &scenario, &Monitor::default()) {
                    Ok(answer) => {
                        _ = configs.insert(
                            (answer.model["servers"].as_u64(), answer.config.clone()),
                            answer.to_string(),
                        )
                    }
                    // Most of these questions ask for something that the proxy lacks.
                    Err(Error::Invalid {
                        cause:
                            Cause::NotInProxy { .. }
                            | Cause::NotHonoured { .. }
                            | Cause::OnlyWith { .. }
                            | Cause::UnequalLists { .. }
                            | Cause::Simulation(_),
                        ..
                    }) => {}
                    Err(error) => return Err(error.into()),
                }
            }
        }
        for ((servers, config), advice) in &configs {
            let (servers, config) =
                servers.zip(config.as_ref()).ok_or("an answer for a proxy has no configuration")?;
            let ports: Vec<u16> = (FIRST_PRINTED_PORT..).take(servers as usize).collect();
            program.accept(config, &ports)?;
            pasting::check(program, advice, config, &ports)?;
        }
        println!(
            "{} configurations are accepted by {version}",
            Some(configs.len()).filter(|count| *count > 0).ok_or("no configuration was printed")?
        );
    }
    Ok(())
}
