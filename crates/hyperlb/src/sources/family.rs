//! Distributions as text: `name:key=value,…`, with `/` between the items of a list.

use lb_numerics::check_length;
use ph_core::{ErlangBranch, Law, PhaseType, Probability};

use super::Distribution;
use super::numbers::{self, whole_number};
use crate::cause::{Cause, LawError};

/// A gamma law of a whole shape up to this is taken as the Erlang law that it is.
const MOST_GAMMA_PHASES: usize = 200;

/// Each family with its keys, to which `mean` is added.
const FAMILIES: [(&str, &[&str]); 12] = [
    ("exp", &[]),
    ("det", &[]),
    ("erlang", &["k"]),
    ("hyperexp", &["scv", "f", "probs", "rates"]),
    ("coxian", &["rates", "probs"]),
    ("hypererlang", &["weights", "shapes", "rates"]),
    ("ph", &["alpha", "s"]),
    ("gamma", &["shape"]),
    ("lognormal", &["scv"]),
    ("weibull", &["shape"]),
    ("pareto", &["shape"]),
    ("uniform", &["low", "high"]),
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

/// Whether `text` looks more like a distribution than like a path.
pub(super) fn resembles_law(text: &str) -> bool {
    let name = family_name(text);
    name.len() > 1 && name.chars().all(|letter| letter.is_alphabetic() || letter == '-')
}

pub(crate) fn parse(text: &str) -> Result<Distribution, Cause> {
    let text = tidied(text);
    let (name, items) = text.split_once(':').unwrap_or((&text, ""));
    let family = FAMILIES.iter().find(|family| family.0 == name).ok_or_else(|| unknown(name))?;
    let keys = Keys::new(items, family.1)?;
    let mean = keys.has("mean").then(|| keys.single("mean", number)).transpose()?;
    let law = match name {
        "det" => Law::constant(),
        "gamma"
            if !keys.single("shape", whole).is_ok_and(|shape| (1..=MOST_GAMMA_PHASES).contains(&shape)) =>
        {
            Law::gamma(keys.single("shape", number)?)?
        }
        "lognormal" => Law::lognormal(keys.single("scv", number)?)?,
        "weibull" => Law::weibull(keys.single("shape", number)?)?,
        "pareto" => Law::pareto(keys.single("shape", number)?)?,
        "uniform" => Law::uniform(keys.single("low", number)?, keys.single("high", number)?)?,
        _ => {
            let law = phase_type(name, items, &keys)?;
            return Ok(Distribution::from(mean.map_or(Ok(law.clone()), |mean| law.with_mean(mean))?));
        }
    };
    Ok(match mean {
        Some(mean) => law.with_mean(mean)?.into(),
        None => law.into(),
    })
}

fn phase_type(name: &str, items: &str, keys: &Keys) -> Result<PhaseType, Cause> {
    Ok(match name {
        "exp" => PhaseType::exponential(),
        "gamma" => PhaseType::erlang(keys.single("shape", whole)?)?,
        "erlang" => PhaseType::erlang(keys.single("k", whole)?)?,
        "hyperexp" if keys.has("probs") || keys.has("rates") => {
            Keys::new(items, &["probs", "rates"])?;
            PhaseType::hyperexponential(&keys.list("probs", number)?, &keys.list("rates", number)?)?
        }
        "hyperexp" => {
            let short_share = if keys.has("f") { keys.single("f", number)? } else { 0.5 };
            PhaseType::hyperexponential_with_scv(keys.single("scv", number)?, Probability::new(short_share)?)?
        }
        "coxian" => {
            let rates = keys.list("rates", number)?;
            let onward =
                if rates.len() > 1 || keys.has("probs") { keys.list("probs", number)? } else { Vec::new() };
            PhaseType::coxian(&rates, &onward)?
        }
        "hypererlang" => hyper_erlang(keys)?,
        _ => {
            let (initial, entries) = (keys.list("alpha", number)?, keys.list("s", number)?);
            check_length("entries of s", initial.len().pow(2), entries.len())?;
            PhaseType::new(&initial, &entries.chunks(initial.len()).collect::<Vec<_>>())?
        }
    })
}

fn hyper_erlang(keys: &Keys) -> Result<PhaseType, Cause> {
    let (weights, shapes, rates) =
        (keys.list("weights", number)?, keys.list("shapes", whole)?, keys.list("rates", number)?);
    check_length("shapes", weights.len(), shapes.len())?;
    check_length("rates", weights.len(), rates.len())?;
    let branch =
        |index: usize| ErlangBranch { weight: weights[index], shape: shapes[index], rate: rates[index] };
    Ok(PhaseType::hyper_erlang(&(0..weights.len()).map(branch).collect::<Vec<_>>())?)
}

/// Reads one item of a value, or says what it should have been.
type ItemParser<T> = fn(&str) -> Result<T, &'static str>;

fn number(text: &str) -> Result<f64, &'static str> {
    numbers::number(text).ok_or("a number")
}

fn whole(text: &str) -> Result<usize, &'static str> {
    whole_number(text).and_then(|count| count.try_into().ok()).ok_or("a whole number")
}

struct Keys<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Keys<'a> {
    fn new(items: &'a str, family_keys: &[&'static str]) -> Result<Self, LawError> {
        let (mut keys, allowed) = (Self(Vec::new()), [family_keys, &["mean"]].concat());
        for item in items.split(',').filter(|item| !item.is_empty()) {
            match item.split_once('=') {
                Some(entry) if allowed.contains(&entry.0) && !keys.has(entry.0) => keys.0.push(entry),
                _ => return Err(LawError::UnknownKey { item: item.to_owned(), keys: allowed }),
            }
        }
        Ok(keys)
    }

    fn has(&self, key: &str) -> bool {
        self.0.iter().any(|entry| entry.0 == key)
    }

    fn text(&self, key: &'static str) -> Result<&'a str, LawError> {
        self.0.iter().find(|entry| entry.0 == key).map(|entry| entry.1).ok_or(LawError::MissingKey { key })
    }

    fn single<T>(&self, key: &'static str, parse: ItemParser<T>) -> Result<T, LawError> {
        item(key, self.text(key)?, parse)
    }

    fn list<T>(&self, key: &'static str, parse: ItemParser<T>) -> Result<Vec<T>, LawError> {
        self.text(key)?.split('/').map(|text| item(key, text, parse)).collect()
    }
}

fn item<T>(key: &'static str, text: &str, parse: ItemParser<T>) -> Result<T, LawError> {
    parse(text).map_err(|valid| LawError::BadValue { key, text: text.to_owned(), valid })
}
