//! The traffic equations.

use lb_numerics::{Matrix, SubGenerator, check_length, require};
use ph_core::Probability;

use crate::Error;
use crate::error::check_positive;

/// How far a row sum may be from 1, to allow for rounded inputs.
const ROW_TOLERANCE: f64 = 1e-9;

/// The visits to each of `places` places for one visit to the first, from the `rows` of a routing matrix.
pub(crate) fn visit_ratios(places: usize, rows: &[impl AsRef<[f64]>]) -> Result<Vec<f64>, Error> {
    let visits = chains(places, rows)
        .map_err(|error| match error {
            // The first place is the one to name, and it does not reach a later chain.
            Error::Disconnected { to, .. } if to > 0 => Error::Disconnected { from: 0, to },
            other => other,
        })?
        .swap_remove(0);
    visits
        .iter()
        .position(|visits| *visits == 0.0)
        .map_or(Ok(visits), |to| Err(Error::Disconnected { from: 0, to }))
}

/// The same for each set of places that reach each other, in the order of their first places.
pub(crate) fn chains(places: usize, rows: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>, Error> {
    check_length("rows in the routing matrix", places, rows.len())?;
    require(places > 0, "the number of states", 0.0, "at least 1")?;
    for (row, entries) in rows.iter().map(AsRef::as_ref).enumerate() {
        check_length("entries in each row of the routing matrix", places, entries.len())?;
        let sum =
            entries.iter().map(|&entry| Ok(Probability::new(entry)?.get())).sum::<Result<f64, Error>>()?;
        if (sum - 1.0).abs() > ROW_TOLERANCE {
            return Err(Error::RoutingRow { row, sum });
        }
    }
    let chain = SubGenerator::of_steps(
        &Matrix::from_fn(places, places, |from, to| rows[from].as_ref()[to]),
        vec![0.0; places],
    );
    let mut chains: Vec<Vec<f64>> = Vec::new();
    for first in 0..places {
        if chains.iter().any(|visits| visits[first] > 0.0) {
            continue;
        }
        let start = || (0..places).map(|place| place == first).collect();
        let (reached, returns) = (chain.reached_from(start()), chain.leading_to(start()));
        let members = Vec::from_iter((0..places).filter(|&place| reached[place]));
        if let Some(&from) = members.iter().find(|&&place| !returns[place]) {
            return Err(Error::Disconnected { from, to: first });
        }
        let row = |&from: &usize| Vec::from_iter(members.iter().map(|&to| rows[from].as_ref()[to]));
        let (law, mut visits) =
            (ctmc_solve::stationary(&Vec::from_iter(members.iter().map(row)))?, vec![0.0; places]);
        for (&place, share) in members.iter().zip(&law) {
            visits[place] = check_positive("a visit ratio", share / law[0])?;
        }
        chains.push(visits);
    }
    Ok(chains)
}
