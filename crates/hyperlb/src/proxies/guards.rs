//! What a proxy is set to do about requests that fail: its timeout, retries, checks, ejection and slow start.

use lb_sim::{Abandoned, Failure};
use lb_trace::Unit;
use serde_json::Value;

use super::{Proxy, lacks, refuse};
use crate::answer::{Inputs, Topic};
use crate::flags::Flag;
use crate::question::times::{self, Duration};
use crate::question::{ANY_FAILURE, ERRORS, Jobs, MOST_FAILURES, MOST_RETRIES, Question, Retries};
use crate::settings::{Error, Named, Reader, parse};

pub(super) const MOST_MILLISECONDS: f64 = i32::MAX as f64;

/// Each part is `None` if it is left at the proxy's default. Times are in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Guards {
    pub(crate) timeout: Option<f64>,
    pub(crate) retries: Option<u64>,
    /// Whether those retries never follow a timeout.
    pub(crate) spares_timeouts: bool,
    pub(crate) backoff: Option<f64>,
    pub(crate) check_interval: Option<f64>,
    pub(crate) eject_after: Option<u64>,
    pub(crate) eject_for: Option<f64>,
    pub(crate) slow_start: Option<f64>,
}

/// What a proxy does under some guards, with its defaults filled in. Times are in seconds.
pub(super) struct Conduct {
    pub(super) rules: lb_sim::Proxy,
    pub(super) timeout: Option<f64>,
    pub(super) retries: (u64, &'static [Failure]),
    pub(super) backoff: f64,
    pub(super) ejection: Option<(u64, f64)>,
    /// The heading and the text of each line of the inputs.
    pub(super) words: Vec<(&'static str, String)>,
}

/// The time units in a second. Times that have no unit are taken as seconds.
pub(crate) fn second(jobs: &Jobs) -> f64 {
    jobs.unit().map_or(1.0, |unit| Unit::SECOND.convert(1.0, unit))
}

impl Guards {
    pub(crate) fn read(proxy: Proxy, reader: &mut Reader) -> Result<Self, Error> {
        let title = proxy.dialect().title();
        let of_clients = format!(
            "{title} has its own rules for further tries: leave out --proxy to model those of clients"
        );
        for flag in [Flag::Hedge, Flag::RetryTo, Flag::RetryBudget] {
            refuse(reader, &[flag], &of_clients)?;
        }
        if reader.is_exact() {
            return Ok(Self::default());
        }
        if Duration::read(reader, Flag::Timeout)?.is_some_and(|timeout| timeout.random.is_some()) {
            refuse(reader, &[Flag::Timeout], &format!("the timeout of {title} is one constant time"))?;
        }
        let retries = reader.optional(Flag::Retries, parse::count_from_zero(MOST_RETRIES))?;
        if retries.is_none() {
            [Flag::RetryOn, Flag::Backoff]
                .into_iter()
                .try_for_each(|flag| reader.refuse(flag, "--retries"))?;
        }
        let guards = Self {
            timeout: seconds(reader, Flag::Timeout)?,
            retries,
            spares_timeouts: reader.choice(Flag::RetryOn, &[false, true])?.value,
            backoff: seconds(reader, Flag::Backoff)?,
            check_interval: seconds(reader, Flag::CheckInterval)?,
            eject_after: reader.optional(Flag::EjectAfter, parse::count_from_zero(MOST_FAILURES))?,
            eject_for: seconds(reader, Flag::EjectFor)?,
            slow_start: seconds(reader, Flag::SlowStart)?,
        };
        if guards.eject_after == Some(0) {
            reader.refuse(Flag::EjectFor, "an --eject-after above 0")?;
        }
        proxy.dialect().check_guards(&guards, reader).map(|()| guards)
    }

    /// The retries that were asked for, and the failures that they follow.
    pub(super) fn given_retries(&self) -> Option<(u64, &'static [Failure])> {
        Some((self.retries?, if self.spares_timeouts { ERRORS } else { ANY_FAILURE }))
    }

    /// Whether a request that has timed out is sent again, under a timeout that was asked for.
    pub(crate) fn retries_timeouts(&self) -> bool {
        self.timeout.is_some() && self.retries > Some(0) && !self.spares_timeouts
    }

    /// The ejection of a proxy that has none unless it is asked for, and then these `defaults`.
    pub(super) fn ejection_or(&self, defaults: (u64, f64)) -> Option<(u64, f64)> {
        let ejection = (self.eject_after.unwrap_or(defaults.0), self.eject_for.unwrap_or(defaults.1));
        Some(ejection)
            .filter(|ejection| ejection.0 > 0 && (self.eject_after.is_some() || self.eject_for.is_some()))
    }

    /// The retries that were asked for in words, where each goes to such a `server`.
    pub(super) fn retries_in_words(&self, server: &str) -> Option<String> {
        let failures = if self.spares_timeouts { "an error, but not after a timeout" } else { "any failure" };
        self.retries.map(|count| {
            if count == 0 {
                "none".to_owned()
            } else {
                format!("up to {count}, on {server}, after {failures}")
            }
        })
    }

    /// Puts them in the `question`, unless that is about a fleet in which nothing fails.
    pub(super) fn apply(&self, proxy: Proxy, question: &mut Question) {
        if *self == Self::default() && question.incidents.events.is_empty() {
            return;
        }
        let (conduct, second) = (proxy.dialect().conduct(self, question), second(&question.jobs));
        let Question { clients, incidents, .. } = question;
        clients.timeout = conduct.timeout.map(|time| Duration { mean: time * second, random: None });
        if self.timeout.is_some() {
            clients.abandoned.get_or_insert(Named { name: "finish".into(), value: Abandoned::Finish });
        }
        let ((count, after), backoff) = (conduct.retries, conduct.backoff * second);
        clients.retries = Some(Retries { count, after, are_to_untried: false, backoff, budget: None });
        incidents.check_interval = self.check_interval.map(|time| time * second);
        incidents.ejection = conduct.ejection.map(|(failures, time)| (failures, time * second));
        incidents.slow_start = self.slow_start.map(|time| time * second);
        incidents.proxy = Some((conduct.rules, second));
    }

    /// Each flag that was given, with its value. A `time` is made from its seconds.
    fn flags(&self, time: impl Fn(f64) -> Value) -> impl Iterator<Item = (Flag, Value)> {
        let flags = [
            (Flag::Timeout, self.timeout.map(&time)),
            (Flag::Retries, self.retries.map(Into::into)),
            (Flag::RetryOn, self.spares_timeouts.then(|| "errors".into())),
            (Flag::Backoff, self.backoff.map(&time)),
            (Flag::CheckInterval, self.check_interval.map(&time)),
            (Flag::EjectAfter, self.eject_after.map(Into::into)),
            (Flag::EjectFor, self.eject_for.map(&time)),
            (Flag::SlowStart, self.slow_start.map(&time)),
        ];
        flags.into_iter().filter_map(|(flag, value)| Some((flag, value?)))
    }

    /// Their flags, for a question about these `jobs`.
    pub(crate) fn command_line(&self, jobs: &Jobs) -> String {
        let time = |time: f64| if jobs.unit().is_some() { spelt(time) } else { time.to_string() }.into();
        let words = |(flag, value): (Flag, Value)| format!("{flag} {}", value.to_string().trim_matches('"'));
        Vec::from_iter(self.flags(time).map(words)).join(" ")
    }

    pub(super) fn describe(&self, proxy: Proxy, question: &Question, inputs: &mut Inputs) {
        if question.incidents.proxy.is_none() {
            return;
        }
        let in_units = |time: f64| lb_text::rounded(time * second(&question.jobs), 12).into();
        self.flags(in_units).for_each(|(flag, value)| inputs.set(flag, value));
        let words = proxy.dialect().conduct(self, question).words;
        words.into_iter().for_each(|(heading, text)| inputs.say(Topic::Network, heading, text));
        if question.jobs.unit().is_none() {
            inputs.say(Topic::Network, "Unit", "none is given, so the proxy takes a time unit for a second");
        }
    }
}

/// The time that `flag` holds, which must be one that a configuration can hold.
fn seconds(reader: &mut Reader, flag: Flag) -> Result<Option<f64>, Error> {
    let Some(time) = times::positive(reader, flag)? else { return Ok(None) };
    let seconds = lb_text::rounded(time / second(&Jobs::peek(reader)?), 12);
    match is_whole(1e3 * seconds) && 1e3 * seconds <= MOST_MILLISECONDS {
        true => Ok(Some(seconds)),
        false => Err(reader.blame(
            &[flag, Flag::Proxy],
            lacks("a proxy takes a whole number of milliseconds, up to 24 days"),
        )),
    }
}

pub(super) fn is_whole(number: f64) -> bool {
    lb_text::rounded(number, 12).fract() == 0.0
}

/// So many `seconds` as nginx and HAProxy spell them.
pub(super) fn spelt(seconds: f64) -> String {
    if is_whole(seconds) { format!("{seconds}s") } else { format!("{}ms", (1e3 * seconds).round()) }
}

/// After a value in the inputs, if it was not `given`.
pub(super) fn by_default<T>(given: Option<T>) -> &'static str {
    if given.is_some() { "" } else { " (default)" }
}
