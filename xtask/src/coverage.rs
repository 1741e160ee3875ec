//! How often the simulator's 95% intervals cover an answer that is known exactly.

use hyperlb::{Flag, Monitor, Policy, Scenario};
use rayon::prelude::*;

use crate::Outcome;

const LEAST_COVERAGE: f64 = 0.9;

struct Case {
    policy: Policy,
    /// Flags under which `solve` is exact for the simulated fleet.
    model: &'static [(Flag, &'static str)],
    /// Flags for the simulation alone.
    run: &'static [(Flag, &'static str)],
    keys: &'static [&'static str],
}

const RESPONSE: &[&str] = &["mean_response", "response_p99"];

/// Under random routing each server is an M/G/1 queue, however many there are.
#[rustfmt::skip]
const CASES: &[Case] = &[
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.95")], run: &[(Flag::Servers, "2"), (Flag::Precision, "0.03")], keys: RESPONSE },
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.95")], run: &[(Flag::Servers, "500"), (Flag::Horizon, "1000"), (Flag::Replications, "4")], keys: RESPONSE },
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.7"), (Flag::Jobs, "hyperexp:scv=20")], run: &[(Flag::Servers, "2"), (Flag::Precision, "0.03")], keys: RESPONSE },
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.6"), (Flag::Jobs, "hyperexp:scv=20")], run: &[(Flag::Servers, "1000"), (Flag::Horizon, "300")], keys: RESPONSE },
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.5")], run: &[(Flag::Servers, "20000")], keys: RESPONSE },
    Case { policy: Policy::Token, model: &[(Flag::Speeds, "2,1,1"), (Flag::Slots, "6,3,3"), (Flag::Load, "0.95"), (Flag::Jobs, "hyperexp:scv=20"), (Flag::Discipline, "ps")], run: &[], keys: &["mean_response", "loss_probability"] },
    Case { policy: Policy::Strict, model: &[(Flag::Servers, "200"), (Flag::Load, "0.95"), (Flag::Jobs, "hyperexp:scv=20"), (Flag::UpdateInterval, "2"), (Flag::QueueLimit, "3")], run: &[(Flag::Horizon, "300")], keys: &["loss_probability", "messages_per_job"] },
    Case { policy: Policy::Random, model: &[(Flag::Load, "0.95"), (Flag::Jobs, "hyperexp:scv=20")], run: &[(Flag::Servers, "2"), (Flag::Precision, "0.1")], keys: RESPONSE },
];

fn extended(scenario: &Scenario, flags: &[(Flag, &str)]) -> Scenario {
    flags.iter().fold(scenario.clone(), |scenario, &(flag, value)| scenario.with(flag, value))
}

pub(crate) fn run(seeds: u32) -> Outcome {
    let mut is_honest = true;
    for case in CASES {
        let model = extended(&Scenario::new(), case.model);
        let (truth, scenario) =
            (serde_json::to_value(hyperlb::solve(case.policy, &model)?)?, extended(&model, case.run));
        let simulate = |seed| {
            let scenario = scenario.clone().with(Flag::Seed, seed).with(Flag::Threads, 1);
            Ok(serde_json::to_value(hyperlb::simulate(case.policy, &scenario, &Monitor::default())?)?)
        };
        let answers = (1..=seeds).into_par_iter().map(simulate).collect::<Outcome<Vec<_>>>()?;
        println!("{} {scenario}", case.policy);
        for &key in case.keys {
            let number = |value: &serde_json::Value| value[key].as_f64().unwrap_or(f64::NAN);
            let covering = answers
                .iter()
                .filter(|answer| (number(answer) - number(&truth)).abs() <= number(&answer["ci95"]));
            let coverage = covering.count() as f64 / f64::from(seeds);
            println!("    {key}: {:.1}%", 100.0 * coverage);
            is_honest &= coverage >= LEAST_COVERAGE;
        }
    }
    if is_honest { Ok(()) } else { Err("some intervals cover the truth less than 90% of the time".into()) }
}
