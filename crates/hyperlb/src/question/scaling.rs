//! The curve of a server that slows down as it fills.

use crate::cause::Cause;
use crate::sources::numbers::{number, whole_number};

const MOST_JOBS: u64 = 1_000_000;

/// X(n): how many times the speed of a lone job a server works at, with n jobs in service.
#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    pub(crate) name: String,
    /// (n, X), from (1, 1) on.
    pub(super) points: Vec<(usize, f64)>,
}

impl Scaling {
    pub(super) fn parse(text: &str) -> Result<Self, Cause> {
        let point = |part: &str| {
            let (jobs, speed) = part.split_once('=')?;
            Some((
                whole_number(jobs).filter(|jobs| *jobs <= MOST_JOBS)? as usize,
                number(speed).filter(|speed| (1e-9..=1e9).contains(speed))?,
            ))
        };
        let given: Option<Vec<_>> = text.split(',').map(point).collect();
        let points =
            given.map(|given| [&[(1, 1.0)], given.strip_prefix(&[(1, 1.0)]).unwrap_or(&given)].concat());
        let valid = "N=X such as 4=3,16=6, with N rising from 2 to at most 1e6, and each X positive, from 1e-9 to 1e9";
        let points =
            points.filter(|points| points.is_sorted_by(|a, b| a.0 < b.0)).ok_or(Cause::BadList { valid })?;
        Ok(Self { name: text.replace(' ', ""), points })
    }

    /// X(1), X(2) and so on, up to these `workers` or as far as it changes.
    pub(crate) fn speeds(&self, workers: u64) -> impl Iterator<Item = f64> {
        let stretch = |&[(from, low), (to, high)]: &[(usize, f64); 2]| {
            (1..=to - from).map(move |step| low + (high - low) * step as f64 / (to - from) as f64)
        };
        [1.0].into_iter().chain(self.points.array_windows().flat_map(stretch)).take(workers as usize)
    }
}
