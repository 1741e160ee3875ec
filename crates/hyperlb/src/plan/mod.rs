//! `plan`: the least of a resource, or the highest load, that meets a target.

mod judge;
mod ladder;
mod search;
mod targets;

use lb_text::percent;
use serde::{Serialize, Serializer};

use self::judge::Judge;
use self::search::{Sample, search};
use crate::monitor::UNKNOWN_STEPS;
use crate::{Answer, Error, Flag, Method, Monitor, Policy, Scenario, threads};

const NOTABLE_LOSS: f64 = 0.001;

/// The value that was sought, beside the answer at that value. It serialises to one flat object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The least budget, servers or queue limit, or the highest load, that meets every target; `None`
    /// if no value does.
    #[serde(serialize_with = "whole_if_it_is")]
    pub found: Option<f64>,
    /// If no value does, the one that comes closest.
    #[serde(serialize_with = "whole_if_it_is", skip_serializing_if = "Option::is_none")]
    pub closest: Option<f64>,
    /// The outcome in a sentence.
    pub recommendation: String,
    /// The figures at that value. Its model has the targets too.
    #[serde(flatten)]
    pub answer: Answer,
}

fn whole_if_it_is<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *value {
        Some(value) if value.fract() == 0.0 => serializer.serialize_u64(value as u64),
        other => other.serialize(serializer),
    }
}

/// What `policy` needs of [`Find`](Flag::Find) to meet every one of [`MaxMean`](Flag::MaxMean),
/// [`MaxP99`](Flag::MaxP99), [`MaxQueue`](Flag::MaxQueue) and [`MaxLoss`](Flag::MaxLoss) that is set.
///
/// More need not be better: the plan is the least value that works, with a warning if a larger one
/// fails. Figures are exact where they can be. A simulated one must meet its target with all of its interval.
///
/// ```
/// use hyperlb::{Flag, Monitor, Policy, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Find, "load").with(Flag::MaxMean, 5);
/// // Under random routing the mean response time is 1 / (1 − load).
/// let found = hyperlb::plan(Policy::Random, &scenario, &Monitor::default())?.found;
/// assert!(found.is_some_and(|load| (load - 0.8).abs() < 1e-6));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use here, or no value has an answer.
pub fn plan(policy: Policy, scenario: &Scenario, monitor: &Monitor) -> Result<Plan, Error> {
    threads::within(scenario, |scenario| {
        let judge = Judge::read(policy, scenario, monitor)?;
        // A search cannot tell how long it will take.
        monitor.expect_steps(UNKNOWN_STEPS);
        let (mut samples, place) = search(&judge.ladder, |value| judge.sample(value))?;
        let (value, is_met) = (samples[place].value, samples[place].passes());
        let doubts = is_met.then(|| doubts(&judge, &samples, place));
        let mut answer = judge.completed(value, samples.swap_remove(place).answer?)?;
        let caveats = caveats(&judge, &answer);
        let recommendation =
            caveats.iter().fold(recommendation(&judge, value, is_met, &answer), |text, caveat| {
                format!("{text} But {caveat}.")
            });
        answer.warnings.extend(caveats);
        answer
            .warnings
            .extend(doubts.unwrap_or_else(|| vec![format!("no value of {} meets the target", judge.sought)]));
        Ok(Plan {
            found: is_met.then_some(value),
            closest: (!is_met).then_some(value),
            recommendation,
            answer,
        })
    })
}

fn recommendation(judge: &Judge, value: f64, is_met: bool, answer: &Answer) -> String {
    let (setting, targets) = (judge.setting(value), &judge.targets);
    if !is_met {
        return format!(
            "No value of {} keeps {targets}. The best that can be had is {}, with {setting}.",
            judge.sought,
            targets.figures(answer)
        );
    }
    let margin = if judge.ladder.is_noisy { ", with the whole 95% interval" } else { "" };
    format!("Use {setting}: it is the {} that keeps {targets}{margin}.", judge.words().0)
}

/// What would make a reader who takes the value as it is regret it.
fn caveats(judge: &Judge, answer: &Answer) -> Vec<String> {
    let loss = answer
        .loss_probability
        .filter(|loss| *loss >= NOTABLE_LOSS && judge.targets.get(Flag::MaxLoss).is_none());
    let loss =
        loss.map(|loss| format!("it loses {} of the jobs, which --max-loss would bound", percent(loss)));
    let limit = (answer.method == Method::Limit && judge.is_about_a_fleet()).then_some(match judge.targets.get(Flag::MaxQueue) {
        Some(_) => "that holds for very many servers only: in a real fleet a queue can pass the bound",
        None => "that holds for very many servers only: a real fleet needs more, and --precision 0.01 simulates how many",
    });
    loss.into_iter().chain(limit.map(str::to_owned)).collect()
}

/// What lies on either side of the value that was found.
fn doubts(judge: &Judge, samples: &[Sample], place: usize) -> Vec<String> {
    let (least, more, less) = judge.words();
    let before = match place.checked_sub(1).map(|place| &samples[place]) {
        None if !judge.ladder.is_whole => {
            Some(format!("this is the {least} that is tried, and {less} may do too"))
        }
        Some(Sample { value, answer: Err(Error::Invalid { cause, .. }), .. })
            if !judge::is_infeasible(cause) =>
        {
            Some(format!("{less} may do too, but {} has no answer: {cause}", judge.setting(*value)))
        }
        _ => None,
    };
    let later = || samples[place..].iter();
    let worst = later().filter(|sample| sample.surely_fails()).max_by(|a, b| a.excess.total_cmp(&b.excess));
    let after = worst.and_then(|worst| {
        let figures = judge.targets.figures(worst.answer.as_ref().ok()?);
        let safe =
            later().rev().filter(|sample| sample.answer.is_ok()).take_while(|sample| sample.passes()).last();
        let safe =
            safe.map(|safe| format!("; every value tried from {} on does", safe.value)).unwrap_or_default();
        Some(format!(
            "{more} does not always meet the target: {} gives {figures}{safe}",
            judge.setting(worst.value)
        ))
    });
    before.into_iter().chain(after).collect()
}
