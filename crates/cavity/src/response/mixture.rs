//! The response time of jobs that go to several kinds of server.

use lb_numerics::{positive_root, require};

use super::{Form, ResponseTime};
use crate::error::Error;

impl ResponseTime {
    /// That of all jobs, from the (share, time) of some `parts` of them.
    pub(crate) fn mixed(parts: Vec<(f64, Self)>) -> Self {
        let mean = parts.iter().map(|(share, time)| share * time.mean()).sum();
        Self { law: Form::Mixture(parts), relative_mean: mean, mean_size: 1.0 }
    }
}

/// The tail, as a function that keeps what it has worked out for earlier times.
pub(super) fn tail_of(parts: &[(f64, ResponseTime)]) -> impl FnMut(f64) -> Result<f64, Error> {
    let mut lifetimes: Vec<_> = parts
        .iter()
        .map(|(_, part)| if let Form::Chain(chain) = &part.law { Some(chain.lifetime()) } else { None })
        .collect();
    move |time| {
        let of_part =
            |((share, part), lifetime): (&(f64, ResponseTime), &mut Option<lb_numerics::Lifetime>)| {
                match lifetime {
                    Some(lifetime) => Ok(share * lifetime.tail(time / part.mean_size)?),
                    None => Ok(share * part.tail(time)?),
                }
            };
        parts.iter().zip(&mut lifetimes).map(of_part).sum::<Result<f64, Error>>().map(|tail| tail.min(1.0))
    }
}

pub(super) fn quantiles(parts: &[(f64, ResponseTime)], levels: &[f64]) -> Result<Vec<f64>, Error> {
    let (mut tail, mut guess) = (tail_of(parts), parts[0].1.mean_size);
    let quantile = |&level: &f64| {
        require((0.0..1.0).contains(&level), "the level of a quantile", level, "at least 0 and below 1")?;
        if tail(0.0)? <= 1.0 - level {
            return Ok(0.0);
        }
        guess = positive_root("a quantile", guess, 1e-13, |time| {
            tail(time).map(|tail| ((1.0 - level) / tail).ln())
        })?;
        Ok(guess)
    };
    levels.iter().map(quantile).collect()
}
