//! The families that are given phase by phase.

use lb_numerics::check_length;
use ph_core::{ErlangBranch, PhaseType, Probability};

use super::keys::{Keys, number, whole};
use super::spread;
use crate::cause::Cause;

pub(super) fn hyperexponential(keys: &Keys) -> Result<PhaseType, Cause> {
    if let Some(listed) = ["probs", "rates"].into_iter().find(|key| keys.has(key)) {
        keys.one_of(&[listed, "scv", "cv", "sd", "f"])?;
        return Ok(PhaseType::hyperexponential(&keys.list("probs", number)?, &keys.list("rates", number)?)?);
    }
    let short_share = if keys.has("f") { keys.single("f", number)? } else { 0.5 };
    Ok(PhaseType::hyperexponential_with_scv(spread::scv(keys)?, Probability::new(short_share)?)?)
}

pub(super) fn coxian(keys: &Keys) -> Result<PhaseType, Cause> {
    let rates = keys.list("rates", number)?;
    let onward = if rates.len() > 1 || keys.has("probs") { keys.list("probs", number)? } else { Vec::new() };
    Ok(PhaseType::coxian(&rates, &onward)?)
}

pub(super) fn hyper_erlang(keys: &Keys) -> Result<PhaseType, Cause> {
    let (weights, shapes, rates) =
        (keys.list("weights", number)?, keys.list("shapes", whole)?, keys.list("rates", number)?);
    check_length("shapes", weights.len(), shapes.len())?;
    check_length("rates", weights.len(), rates.len())?;
    let branch =
        |index: usize| ErlangBranch { weight: weights[index], shape: shapes[index], rate: rates[index] };
    Ok(PhaseType::hyper_erlang(&(0..weights.len()).map(branch).collect::<Vec<_>>())?)
}

pub(super) fn general(keys: &Keys) -> Result<PhaseType, Cause> {
    let (initial, entries) = (keys.list("alpha", number)?, keys.list("s", number)?);
    check_length("entries of s", initial.len().pow(2), entries.len())?;
    Ok(PhaseType::new(&initial, &entries.chunks(initial.len()).collect::<Vec<_>>())?)
}
