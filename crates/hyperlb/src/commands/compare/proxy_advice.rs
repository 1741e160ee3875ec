//! What a comparison for a proxy comes to: a setting, and its gain over the default.

use lb_text::listed;

use super::ranking::{Choice, is_clearly_below, loss, lost, named, shown};
use super::{Results, Row, recommendation};
use crate::answer::{Config, Measure};
use crate::flags::Flag;
use crate::methods::Evaluation;
use crate::policies::Policy;
use crate::proxies::Proxy;

const HANDOFF: &str = "Under maxconn a freed worker idles for one round trip to the proxy, which these figures leave out: \
                       give yours as --delay.";

const THREADS: &str = "ROUND_ROBIN and the weighted rows keep their turns for each thread, so with several threads they \
                       do worse than this: for their figures, count the threads as --dispatchers.";

/// The pick, the advice, and the lines that it ends with.
pub(super) fn of<'a>(results: &'a Results) -> Option<(&'a Row<'a>, String, Config)> {
    let choice = Choice::new(results, |row| !guesses_a_cap(row))?;
    let pick = pick(&choice);
    let evaluation = &pick.evaluation;
    let figures = format!(
        "Its mean response time is {}, and its p99 {}.",
        shown(Measure::Mean, pick),
        shown(Measure::P99, pick)
    );
    let verdict = match pick.candidate.is_baseline() {
        true if pick.candidate.setting.is_some_and(|setting| setting.is_logged == Some(true)) => {
            format!("Keep {}: no setting is clearly better here. {figures}", evaluation.label())
        }
        true => format!(
            "Keep what you have, if that is {}: no setting is clearly better here. {figures}",
            evaluation.label()
        ),
        false => format!(
            "Pick {}: {}. {figures}",
            evaluation.label(),
            evaluation.rule.how_it_works(&evaluation.case)
        ),
    };
    let rivals: Vec<String> =
        choice.leaders().into_iter().filter(|row| !std::ptr::eq(*row, pick)).map(named).collect();
    let remarks = [
        choice.own_losses(),
        (!rivals.is_empty())
            .then(|| format!("Its mean cannot be told apart from that of {}.", listed(&rivals, "or"))),
        choice.leaders().into_iter().any(has_free_handoff).then(|| HANDOFF.to_owned()),
        pick.candidate.setting.filter(|setting| setting.proxy == Proxy::Envoy).map(|_| THREADS.to_owned()),
        choice.if_p99_matters_most(pick),
        choice.with_losses(),
        if_instances_are_separate(results, pick),
    ];
    let remarks = remarks.into_iter().flatten().chain(recommendation::unranked(results));
    let config = evaluation.rule.config(&evaluation.case)?;
    let lines = [
        [verdict].into_iter().chain(remarks).collect::<Vec<_>>().join(" "),
        gains(results, pick),
        format!(
            "{}{}",
            if pick.candidate.is_baseline() { "Only if yours is another: " } else { "" },
            config.lead()
        ),
    ];
    Some((pick, lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"), config))
}

/// Of the rows that are as good as the best in both the mean and the p99: a default, or else one that leaves
/// no worker waiting for the proxy.
fn pick<'a>(choice: &Choice<'a>) -> &'a Row<'a> {
    let mut as_good = choice.leaders();
    as_good.retain(|row| !is_clearly_below(Measure::P99, choice.best, row));
    let default = as_good.iter().find(|row| row.candidate.is_baseline());
    default.or_else(|| as_good.iter().find(|row| !has_free_handoff(row))).copied().unwrap_or(choice.best)
}

/// Whether it brings a cap for servers whose workers are unknown. On larger ones, that cap would leave workers idle.
fn guesses_a_cap(row: &Row) -> bool {
    let Evaluation { policy, case, .. } = &row.evaluation;
    let has_cap = *policy == Policy::SharedQueue || case.question.fleet.max_conns.is_some();
    has_cap && !row.candidate.scenario.has(&[Flag::Workers, Flag::MaxConns])
}

/// Whether its workers get each waiting request from the proxy, in no time. A real proxy is never that fast.
fn has_free_handoff(row: &Row) -> bool {
    let dispatch = &row.evaluation.case.question.dispatch;
    dispatch.backlog.is_some_and(|backlog| backlog.most != Some(0))
        && dispatch.network.delay.is_none_or(|delay| delay == 0.0)
}

/// A sentence for each default that is not the `pick`.
fn gains(results: &Results, pick: &Row) -> String {
    let defaults = results.rows.iter().filter(|row| row.candidate.is_baseline() && !std::ptr::eq(*row, pick));
    let gains = defaults.map(|default| {
        let (mean, p99) = (change(Measure::Mean, default, pick), change(Measure::P99, default, pick));
        let losses = default
            .evaluation
            .figures
            .loses_more_than(loss(pick))
            .then(|| format!(", which loses {}", lost(default)));
        format!(
            "Against {}{}, the mean is {mean} and the p99 {p99}.",
            default.evaluation.label(),
            losses.unwrap_or_default()
        )
    });
    let unstable =
        results.failures.iter().filter(|failure| failure.candidate.is_baseline() && failure.is_unstable);
    let unstable = unstable.map(|failure| format!("Under {} this fleet is unstable.", failure.label));
    gains.chain(unstable).collect::<Vec<_>>().join(" ")
}

pub(super) fn change(measure: Measure, before: &Row, after: &Row) -> String {
    let value = |row: &Row| row.evaluation.figures.value(measure).unwrap_or(f64::NAN);
    // No gain is ever all of the time, however it rounds.
    let percent = (100.0 * (value(after) / value(before) - 1.0)).round().max(-99.0);
    if percent < 0.0 && is_clearly_below(measure, after, before) {
        format!("{}% lower", -percent)
    } else if percent > 0.0 && is_clearly_below(measure, before, after) {
        format!("{percent}% higher")
    } else {
        "not clearly different".to_owned()
    }
}

fn if_instances_are_separate(results: &Results, pick: &Row) -> Option<String> {
    let has_zone = |row: &Row| row.candidate.setting.is_some_and(|setting| setting.has_zone);
    let other = Choice::new(results, |row| !has_zone(row)).filter(|_| has_zone(pick))?.best;
    Some(format!(
        "A zone joins the worker processes of one nginx. If the dispatchers are separate instances, the best is {}.",
        named(other)
    ))
}
