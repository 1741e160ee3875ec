//! Each product form against a brute-force chain, a recursion or a published figure.

mod buzen;
mod clients;
mod erlang_b;
mod multichain;
mod schemes;
mod split;
mod tokens;

use std::collections::HashMap;
use std::hash::Hash;

use rand::RngExt;
use testkit::Rng;
use testkit::dense::{Dense, stationary, zeros};

/// The stationary law of the states that `moves` reaches from `start`, which must be recurrent.
fn brute_force<S: Clone + Eq + Hash>(start: S, moves: impl Fn(&S) -> Vec<(S, f64)>) -> Vec<(S, f64)> {
    let (mut states, mut index, mut transitions) =
        (vec![start.clone()], HashMap::from([(start, 0)]), Vec::new());
    let mut from = 0;
    while from < states.len() {
        for (next, rate) in moves(&states[from]).into_iter().filter(|step| step.1 > 0.0) {
            let to = *index.entry(next.clone()).or_insert(states.len());
            states.extend((to == states.len()).then_some(next));
            transitions.push((from, to, rate));
        }
        from += 1;
    }
    let mut rates = zeros(states.len());
    transitions.into_iter().for_each(|(from, to, rate)| rates[from][to] += rate);
    states.into_iter().zip(stationary(rates)).collect()
}

/// A network in which `pace` says how often customers leave each place, given how many are where.
fn brute_force_network(
    routing: &Dense,
    customers: u64,
    pace: impl Fn(&[u64], usize) -> f64,
) -> Vec<(Vec<u64>, f64)> {
    let start: Vec<u64> = (0..routing.len()).map(|place| if place == 0 { customers } else { 0 }).collect();
    brute_force(start, |state| {
        let pairs = (0..state.len())
            .filter(|&from| state[from] > 0)
            .flat_map(|from| (0..state.len()).map(move |to| (from, to)));
        let step = |(from, to): (usize, usize)| {
            let mut next = state.clone();
            next[from] -= 1;
            next[to] += 1;
            (next, pace(state, from) * routing[from][to])
        };
        pairs.map(step).collect()
    })
}

fn random_routing(rng: &mut Rng, places: usize) -> Dense {
    let row = |from: usize| {
        let weights: Vec<f64> = (0..places)
            .map(|to| {
                if to == (from + 1) % places || rng.random_bool(0.5) {
                    rng.random_range(0.1..1.0)
                } else {
                    0.0
                }
            })
            .collect();
        weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
    };
    (0..places).map(row).collect()
}

fn expectation<S>(law: &[(S, f64)], value: impl Fn(&S) -> f64) -> f64 {
    law.iter().map(|(state, probability)| probability * value(state)).sum()
}
