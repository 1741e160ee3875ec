//! Distributions as text: `name:key=value,…`, with `/` between the items of a list.

mod keys;
mod percentiles;
mod phases;
mod spread;

use lb_trace::Unit;
use ph_core::{Law, Modulation, PhaseType};

use self::keys::{ANY_PERCENTILE, Keys, number};
use super::Distribution;
use crate::cause::{Cause, LawError};

/// Each family with its keys.
const FAMILIES: [(&str, &[&str]); 13] = [
    ("exp", &["rate", "mean"]),
    ("det", &["mean"]),
    ("erlang", &["k", "scv", "cv", "sd", "mean"]),
    ("hyperexp", &["scv", "cv", "sd", "f", "probs", "rates", "mean"]),
    ("coxian", &["rates", "probs", "mean"]),
    ("hypererlang", &["weights", "shapes", "rates", "mean"]),
    ("ph", &["alpha", "s", "mean"]),
    ("gamma", &["shape", "scv", "cv", "sd", "scale", "mean"]),
    ("lognormal", &["scv", "cv", "sd", "p50", ANY_PERCENTILE, "mean"]),
    ("weibull", &["shape", "scv", "cv", "sd", "scale", "mean"]),
    ("pareto", &["shape", "scv", "cv", "sd", "mean"]),
    ("uniform", &["low", "high", "scv", "cv", "sd", "mean"]),
    ("percentiles", &["p50", "p90", ANY_PERCENTILE]),
];

/// `text` in lower case and without spaces, as an answer repeats it.
pub(crate) fn tidied(text: &str) -> String {
    let marks = [':', ',', '=', '/'];
    let piece = |piece: &str| {
        let word = piece.trim_end_matches(marks);
        format!("{}{}", word.trim(), &piece[word.len()..])
    };
    text.to_lowercase().split_inclusive(marks).map(piece).collect()
}

/// The error for a `text` that starts with the name of no family.
pub(super) fn unknown(text: &str) -> LawError {
    LawError::UnknownFamily { name: family_name(text), families: FAMILIES.map(|family| family.0).to_vec() }
}

fn family_name(text: &str) -> String {
    text.split(':').next().unwrap_or_default().trim().to_lowercase()
}

/// Whether `text` starts with the name of a family.
pub(crate) fn is_law(text: &str) -> bool {
    let name = family_name(text);
    FAMILIES.iter().any(|family| family.0 == name)
}

pub(crate) fn is_modulation(text: &str) -> bool {
    family_name(text) == "mmpp"
}

/// The arrivals `mmpp:rates=…,stays=…`, with their stays in `unit`.
pub(crate) fn modulation(text: &str, unit: Option<Unit>) -> Result<Modulation, Cause> {
    let text = tidied(text);
    let keys = Keys::new(text.split_once(':').unwrap_or_default().1, &["rates", "stays"], unit)?;
    let rates = keys.list("rates", number)?;
    let stays = keys.list("stays", keys::time)?.into_iter().map(|stay| stay.in_unit(unit));
    Ok(Modulation::new(&rates, &stays.collect::<Result<Vec<_>, _>>()?)?)
}

/// Whether `text` looks more like a distribution than like a path.
pub(super) fn resembles_law(text: &str) -> bool {
    let name = family_name(text);
    name.len() > 1 && name.chars().all(|letter| letter.is_alphabetic() || letter == '-')
}

/// Whether `text` gives its mean or its rate with a unit.
pub(crate) fn has_timed_mean(text: &str) -> bool {
    split(&tidied(text), None)
        .is_ok_and(|(_, keys)| keys.unit.is_some() && (keys.has("mean") || keys.has("rate")))
}

/// The sizes are in `unit` or, if there is none, in the first that `text` states.
pub(crate) fn parse(text: &str, unit: Option<Unit>) -> Result<Distribution, Cause> {
    let text = tidied(text);
    let (name, keys) = split(&text, unit)?;
    let law = shape(name, &keys)?;
    let mean = match keys.one_of(&["mean", "rate", "scale"])? {
        Some("rate") => keys.rate("rate")?.recip(),
        Some("scale") => keys.time("scale")? / spread::scale(name, &law)?,
        Some(_) => keys.time("mean")?,
        None => return Ok(law.with_unit(keys.unit)),
    };
    Ok(law.with_mean(mean)?.with_unit(keys.unit))
}

fn split(text: &str, unit: Option<Unit>) -> Result<(&str, Keys<'_>), LawError> {
    let (name, items) = text.split_once(':').unwrap_or((text, ""));
    let family = FAMILIES.iter().find(|family| family.0 == name).ok_or_else(|| unknown(name))?;
    Ok((name, Keys::new(items, family.1, unit)?))
}

/// The law before it is stretched to a mean.
fn shape(name: &str, keys: &Keys) -> Result<Distribution, Cause> {
    Ok(match name {
        "exp" => PhaseType::exponential().into(),
        "det" => Law::constant().into(),
        "erlang" => spread::erlang(keys)?.into(),
        "hyperexp" => phases::hyperexponential(keys)?.into(),
        "coxian" => phases::coxian(keys)?.into(),
        "hypererlang" => phases::hyper_erlang(keys)?.into(),
        "ph" => phases::general(keys)?.into(),
        "gamma" => spread::gamma(keys)?,
        "lognormal" if keys.percentiles().next().is_some() => percentiles::lognormal(keys)?,
        "lognormal" => Law::lognormal(spread::scv(keys)?)?.into(),
        "weibull" => spread::weibull(keys)?.into(),
        "pareto" => match spread::scv_instead_of(keys, "shape")? {
            Some(scv) => Law::pareto(1.0 + (1.0 + scv.recip()).sqrt())?.into(),
            None => Law::pareto(keys.single("shape", number)?)?.into(),
        },
        "uniform" => spread::uniform(keys)?.into(),
        _ => percentiles::through(keys)?,
    })
}
