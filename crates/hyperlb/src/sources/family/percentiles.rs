//! The families that are given by percentiles, as a dashboard shows them.

use ph_core::Law;

use super::keys::Keys;
use super::spread::{self, SPREAD_KEYS};
use crate::cause::{Cause, LawError};
use crate::sources::distribution::{Distribution, LastPercentile};

pub(super) fn through(keys: &Keys) -> Result<Distribution, Cause> {
    let points = rising(keys)?;
    if points.len() < 2 {
        let valid = "two or more percentiles, such as p50=20ms,p99=400ms";
        return Err(LawError::WrongPercentiles { valid }.into());
    }
    extrapolated(&points, false)
}

fn extrapolated(points: &[(f64, f64)], is_family_named: bool) -> Result<Distribution, Cause> {
    let last = LastPercentile { level: points[points.len() - 1].0, is_family_named };
    Ok(Distribution::from(Law::percentiles(points)?).extrapolated_from(last))
}

pub(super) fn lognormal(keys: &Keys) -> Result<Distribution, Cause> {
    let (points, spread) = (rising(keys)?, keys.one_of(&SPREAD_KEYS)?);
    match (&points[..], spread, keys.has("mean")) {
        ([_, _], None, false) => extrapolated(&points, true),
        (&[(level, size)], Some("scv" | "cv"), false) => {
            let law = Law::lognormal(spread::scv(keys)?)?;
            let mean = size / law.quantile(level)?;
            Ok(law.with_mean(mean)?.into())
        }
        (&[(0.5, median)], None, true) => match keys.time("mean")? / median {
            ratio if ratio > 1.0 => Ok(Law::lognormal(ratio * ratio - 1.0)?.into()),
            _ => Err(LawError::FallingPercentiles { lower: "p50".to_owned(), higher: "the mean".to_owned() }
                .into()),
        },
        _ => {
            let valid = "just two percentiles, or one with scv=, or p50= with mean=; percentiles: takes more";
            Err(LawError::WrongPercentiles { valid }.into())
        }
    }
}

/// Each as its probability and its size, the lowest first.
fn rising(keys: &Keys) -> Result<Vec<(f64, f64)>, Cause> {
    let mut points = keys.percentiles().collect::<Result<Vec<_>, _>>()?;
    points.sort_by(|first, second| first.1.total_cmp(&second.1));
    for pair in points.windows(2) {
        let (lower, higher) = (pair[0].0.to_owned(), pair[1].0.to_owned());
        if pair[0].1 == pair[1].1 {
            return Err(LawError::ClashingKeys { first: lower, second: higher }.into());
        }
        if pair[0].2 >= pair[1].2 {
            return Err(LawError::FallingPercentiles { lower, higher }.into());
        }
    }
    Ok(points.into_iter().map(|(_, level, size)| (level, size)).collect())
}
