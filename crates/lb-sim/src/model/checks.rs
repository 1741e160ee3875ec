//! The checks that several inputs share.

use lb_numerics::require;

use super::Error;

const MOST_COUNT: usize = 1_000_000;

pub(crate) fn check_positive(name: &'static str, time: f64) -> Result<f64, Error> {
    Ok(require(time > 0.0 && time.is_finite(), name, time, "finite and above 0")?)
}

pub(crate) fn check_not_negative(name: &'static str, time: f64) -> Result<f64, Error> {
    Ok(require(time >= 0.0 && time.is_finite(), name, time, "finite and at least 0")?)
}

pub(crate) fn check_count(name: &'static str, count: usize) -> Result<usize, Error> {
    require((1..=MOST_COUNT).contains(&count), name, count as f64, "from 1 to 1000000")?;
    Ok(count)
}

/// `servers` is given if the choices must be distinct.
pub(crate) fn check_choices(choices: usize, servers: Option<usize>) -> Result<usize, Error> {
    let name = "the number of choices";
    let Some(servers) = servers else { return check_count(name, choices) };
    require((1..=servers).contains(&choices), name, choices as f64, "from 1 to the number of servers")?;
    Ok(choices)
}
