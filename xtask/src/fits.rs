//! The exact answers on a trace, with no fit and with one: how far they are from simulating it, and their cost.

use std::time::Instant;

use hyperlb::{Answer, Flag, Monitor, Policy, Scenario};

use crate::Outcome;

/// Pull is not given 0.5: where the budget is one over a whole number, a fleet nears its limit too slowly.
const POLICIES: [(Policy, Option<f64>); 3] =
    [(Policy::Push, Some(0.5)), (Policy::Pull, Some(0.4)), (Policy::JsqD, None)];

const PHASES: u32 = 64;
const ROUNDS: usize = 5;

/// Prints a Markdown table with two rows for each of `columns` in `file`.
pub(crate) fn run(file: &str, columns: &[String]) -> Outcome {
    println!("| Column | Route | Push | Pull | Power of two | `compare` |\n{}|", "| --- ".repeat(6));
    for column in columns {
        let jobs = Scenario::new().with(Flag::Jobs, file).with(Flag::Column, column).with(Flag::Load, 0.9);
        let routes = [("no fit", jobs.clone()), ("fit", jobs.clone().with(Flag::Phases, PHASES))];
        let mut cells = [Vec::new(), Vec::new()];
        for (policy, budget) in POLICIES {
            let budgeted = |jobs: &Scenario| {
                budget.into_iter().fold(jobs.clone(), |jobs, budget| jobs.with(Flag::Budget, budget))
            };
            let fleet = budgeted(&jobs).with(Flag::Servers, 10_000).with(Flag::Precision, 0.002);
            let simulated = hyperlb::simulate(policy, &fleet, &Monitor::default())?;
            for ((_, jobs), cells) in routes.iter().zip(&mut cells) {
                cells.push(errors(&hyperlb::solve(policy, &budgeted(jobs))?, &simulated)?);
            }
        }
        for ((route, jobs), cells) in routes.iter().zip(cells) {
            println!(
                "| `{column}` | {route} | {} | {:.0} ms |",
                cells.join(" | "),
                1e3 * seconds_to_compare(jobs)?
            );
        }
    }
    Ok(())
}

fn errors(solved: &Answer, simulated: &Answer) -> Outcome<String> {
    let error = |figure: fn(&Answer) -> Option<f64>| {
        let figures = figure(solved).zip(figure(simulated)).ok_or("a figure is missing");
        figures.map(|(solved, simulated)| 100.0 * (solved / simulated - 1.0))
    };
    Ok(format!(
        "{:+.1}%, {:+.1}%",
        error(|answer| answer.mean_response)?,
        error(|answer| answer.response_p99)?
    ))
}

/// The median on one thread. Each round reads the trace anew, since a scenario keeps what it has read and fitted.
fn seconds_to_compare(jobs: &Scenario) -> Outcome<f64> {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let round = |_| {
        let flags = [Flag::Jobs, Flag::Column, Flag::Phases]
            .into_iter()
            .filter_map(|flag| Some((flag, jobs.get(flag)?)));
        let (fresh, start) =
            (flags.fold(Scenario::new(), |fresh, (flag, value)| fresh.with(flag, value)), Instant::now());
        one_thread.install(|| hyperlb::compare(&fresh, &Monitor::default()))?;
        Ok(start.elapsed().as_secs_f64())
    };
    let mut times = (0..ROUNDS).map(round).collect::<Outcome<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[ROUNDS / 2])
}
