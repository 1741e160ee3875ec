//! Power of d with exponential jobs, on servers that refuse a try once they hold K.
//!
//! With s(q) the share of the servers that hold q or more, tries join those with just q at the rate
//! Λ (s(q)^d − s(q + 1)^d), and that balances the completions at q + 1. So s(K) gives every other share from the top
//! down, and is right when it makes s(0) = 1.

use lb_numerics::{check_lossy_load, positive_root, require, sum};

use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, ResponseTime};

const MOST_HELD: u64 = 5000;

/// Minus the logarithm of a chance of refusal that is too small for a float.
const NEVER: f64 = 650.0;

/// `None` if the limit is too seldom reached for a float to tell.
pub(crate) fn limited(
    mean_size: f64,
    load: f64,
    workers: u64,
    choices: u32,
    limit: u64,
) -> Result<Option<Limit>, Error> {
    require(
        (1..=MOST_HELD).contains(&limit),
        "the server limit of an exact answer",
        limit as f64,
        "from 1 to 5000",
    )?;
    let (work, power) = (check_lossy_load(load)? * workers as f64, f64::from(choices));
    // The shares of the servers with K, K − 1, … 0 tries, if tries are refused with the chance e^(−rarity).
    let shares = |rarity: f64| {
        let full = (-rarity / power).exp();
        let (mut shares, mut tail) = (vec![full], full);
        for held in (1..=limit).rev() {
            let joins = held.min(workers) as f64 * shares[shares.len() - 1] / work;
            let share = tail * ((joins / tail.powf(power)).ln_1p() / power).exp_m1();
            shares.push(share);
            tail += share;
            // More would only overflow: this rarity is too low already.
            if tail > 2.0 {
                break;
            }
        }
        shares
    };
    let shortfall = |rarity: f64| Ok::<_, Error>(-sum(&shares(rarity.min(NEVER))).ln());
    if shortfall(NEVER)? < 0.0 {
        return Ok(None);
    }
    let rarity = positive_root("the share of full servers", 1.0, 1e-15, shortfall)?;
    let pmf: Vec<f64> = shares(rarity).into_iter().rev().collect();
    let joins: Vec<f64> =
        (1..=limit).zip(&pmf[1..]).map(|(held, share)| held.min(workers) as f64 * share).collect();
    let (at_once, waiting) = joins.split_at(joins.len().min(workers as usize));
    let response_time =
        ResponseTime::in_stages(mean_size, workers as f64, &[&[sum(at_once)], waiting].concat());
    let arrival = Arrival::of_joins(&joins, workers as usize);
    Ok(Some(
        Limit::unchecked(Lengths::complete(pmf), arrival, response_time).refusing((-rarity).exp(), limit),
    ))
}
