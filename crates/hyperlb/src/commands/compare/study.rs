//! A comparison together with its surroundings: other loads, other budgets and the fit.

use lb_trace::Unit;
use rayon::prelude::*;

use super::candidates::{Candidates, evaluate};
use super::{Results, Row};
use crate::answer::{Figure, Figures, Measure};
use crate::commands::logged::{self, Asked};
use crate::commands::{fit, threads};
use crate::monitor::Monitor;
use crate::output::{Curve, FitAnswer, Study};
use crate::policies::Detail;
use crate::question::{Demand, Question, Reports, SIZE_FLAGS};
use crate::settings::{Error, Scenario};

const SOLVED_LOADS: [f64; 16] =
    [0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.84, 0.87, 0.9, 0.93, 0.95];
const SIMULATED_LOADS: [f64; 5] = [0.3, 0.5, 0.7, 0.8, 0.9];

/// The budgets go this many halvings and doublings from the one that was given.
const OCTAVES: i32 = 2;

/// The median, p90, p99 and p99.9 are exceeded by one job in so many.
const ONE_IN: [f64; 4] = [2.0, 10.0, 100.0, 1000.0];

type Point = (f64, f64, f64);

/// [`compare`](crate::compare), and the same policies at other loads and budgets.
///
/// # Errors
///
/// As [`compare`](crate::compare).
pub fn study(scenario: &Scenario, monitor: &Monitor) -> Result<Study, Error> {
    threads::within(scenario, monitor, |scenario| {
        let candidates = Candidates::read(&logged::completed(scenario, Asked::Comparison, monitor)?)?;
        monitor.expect_steps(2 * candidates.all.len() as u64);
        let results = Results::new(&candidates, monitor)?;
        let vary = |points: fn(&Candidates, &Row, &Monitor) -> Vec<Varied>| {
            let of_row = |row| {
                let points = points(&candidates, row, monitor);
                monitor.finish_steps(1);
                points
            };
            results.rows.par_iter().with_max_len(1).map(of_row).collect::<Vec<_>>()
        };
        let curves = |varied: &[Vec<Varied>], measure| {
            let curve = |(row, varied): (&Row, &Vec<Varied>)| Curve {
                label: row.evaluation.label(),
                points: varied
                    .iter()
                    .filter_map(|(input, figures)| point(*input, figures[measure]))
                    .collect(),
            };
            results.rows.iter().zip(varied).map(curve).collect()
        };
        let (by_load, by_budget) = (vary(by_load), vary(by_budget));
        monitor.check()?;
        let jobs = &candidates.shared.question.jobs;
        Ok(Study {
            by_load: curves(&by_load, Measure::Mean),
            p99_by_load: curves(&by_load, Measure::P99),
            load: candidates.shared.load,
            rps_at_full_load: jobs
                .unit()
                .zip(candidates.shared.question.fleet.capacity())
                .map(|(unit, capacity)| capacity / unit.convert(jobs.sizes.mean(), Unit::SECOND)),
            by_budget: curves(&by_budget, Measure::Mean),
            tails: results.rows.iter().map(tail).collect(),
            unit: jobs.unit().map(|unit| unit.to_string()),
            has_saved_fit: jobs.saved_fit().is_some(),
            fit: fit_behind(&results, &candidates),
            command: format!("hyperlb compare {}", candidates.scenario.command_line()),
            comparison: results.into_comparison(&candidates),
        })
    })
}

/// The figures at one value of an input.
type Varied = (f64, Figures);

fn by_load(candidates: &Candidates, row: &Row, monitor: &Monitor) -> Vec<Varied> {
    if candidates.shared.question.closed_loop().is_some() || row.evaluation.figures.timeline.is_some() {
        return Vec::new();
    }
    let own = candidates.shared.load;
    let mut loads = if candidates.run.is_some() { &SIMULATED_LOADS[..] } else { &SOLVED_LOADS }.to_vec();
    loads.retain(|load| (load - own).abs() > 0.01);
    loads.insert(loads.partition_point(|load| *load < own), own);
    let mut wanted = [false; _];
    wanted[Measure::P99 as usize] = true;
    varied(candidates, row, monitor, (own, &loads), Detail::Quantiles(wanted), |question, load| {
        question.demand = Some(Demand::Load(load))
    })
}

fn by_budget(candidates: &Candidates, row: &Row, monitor: &Monitor) -> Vec<Varied> {
    if candidates.proxy.is_some() || row.evaluation.figures.timeline.is_some() {
        return Vec::new();
    }
    let (own, steps) = (candidates.budget(), if candidates.run.is_some() { 1 } else { 6 });
    let budget = |step: i32| own * (f64::from(step) / f64::from(steps)).exp2();
    let mut budgets: Vec<f64> = (-OCTAVES * steps..=OCTAVES * steps).map(budget).collect();
    if row.evaluation.policy.about().needs.takes_budget {
        let set = |question: &mut Question, budget| question.dispatch.reports = Some(Reports::Budget(budget));
        return varied(candidates, row, monitor, (own, &budgets), Detail::NoQuantiles, set);
    }
    // The line of any other policy is level, and starts at the messages that it needs.
    if let Some(needed) = row.messages().filter(|needed| *needed > budgets[0]) {
        budgets.retain(|budget| *budget >= needed);
        if budgets.first().is_some_and(|first| *first > needed) {
            budgets.insert(0, needed);
        }
    }
    budgets.into_iter().map(|budget| (budget, row.evaluation.figures.clone())).collect()
}

/// The figures at each of `values`, which `set` puts into the question. The row has them at its `own`.
fn varied(
    candidates: &Candidates,
    row: &Row,
    monitor: &Monitor,
    (own, values): (f64, &[f64]),
    detail: Detail,
    set: impl Fn(&mut Question, f64) + Sync,
) -> Vec<Varied> {
    let at = |&value: &f64| {
        if value == own {
            return Some((value, row.evaluation.figures.clone()));
        }
        let mut problem = row.candidate.problem.clone();
        set(&mut problem.question, value);
        let run = candidates
            .run
            .map(|run| run.rough().with_share(1.0 / (candidates.all.len() * values.len()) as f64));
        let evaluation = evaluate(problem, run, detail, monitor);
        // A curve shows no loss, so it leaves out a time that is short because many more jobs time out.
        let (figures, loss) =
            (evaluation.ok()?.figures, |figures: &Figures| figures.value(Measure::Loss).unwrap_or_default());
        let flatters = figures.has_fallen()
            || figures.storm.is_some() && loss(&figures) > 2.0 * loss(&row.evaluation.figures) + 0.01;
        (!flatters).then_some((value, figures))
    };
    values.par_iter().filter_map(at).collect()
}

fn tail(row: &Row) -> Curve {
    let quantiles = ONE_IN.into_iter().zip(row.evaluation.figures.quantiles());
    Curve {
        label: row.evaluation.label(),
        points: quantiles.filter_map(|(one_in, time)| point(one_in, time)).collect(),
    }
}

fn point(input: f64, figure: Option<Figure>) -> Option<Point> {
    let Figure { value, half_width, .. } = figure.filter(|figure| figure.value.is_finite())?;
    Some((input, value, half_width.unwrap_or_default()))
}

fn fit_behind(results: &Results, candidates: &Candidates) -> Option<FitAnswer> {
    let sizes =
        |row: &Row| row.limit.as_ref().unwrap_or(&row.evaluation).case.sizes.as_ref()?.fit().map(drop);
    results.rows.iter().find_map(sizes)?;
    fit::of_jobs(
        &candidates.shared.question.jobs,
        &candidates.scenario.only(|flag| SIZE_FLAGS.contains(&flag)),
    )
    .ok()
}
