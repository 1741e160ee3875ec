//! A comparison together with its surroundings: other loads, other budgets and the fit.

use rayon::prelude::*;

use super::field::{Entry, Field, takes_budget};
use super::{Comparison, compare_field};
use crate::inputs::{LOAD_FLAGS, REPORT_FLAGS};
use crate::simulate::roughly;
use crate::solve::Detail;
use crate::{Answer, Error, FitAnswer, Flag, Monitor, Scenario, fit, threads};

const SOLVED_LOADS: [f64; 16] =
    [0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.84, 0.87, 0.9, 0.93, 0.95];
const SIMULATED_LOADS: [f64; 5] = [0.3, 0.5, 0.7, 0.8, 0.9];

/// The budgets go this many halvings and doublings from the one that was given.
const OCTAVES: i32 = 2;

/// What a report on a [`Comparison`] shows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The comparison.
    pub comparison: Comparison,
    /// One curve for each of its policies, with the report rate held as it was given.
    pub by_load: Vec<Curve>,
    /// One curve for each of its policies. For one that takes no budget it is level, and starts at the messages that it needs.
    pub by_budget: Vec<Curve>,
    /// The fit behind the limits, if they rest on one that was made here.
    pub fit: Option<FitAnswer>,
    /// The command line that gives the comparison.
    pub command: String,
}

/// The mean response time of one policy, as one input varies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// The [label](crate::Policy::label) of the policy.
    pub label: String,
    /// The input, the mean response time, and the half-width of its interval or 0. A point with no answer is left out.
    pub points: Vec<(f64, f64, f64)>,
}

/// [`compare`](crate::compare), and the same policies at other loads and budgets.
///
/// # Errors
///
/// As [`compare`](crate::compare).
pub fn study(scenario: &Scenario, monitor: &Monitor) -> Result<Study, Error> {
    threads::within(scenario, |scenario| {
        let field = Field::read(scenario)?;
        let mut loads: Vec<f64> =
            if field.is_simulated { &SIMULATED_LOADS[..] } else { &SOLVED_LOADS }.to_vec();
        loads.retain(|load| (load - field.load).abs() > 0.01);
        loads.insert(loads.partition_point(|load| *load < field.load), field.load);
        let steps = if field.is_simulated { 1 } else { 6 };
        let budget = |step: i32| field.budget * (f64::from(step) / f64::from(steps)).exp2();
        let budgets: Vec<f64> = (-OCTAVES * steps..=OCTAVES * steps).map(budget).collect();

        monitor.expect_steps(2 * field.entries.len() as u64);
        let comparison = compare_field(&field, monitor)?;
        let curves = |flag, values: &[f64]| {
            let curve = |answer| curve(&field, answer, flag, values, monitor);
            comparison.policies.par_iter().with_max_len(1).map(curve).collect()
        };
        let (by_load, by_budget) = (curves(Flag::Load, &loads), curves(Flag::Budget, &budgets));
        monitor.check()?;
        let command = format!("hyperlb compare {}", field.scenario.command_line());
        Ok(Study { fit: fit_behind(&comparison, &field.scenario), comparison, by_load, by_budget, command })
    })
}

fn curve(field: &Field, known: &Answer, flag: Flag, values: &[f64], monitor: &Monitor) -> Curve {
    let label = known.policy.label(&known.model);
    let entry = field.entries.iter().find(|entry| entry.policy.label(&entry.model) == label);
    let (own_value, others) =
        if flag == Flag::Load { (field.load, &LOAD_FLAGS[..]) } else { (field.budget, &REPORT_FLAGS[..]) };
    let point = |value: f64, answer: &Answer| {
        Some((value, answer.mean_response?, answer.half_width("mean_response").unwrap_or_default()))
    };
    let at = |&value: &f64| {
        if value == own_value || (flag == Flag::Budget && !takes_budget(known.policy)) {
            return point(value, known);
        }
        let Entry { policy, scenario, .. } = entry?;
        let scenario = scenario.without(others).with(flag, value);
        let scenario = if field.is_simulated { roughly(&scenario) } else { scenario };
        point(value, &field.answer(Detail::NoQuantiles, *policy, &scenario, monitor).ok()?)
    };
    let mut values = values.to_vec();
    if let Some(needed) = known
        .messages_per_job
        .filter(|needed| flag == Flag::Budget && !takes_budget(known.policy) && *needed > values[0])
    {
        values.retain(|budget| *budget >= needed);
        values.splice(..0, values.first().filter(|first| **first > needed).map(|_| needed));
    }
    let points = values.par_iter().filter_map(at).collect();
    monitor.finish_steps(1);
    Curve { label, points }
}

fn fit_behind(comparison: &Comparison, scenario: &Scenario) -> Option<FitAnswer> {
    let is_fitted = |answer: &Answer| {
        let model = &answer.limit.as_deref().unwrap_or(answer).model;
        model.contains_key("fit") && !model.contains_key("fitted_to")
    };
    comparison.policies.iter().any(is_fitted).then(|| {
        let mut reader = crate::settings::Reader::new(scenario, "fit");
        let mut jobs = crate::question::Jobs::read(&mut reader).ok()?;
        jobs.read_phases(&mut reader).ok()?;
        crate::commands::fit::of_jobs(
            &jobs,
            &scenario.only(|flag| crate::question::SIZE_FLAGS.contains(&flag)),
        )
        .ok()
    })?
}
