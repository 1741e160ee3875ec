//! Questions to the library, in the words of the command line.

use hyperlb::{Flag, Monitor, Scenario};
use serde_json::{Value, json};

use crate::Outcome;

/// The words and the flags of a line such as `solve push --load 0.9 --budget 0.5`. Every flag has a value.
pub(crate) fn parsed(line: &str) -> Outcome<(Vec<String>, Scenario)> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let (command, flags) = words.split_at(words.iter().take_while(|word| !word.starts_with("--")).count());
    let mut scenario = Scenario::new();
    for [flag, value] in flags.as_chunks().0 {
        scenario = scenario.with(flag.parse()?, value);
    }
    Ok((command.iter().map(ToString::to_string).collect(), scenario))
}

/// The JSON answer to such a line.
pub(crate) fn ask(line: &str) -> Outcome<Value> {
    let (command, scenario) = parsed(line)?;
    Ok(match command.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["solve", policy] => json!(hyperlb::solve(policy.parse()?, &scenario)?),
        ["simulate", policy] => json!(hyperlb::simulate(policy.parse()?, &scenario, &Monitor::default())?),
        ["plan", policy] => json!(hyperlb::plan(policy.parse()?, &scenario, &Monitor::default())?),
        ["compare"] => json!(hyperlb::compare(&scenario, &Monitor::default())?),
        ["learn"] => json!(hyperlb::learn(&scenario, &Monitor::default())?),
        ["fit", file] => json!(hyperlb::fit(&scenario.with(Flag::Jobs, file))?),
        ["order", first, second] => json!(hyperlb::order(first, second)?),
        ["capacity"] => json!(hyperlb::capacity(&scenario)?),
        ["buffers"] => json!(hyperlb::buffers(&scenario)?),
        _ => return Err(format!("there is no such command: {line}").into()),
    })
}

pub(crate) fn number(answer: &Value, key: &str) -> Outcome<f64> {
    Ok(answer[key].as_f64().ok_or_else(|| format!("the answer has no {key}"))?)
}
