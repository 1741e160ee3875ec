//! The part of a log that is used, if its clock and its requests allow any.

use lb_learn::Log;
use lb_text::{percent, quoted};
use lb_trace::Visits;

use super::{LogRequest, refusal};
use crate::cause::Cause;

/// A mean stay of fewer steps of the clock than this is mostly rounding.
const FEWEST_STEPS: f64 = 4.0;
const STEPS: [(f64, &str); 2] = [(1e6, "whole seconds"), (1e3, "whole milliseconds")];

/// A request that was given up went on working unseen. With more of them than this, the queues are unknown.
const MOST_GIVEN_UP: f64 = 0.03;

/// A part that the user chose is used whole, unless it has more requests than this.
const MOST_CHOSEN: usize = 3_000_000;

/// All of it, the part that was asked for, and the part of that which is used.
pub(super) fn choose<'a>(visits: &'a Visits, request: &LogRequest) -> Result<[Log<'a>; 3], Cause> {
    let all = whole(visits)?;
    let (first, last) = (all.window().start, all.window().end);
    let moment = |text: &Option<String>, otherwise: f64| {
        let bad = |text| {
            refusal(format!(
                "{} must be a date, a time of day such as 14:30, or a time after the start such as 10min",
                quoted(text)
            ))
        };
        text.as_ref().map_or(Ok(otherwise), |text| Visits::moment(text, first, last).ok_or_else(|| bad(text)))
    };
    let is_chosen = request.since.is_some() || request.until.is_some();
    let (since, until) = (moment(&request.since, first)?, moment(&request.until, last)?);
    let asked = all.clone().within(since..until);
    if is_chosen && asked.window().is_empty() {
        let [first, last] = [first, last].map(|time| Visits::in_words(time, first));
        return Err(refusal(format!(
            "no request is within those times: the log runs from {first} to {last}"
        )));
    }
    let is_taken_whole = is_chosen && asked.rows().count() <= MOST_CHOSEN;
    let used = if is_taken_whole { asked.clone() } else { asked.clone().within(asked.busiest_stretch()) };

    let given_up = visits.given_up.iter().filter(|start| used.window().contains(start)).count();
    let share = given_up as f64 / used.rows().count() as f64;
    if share > MOST_GIVEN_UP {
        return Err(refusal(format!(
            "{} of the requests in the stretch that is used timed out or were given up, and their servers may have gone on working unseen: \
             choose a calmer part with --since and --until, or give a log that the servers wrote themselves",
            percent(share)
        )));
    }
    Ok([all, asked, used])
}

pub(super) fn whole(Visits { starts, ends, servers, .. }: &Visits) -> Result<Log<'_>, Cause> {
    let log = Log::new(starts, ends, servers).map_err(refusal)?;
    let stays = || starts.iter().zip(ends).map(|(start, end)| end - start);
    let is_step = |&(step, _): &(f64, &str)| {
        let is_whole = |time: f64| time as i64 % step as i64 == 0;
        stays().all(is_whole)
            || [starts, ends].iter().any(|times| times.iter().all(|time| is_whole(time - times[0])))
    };
    match STEPS.into_iter().find(is_step) {
        Some((step, name))
            if stays().sum::<f64>() < FEWEST_STEPS * step * starts.len() as f64 && starts.len() > 1 =>
        {
            Err(refusal(format!(
                "its times are {name}, which is too coarse to tell which of these requests overlapped: log finer ones (nginx has milliseconds in $msec)"
            )))
        }
        step => Ok(log.with_resolution(step.map_or(1.0, |step| step.0))),
    }
}
