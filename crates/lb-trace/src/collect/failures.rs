//! Counts the requests that failed. One that was cut off has a time below its size, and one that reached no server has none.

use lb_text::listed;

use super::{Row, cell_of};
use crate::cells::{Value, tries};
use crate::request::{Plan, last_part, match_name};

/// The names of a column of HTTP status codes, in lower case and with only their letters.
const STATUS_NAMES: [&str; 9] = [
    "status",
    "statuscode",
    "responsecode",
    "scstatus",
    "elbstatuscode",
    "httpstatus",
    "downstreamstatus",
    "upstreamstatus",
    "code",
];

/// Any real log has a few errors, and a share below this hardly moves its sizes.
const NOTABLE_ERROR_SHARE: f64 = 0.01;

/// Tells the failure from what a program says about the end of a request.
type Cause = fn(&str) -> Option<Failure>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Failure {
    TimedOut,
    GivenUp,
    NoServer,
    /// An error that a server may have worked on, or may not.
    Error,
    /// The connection went on in another protocol, so its time is not that of a request.
    Upgraded,
    /// The proxy answered by itself, as with its statistics page. That is no failure, but no job either.
    Local,
}

impl Failure {
    /// Whether a time in its row is that of some work at a server.
    pub(super) fn has_size(self) -> bool {
        matches!(self, Self::TimedOut | Self::GivenUp | Self::Error)
    }

    /// HAProxy gives who ended it, in lower case for a timeout, and in which phase.
    fn of_termination(state: &str) -> Option<Self> {
        match state.as_bytes() {
            [b'L', ..] | [_, b'R', ..] => Some(Self::Local),
            [b's' | b'S', b'Q' | b'C', ..] => Some(Self::NoServer),
            [b's', ..] => Some(Self::TimedOut),
            [b'C' | b'c', ..] => Some(Self::GivenUp),
            _ => None,
        }
    }

    fn of_envoy_flags(flags: &str) -> Option<Self> {
        flags.split(',').find_map(|flag| match flag {
            "UT" | "SI" | "DT" | "UMSDR" => Some(Self::TimedOut),
            "DC" => Some(Self::GivenUp),
            "UH" | "UF" | "UO" | "NC" => Some(Self::NoServer),
            _ => None,
        })
    }

    fn of_k6_code(code: &str) -> Option<Self> {
        (code == "1050").then_some(Self::TimedOut)
    }

    /// Load testers write what their HTTP client said, and JMeter does so in place of a status.
    fn of_message(message: &str) -> Option<Self> {
        let message = Some(message).filter(|text| text.len() > 3)?.to_lowercase();
        let says = |words: [&str; 3]| words.iter().any(|word| message.contains(word));
        (says(["timeout", "timed out", "deadline"]).then_some(Self::TimedOut)).or(says([
            "refused",
            "connectexception",
            "no such host",
        ])
        .then_some(Self::NoServer))
    }

    fn of_status(status: &str, has_time: impl Fn() -> bool) -> Option<Self> {
        match status {
            "101" => Some(Self::Upgraded),
            "504" => Some(Self::TimedOut),
            "499" | "460" => Some(Self::GivenUp),
            "502" | "503" if !has_time() => Some(Self::NoServer),
            "500" | "502" | "503" | "KO" => Some(Self::Error),
            _ => Self::of_message(status),
        }
    }
}

#[derive(Default)]
pub(super) struct Failures {
    status: Option<usize>,
    causes: Vec<(usize, Cause)>,
    counts: [u64; 6],
    /// The errors that count as refusals.
    pub(super) instant: u64,
}

impl Failures {
    /// Considers a new column of the file, and tells whether it needs its cells.
    pub(super) fn offer(&mut self, name: &str, index: usize, plan: &Plan) -> bool {
        let letters: String =
            last_part(name).to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
        let is_status = STATUS_NAMES.contains(&letters.as_str())
            || plan.status_column.is_some_and(|status| match_name(status, name, index + 1).is_some());
        let cause: Option<Cause> = match (letters.as_str(), plan.layout) {
            ("terminationstate", _) => Some(Failure::of_termination),
            ("responseflags", _) | ("flags", "envoy") => Some(Failure::of_envoy_flags),
            ("errorcode", "k6") => Some(Failure::of_k6_code),
            ("error", _) => Some(Failure::of_message),
            _ => None,
        };
        self.status = self.status.or(is_status.then_some(index));
        self.causes.extend(cause.map(|cause| (index, cause)));
        is_status || cause.is_some()
    }

    pub(super) fn count(&mut self, failure: Failure) {
        self.counts[failure as usize] += 1;
    }

    /// The failure in `row`, if there is one. `is_size` tells the columns that may hold its time.
    pub(super) fn in_row(&self, row: Row, is_size: impl Fn(usize) -> bool) -> Option<Failure> {
        if self.status.is_none() && self.causes.is_empty() {
            return None;
        }
        let text = |column: Option<usize>| cell_of(row, column?).map(Value::text);
        let has_time = || {
            let mut times = row.iter().filter(|cell| is_size(cell.0) && Some(cell.0) != self.status);
            times.any(|(_, time)| {
                time.number().is_some_and(|time| time.value > 0.0) || time.last_try(tries::is_time).is_some()
            })
        };
        let of_cause = self.causes.iter().find_map(|&(column, cause)| cause(&text(Some(column))?));
        of_cause.or_else(|| Failure::of_status(&text(self.status)?, has_time))
    }

    /// What to say of them, among so many `rows`.
    pub(super) fn warnings(&self, rows: u64) -> [Option<String>; 2] {
        let [timed_out, given_up, no_server, errors, upgraded, _] = self.counts;
        let errors = errors - self.instant;
        let phrase = |(count, what): (u64, &str)| (count > 0).then(|| format!("{count} {what}"));
        let cut_off = [(timed_out, "timed out"), (given_up, "had been given up by the client")];
        let cut_off: Vec<String> = cut_off.into_iter().filter_map(phrase).collect();
        let cut_off = (!cut_off.is_empty()).then(|| {
            format!(
                "{}, so their true sizes are unknown and the tail is longer than it seems",
                listed(&cut_off, "and")
            )
        });
        let no_server = phrase((no_server, "reached no server (as with a 502), and gave no size"));
        let errors = phrase((
            errors,
            "ended in an error, and count as jobs unless a condition on the status leaves them out",
        ))
        .filter(|_| errors as f64 > 1.0 + NOTABLE_ERROR_SHARE * rows as f64);
        let instant = phrase((self.instant, "ended in an error at once, and count as refused"));
        let parts: Vec<String> = [cut_off, no_server, instant, errors].into_iter().flatten().collect();
        [
            (!parts.is_empty()).then(|| format!("some requests failed: {}", parts.join("; "))),
            phrase((upgraded, "of the rows had the status 101, as a WebSocket does, and were left out")),
        ]
    }
}
