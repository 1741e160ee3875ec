//! What a reader of an answer must know beside its figures.

use lb_text::short;
use serde::Deserialize;
use serde_json::Value;

use crate::settings::shell_word;
use crate::simulate::command;
use crate::sources::{FitQuality, Gaps, too_few};
use crate::{Answer, Flag, Model, Policy, Scenario};

const LEAST_REPLAYED_PER_SERVER: u64 = 20;

/// `answer` with the warnings about its fits. `scenario` gives the one that would simulate it.
pub(crate) fn exact(mut answer: Answer, scenario: impl FnOnce() -> Scenario) -> Answer {
    let Answer { model, policy, .. } = &answer;
    let quantiles = [answer.response_p50, answer.response_p90, answer.response_p99, answer.response_p999];
    let faults = |key: &str, figures| FitQuality::deserialize(model.get(key)?).ok()?.faults(figures);
    let poor = [("sizes", faults("fit", quantiles)), ("timer", faults("timer_fit", [None; 4]))];
    let poor = poor.into_iter().filter_map(|(what, faults)| Some(poor_fit(what, &faults?)));
    let doubts = poor.chain(few_samples(model).filter(|_| answer.response_p99.is_some()));
    answer.warnings = with_check(doubts.collect(), || command(*policy, &unfitted(scenario(), model)));
    poisson(answer)
}

/// `answer`, which is for Poisson arrivals, with a warning if those of its trace are far from that.
pub(crate) fn poisson(mut answer: Answer) -> Answer {
    answer.warnings.extend(bursts(&answer.model));
    answer
}

fn gaps(model: &Model) -> Option<Gaps> {
    Gaps::deserialize(model.get("timestamps").or_else(|| model.get("fitted_to")?.get("timestamps"))?).ok()
}

fn bursts(model: &Model) -> Option<String> {
    let Gaps { column, gap_scv, .. } = gaps(model).filter(Gaps::is_bursty)?;
    Some(format!(
        "the arrivals of the trace are much burstier than Poisson (their gaps have an SCV of {}, not 1), so these figures are optimistic; compare and simulate replay the trace with --servers N --time-column {}",
        short(gap_scv, 3),
        shell_word(&column),
    ))
}

/// A loop that is over within a few jobs of each server says more about the loop than about the trace.
fn short_replay(model: &Model) -> Option<String> {
    let (jobs, servers) = (gaps(model)?.samples as u64, model["servers"].as_u64()?);
    (jobs < LEAST_REPLAYED_PER_SERVER * servers).then(|| {
        format!("the trace has only {jobs} arrivals for {servers} servers, so it repeats before the queues forget it")
    })
}

pub(crate) fn of_fit(
    model: &Model,
    quality: &FitQuality,
    figures: [Option<f64>; 4],
    scenario: &Scenario,
) -> Vec<String> {
    let doubts = quality
        .faults(figures)
        .map(|faults| poor_fit("sizes", &faults))
        .into_iter()
        .chain(few_samples(model));
    let example = scenario.clone().with(Flag::Load, 0.9);
    with_check(doubts.collect(), || command(Policy::JsqD, &example))
}

/// `answer` with the warnings about its run.
pub(crate) fn simulated(mut answer: Answer) -> Answer {
    let out_of_reach = |jobs: f64| {
        format!(
            "this precision would take about {jobs:.0e} jobs, so the run stopped short of it; use --horizon to go on regardless"
        )
    };
    let warnings = [
        answer.partial.map(|_| {
            answer
                .jobs_needed
                .map_or("the run ended early, so the answer is partial".to_owned(), out_of_reach)
        }),
        answer.model["jobs_scv"].is_null().then(|| {
            "the job sizes have infinite variance, so means and their intervals cannot be trusted".to_owned()
        }),
        answer.ci95.is_none().then(|| "one replication gives no intervals".to_owned()),
        few_samples(&answer.model),
        misspent(&answer),
        if answer.model.contains_key("time_column") {
            short_replay(&answer.model)
        } else {
            bursts(&answer.model)
        },
    ];
    answer.warnings = warnings.into_iter().flatten().collect();
    answer
}

/// Idle servers report at the rate that spends the budget if a share 1 − load of them is idle.
pub(crate) fn misspent(answer: &Answer) -> Option<String> {
    let (budget, spent) = (answer.model.get("budget")?.as_f64()?, answer.nominal_messages()?);
    (answer.policy == Policy::Pull && answer.model.contains_key("speeds") && spent != budget).then(|| {
        format!(
            "pull sent {} messages per job, not {}, since it sets the report rate of idle servers as if all were equally busy",
            short(spent, 3),
            short(budget, 3),
        )
    })
}

fn poor_fit(what: &str, faults: &str) -> String {
    format!("the fit to the {what} is poor: {faults}")
}

fn few_samples(model: &Model) -> Option<String> {
    let trace = model.get("trace").or_else(|| model.get("fitted_to")?.get("trace"))?;
    too_few(trace["samples"].as_u64()?)
}

fn with_check(mut doubts: Vec<String>, command: impl FnOnce() -> String) -> Vec<String> {
    if !doubts.is_empty() {
        doubts.push(format!("for figures that rest on no fit, run: {}", command()));
    }
    doubts
}

/// The scenario with a saved fit replaced by the sizes that it was made from.
fn unfitted(scenario: Scenario, model: &Model) -> Scenario {
    let source = |flag: Flag| Some((flag, model.get("fitted_to")?.get(flag.key()).and_then(Value::as_str)?));
    let flags = [Flag::Jobs, Flag::Column, Flag::Decimal].into_iter().filter_map(source);
    flags.fold(scenario, |scenario, (flag, value)| scenario.with(flag, value))
}
