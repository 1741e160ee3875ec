//! `plan`: the least of a resource, or the highest load, that meets a target.

mod goal;
mod judge;
mod losses;
mod range;
mod sample;
mod screen;
mod search;
mod sought;
mod spare;
mod targets;

use lb_text::percent;

use self::goal::Goal;
use self::sample::{Sample, most_hopeful};
use self::search::search;
use self::sought::{Sought, Words};
use super::threads;
use crate::answer::{Figures, GOING_ON, Inputs, Measure, Method, Topic, lost_speeds};
use crate::commands::logged::{self, Asked};
use crate::flags::Flag;
use crate::methods::Evaluation;
use crate::monitor::Monitor;
use crate::output::{Answer, Plan};
use crate::policies::Policy;
use crate::settings::{Error, Reader, Scenario};

/// What `policy` needs of [`Find`](Flag::Find) to meet every target that is set, such as
/// [`MaxP99`](Flag::MaxP99) and [`MaxLoss`](Flag::MaxLoss).
///
/// More need not be better: the plan is the least value that works, with a warning if a larger one
/// fails. Of a limit whose targets are all times, it is the largest.
///
/// Figures are exact where they can be. A simulated one must meet its target with all of its interval.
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
    threads::within(scenario, monitor, |scenario| {
        let asked = Asked::Plan(policy, Sought::read(&mut Reader::new(scenario, "plan"))?.flag());
        let goal = Goal::read(policy, &logged::completed(scenario, asked, monitor)?)?;
        match goal.passing_without_limit(monitor) {
            Some(evaluation) => Ok(without_limit(&goal, evaluation)),
            None => searched(&goal, monitor),
        }
    })
}

/// Any value will do, so the one that is `found` is the highest that a search would try.
fn without_limit(goal: &Goal, evaluation: Evaluation) -> Plan {
    let value = goal.range.round_values[0];
    let mut findings = evaluation.explained(&goal.scenario_at(value));
    goal.describe(&mut findings.inputs);
    let recommendation = format!("No limit is needed to keep {}{}.", goal.asked(), goal.servers_gone());
    Plan { found: Some(value), closest: None, recommendation, answer: findings.into() }
}

fn searched(goal: &Goal, monitor: &Monitor) -> Result<Plan, Error> {
    let (mut samples, place) = search(&goal.range, monitor, |request| goal.sample(request, monitor))?;
    let (value, seems_met) = (samples[place].value, samples[place].passes());
    let is_met = seems_met && !goal.has_target_with_no_interval();
    let doubts = if is_met {
        doubts(goal, &samples, place)
    } else if seems_met || samples.iter().any(|sample| sample.undecided_at.is_some()) {
        Vec::new()
    } else {
        let none = format!("no value of {} meets the target", goal.sought.flag());
        let why = samples[place..].iter().find_map(|later| unanswered(goal, later));
        let other = why.map(|why| format!("{} may do, but {why}", goal.words().more_generous));
        [none].into_iter().chain(other).collect()
    };
    let is_limit_idle = is_met
        && goal.range.may_be_idle
        && place == 0
        && samples.get(1).is_some_and(|next| samples[0].repeats(next));
    let nearest_miss = samples
        .iter()
        .map(|sample| sample.excess)
        .filter(|excess| *excess > 1.0)
        .fold(f64::INFINITY, f64::min);
    let undecided = most_hopeful(&samples).map(|place| &samples[place]).map(|sample| {
        format!(
            "{} may do{}, but its run stopped early to save time; {GOING_ON}",
            goal.setting(sample.value),
            if seems_met { " too" } else { "" }
        )
    });
    let evaluation = samples.swap_remove(place).outcome.and_then(|rough| goal.in_full(value, rough, monitor));
    let mut evaluation = evaluation.map_err(|fault| goal.explain(value, fault))?.with_sample_error(monitor);
    let is_cap_idle = is_limit_idle && goal.sought == Sought::MaxConns;
    if is_cap_idle {
        // The figures are the same with no cap, and the lines to paste must have none.
        let question = &mut evaluation.case.question;
        (question.fleet.max_conns, question.dispatch.backlog, evaluation.figures.max_queue) =
            (None, None, None);
    }
    let (scenario, is_of_any_fleet) = (goal.scenario_at(value), evaluation.is_exact_on_any_fleet());
    let one_less = is_met.then(|| goal.with_one_less(&evaluation, monitor)).flatten();
    let mut findings = evaluation.explained(&scenario);
    if is_cap_idle {
        findings.inputs.set(Flag::MaxConns, value as u64);
    }
    goal.describe(&mut findings.inputs);

    let caveats = caveats(goal, &findings.figures, scenario.names_a_fleet() && !is_of_any_fleet);
    let mut recommendation = recommendation(goal, value, is_met, &findings.figures);
    if !seems_met && undecided.is_some() {
        recommendation =
            format!("No value of {} was confirmed to keep {}.", goal.sought.flag(), goal.asked());
    }
    if seems_met && !is_met {
        recommendation = format!(
            "No run can confirm a mean for sizes of infinite variance, though {} seemed to keep {}. A target on a \
                 percentile, such as --max-p99, can be confirmed.",
            goal.setting(value),
            goal.asked()
        );
    }
    if is_limit_idle {
        recommendation =
            format!("No limit is needed to keep {}: {} is never reached.", goal.asked(), goal.setting(value));
    }
    recommendation.extend(caveats.iter().map(|caveat| format!(" But {caveat}.")));
    recommendation.extend(lost_speeds(&goal.problem.question).map(|caveat| format!(" But {caveat}.")));
    if is_met && findings.figures.storm.is_some_and(|storm| storm.can_last == Some(true)) {
        recommendation +=
            " But after a spike it would not recover: --find server-limit gives a limit that ends the storm.";
    }
    if is_met && goal.targets.forbids_storms {
        recommendation += " A storm ends only slowly near that value, and a lower one ends it sooner.";
    }
    recommendation.extend(undecided.iter().map(|doubt| format!(" This plan is partial: {doubt}.")));
    recommendation.extend(one_less);
    recommendation.extend(goal.targets.doubt_of_sample(&findings.figures, nearest_miss).filter(|_| is_met));
    let mut answer = Answer::from(findings);
    answer.partial = answer.partial.or(undecided.is_some().then_some(true));
    answer.warnings.extend(caveats.into_iter().chain(doubts).chain(undecided));
    Ok(Plan { found: is_met.then_some(value), closest: (!is_met).then_some(value), recommendation, answer })
}

impl Goal {
    /// Whether a simulated mean has a target, though its interval means nothing.
    fn has_target_with_no_interval(&self) -> bool {
        let has_mean = self.targets.has(Flag::MaxMean) || self.targets.has(Flag::MaxWait);
        has_mean && self.run.is_some() && self.problem.question.jobs.sizes.scv().is_infinite()
    }

    fn describe(&self, inputs: &mut Inputs) {
        inputs.set(Flag::Find, self.sought.flag().name());
        if self.spare > 0 {
            inputs.set(Flag::Spare, self.spare);
            inputs.say(
                Topic::Servers,
                "Spare",
                format!("{} more, and these figures are for when they are gone", self.spare),
            );
        }
        self.targets.describe(inputs);
    }

    fn servers_gone(&self) -> String {
        match self.spare {
            0 => String::new(),
            1 => " with one server gone".to_owned(),
            spare => format!(" with {spare} servers gone"),
        }
    }

    fn words(&self) -> Words {
        self.sought.words(self.range.wants_largest_limit())
    }

    fn asked(&self) -> String {
        self.targets.asked(self.problem.question.jobs.unit())
    }

    fn reached(&self, figures: &Figures) -> String {
        self.targets.reached(figures, self.problem.question.jobs.unit())
    }
}

fn recommendation(goal: &Goal, value: f64, is_met: bool, figures: &Figures) -> String {
    let (setting, targets) = (goal.setting(value), goal.asked() + &goal.servers_gone());
    if !is_met {
        return format!(
            "No value of {} keeps {targets}. The best that can be had is {}, with {setting}.",
            goal.sought.flag(),
            goal.reached(figures)
        );
    }
    let margin =
        if goal.run.is_some() && goal.targets.has_figures() { ", with the whole 95% interval" } else { "" };
    format!("Use {setting}: it is the {} that keeps {targets}{margin}.", goal.words().found)
}

/// What a reader must know before using the value.
fn caveats(goal: &Goal, figures: &Figures, differs_from_limit: bool) -> Vec<String> {
    let mut caveats = Vec::new();
    let loss = figures.value(Measure::Loss).unwrap_or_default();
    if figures.loses_many() && !goal.targets.has(Flag::MaxLoss) {
        caveats.push(format!("it loses {} of the jobs, which --max-loss would bound", percent(loss)));
    }
    if figures.method == Method::Limit && differs_from_limit {
        let difference = if goal.targets.has(Flag::MaxQueue) {
            "in a real fleet a queue can pass the bound"
        } else {
            "a real fleet usually needs more, and --precision 0.01 simulates how many"
        };
        caveats.push(format!("that holds for very many servers only: {difference}"));
    }
    caveats
}

/// What lies on either side of the value that was found.
fn doubts(goal: &Goal, samples: &[Sample], place: usize) -> Vec<String> {
    let Words { found, more_generous, more_sparing } = goal.words();
    let before = match place.checked_sub(1).map(|place| &samples[place]) {
        None if goal.range.leaves_out_those_before(samples[0].value) => {
            Some(format!("this is the {found} that is tried, and {more_sparing} may do too"))
        }
        None => None,
        Some(before) => unanswered(goal, before).map(|why| format!("{more_sparing} may do too, but {why}")),
    };
    let later = || samples[place..].iter();
    let worst = later().filter(|sample| sample.surely_fails()).max_by(|a, b| a.excess.total_cmp(&b.excess));
    let after = worst.and_then(|worst| {
        let (setting, reached) =
            (goal.setting(worst.value), goal.reached(&worst.outcome.as_ref().ok()?.figures));
        let safe =
            later().rev().filter(|sample| sample.outcome.is_ok()).take_while(|sample| sample.passes()).last();
        let safe =
            safe.map(|safe| format!("; every value tried from {} on does", safe.value)).unwrap_or_default();
        let more = if worst.is_understated { " or more" } else { "" };
        Some(format!(
            "{more_generous} does not always meet the target: {setting} gives {reached}{more}{safe}"
        ))
    });
    before.into_iter().chain(after).collect()
}

/// Why a value has no answer, if that is a limit of ours.
fn unanswered(goal: &Goal, sample: &Sample) -> Option<String> {
    Some(format!("{} has no answer: {}", goal.setting(sample.value), sample.limit_of_ours()?))
}
