//! How far the answers on a fitted trace are from simulating its raw sizes.

use hyperlb::{Answer, Flag, Monitor, Policy, Scenario};

use crate::Outcome;

/// Pull is not given 0.5: where the budget is one over a whole number, a fleet nears its limit too slowly.
const POLICIES: [(Policy, Option<f64>); 3] =
    [(Policy::Push, Some(0.5)), (Policy::Pull, Some(0.4)), (Policy::JsqD, None)];

/// Prints a Markdown table with a row for each of `columns` in `file`.
pub(crate) fn run(file: &str, columns: &[String]) -> Outcome {
    println!("| Column | Push | Pull | Power of two |\n| --- | --- | --- | --- |");
    for column in columns {
        let jobs = Scenario::new().with(Flag::Jobs, file).with(Flag::Column, column).with(Flag::Load, 0.9);
        let mut cells = Vec::new();
        for (policy, budget) in POLICIES {
            let scenario =
                budget.into_iter().fold(jobs.clone(), |jobs, budget| jobs.with(Flag::Budget, budget));
            let solved = hyperlb::solve(policy, &scenario)?;
            let fleet = scenario.with(Flag::Servers, 10_000).with(Flag::Precision, 0.002);
            let simulated = hyperlb::simulate(policy, &fleet, &Monitor::default())?;
            let error = |figure: fn(&Answer) -> Option<f64>| {
                figure(&solved)
                    .zip(figure(&simulated))
                    .map(|(solved, simulated)| 100.0 * (solved / simulated - 1.0))
                    .ok_or("a figure is missing")
            };
            cells.push(format!(
                "{:+.1}%, {:+.1}%",
                error(|answer| answer.mean_response)?,
                error(|answer| answer.response_p99)?
            ));
        }
        println!("| `{column}` | {} |", cells.join(" | "));
    }
    Ok(())
}
