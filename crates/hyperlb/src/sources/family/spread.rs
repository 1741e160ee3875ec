//! The families whose shape follows from their spread, which is given as `scv=`, `cv=` or `sd=`.

use lb_numerics::require;
use ph_core::{Law, PhaseType};

use super::keys::{Keys, number, whole};
use crate::cause::Cause;
use crate::sources::Distribution;

pub(super) const SPREAD_KEYS: [&str; 3] = ["scv", "cv", "sd"];

/// A gamma law of a whole shape up to this is taken as the Erlang law that it is.
const MOST_GAMMA_PHASES: f64 = 200.0;

pub(super) fn scv(keys: &Keys) -> Result<f64, Cause> {
    let (name, cv) = match keys.one_of(&SPREAD_KEYS)? {
        Some("cv") => ("cv", keys.single("cv", number)?),
        Some("sd") => ("sd over the mean", keys.time("sd")? / keys.time("mean")?),
        _ => return Ok(keys.single("scv", number)?),
    };
    Ok(require(cv > 0.0 && cv.is_finite(), name, cv, "finite and above 0")?.powi(2))
}

/// The SCV, if it is given in place of the family's `own` key.
pub(super) fn scv_instead_of(keys: &Keys, own: &str) -> Result<Option<f64>, Cause> {
    if keys.one_of(&[&[own], &SPREAD_KEYS[..]].concat())?.is_none_or(|key| key == own) {
        return Ok(None);
    }
    let scv = scv(keys)?;
    Ok(Some(require(scv > 0.0 && scv.is_finite(), "the SCV", scv, "finite and above 0")?))
}

/// 1/`scv`, without the rounding that would keep it from being whole.
fn gamma_shape(scv: f64) -> f64 {
    lb_text::rounded(scv.recip(), 13)
}

pub(super) fn erlang(keys: &Keys) -> Result<PhaseType, Cause> {
    let Some(scv) = scv_instead_of(keys, "k")? else {
        return Ok(PhaseType::erlang(keys.single("k", whole)?)?);
    };
    let valid = "1 over a whole number (gamma takes any)";
    require(gamma_shape(scv).fract() == 0.0, "the SCV", scv, valid)?;
    Ok(PhaseType::erlang(gamma_shape(scv) as usize)?)
}

pub(super) fn gamma(keys: &Keys) -> Result<Distribution, Cause> {
    let shape = scv_instead_of(keys, "shape")?
        .map_or_else(|| keys.single("shape", number), |scv| Ok(gamma_shape(scv)))?;
    if shape.fract() == 0.0 && (1.0..=MOST_GAMMA_PHASES).contains(&shape) {
        return Ok(PhaseType::erlang(shape as usize)?.into());
    }
    Ok(Law::gamma(shape)?.into())
}

pub(super) fn weibull(keys: &Keys) -> Result<Law, Cause> {
    let Some(scv) = scv_instead_of(keys, "shape")? else {
        return Ok(Law::weibull(keys.single("shape", number)?)?);
    };
    require((2e-6..=1e5).contains(&scv), "the SCV", scv, "from 2e-6 to 1e5")?;
    // The SCV falls as the shape grows.
    let (mut low, mut high) = (0.1_f64, 1e3);
    for _ in 0..f64::MANTISSA_DIGITS + 16 {
        let middle = low.midpoint(high);
        *(if Law::weibull(middle)?.scv() > scv { &mut low } else { &mut high }) = middle;
    }
    Ok(Law::weibull(low)?)
}

pub(super) fn uniform(keys: &Keys) -> Result<Law, Cause> {
    let Some(scv) = scv_instead_of(keys, if keys.has("low") { "low" } else { "high" })? else {
        return Ok(Law::uniform(keys.time("low")?, keys.time("high")?)?);
    };
    let half_width =
        (3.0 * require(scv <= 1.0 / 3.0, "the SCV", scv, "at most 1/3, so that no size is negative")?).sqrt();
    Ok(Law::uniform(1.0 - half_width, 1.0 + half_width)?)
}

/// The scale parameter of a gamma or Weibull `law` of mean 1.
pub(super) fn scale(family: &str, law: &Distribution) -> Result<f64, Cause> {
    // A Weibull size exceeds its scale with probability 1/e.
    Ok(if family == "weibull" { law.to_law()?.quantile(-(-1.0_f64).exp_m1())? } else { law.scv() })
}
