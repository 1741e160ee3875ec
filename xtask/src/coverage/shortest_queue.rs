//! The exact figures of three servers with exponential jobs, of which each joins the shortest queue.

use std::collections::HashMap;

use serde_json::{Value, json};

/// The chain is cut off where the shortest queue has this length, or where another is this much longer.
const LONGEST: usize = 90;
const WIDEST: usize = 14;

/// The three lengths, in order.
type State = [usize; 3];

pub(super) fn figures(load: f64) -> Value {
    let ahead = shortest_lengths(load);
    // A job with n others ahead of it is done after n + 1 completions.
    let tail = |time: f64| {
        let (mut poisson, mut at_most, mut tail) = ((-time).exp(), 0.0, 0.0);
        for (length, probability) in ahead.iter().enumerate() {
            at_most += poisson;
            tail += probability * at_most;
            poisson *= time / (length + 1) as f64;
        }
        tail
    };
    let quantile = |level: f64| {
        let halve = |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if tail(middle) > 1.0 - level { (middle, high) } else { (low, middle) }
        };
        (0..60).fold((0.0, LONGEST as f64), halve).0
    };
    json!({
        "mean_response": ahead.iter().zip(1..).map(|(probability, jobs)| probability * f64::from(jobs)).sum::<f64>(),
        "response_p50": quantile(0.5),
        "response_p99": quantile(0.99),
        "response_p999": quantile(0.999),
        "wait_probability": 1.0 - ahead[0],
    })
}

/// The law of the shortest length, by running the chain until it has settled.
fn shortest_lengths(load: f64) -> Vec<f64> {
    let with_shortest =
        |a: usize| (a..=a + WIDEST).flat_map(move |b| (b..=a + WIDEST).map(move |c| [a, b, c]));
    let states: Vec<State> = (0..LONGEST).flat_map(with_shortest).collect();
    let places: HashMap<State, usize> = states.iter().copied().zip(0..).collect();
    let moves = |state: &State| {
        [(0, 1), (0, -1), (1, -1), (2, -1)].map(|(server, change)| {
            let mut next = *state;
            next[server] = next[server].saturating_add_signed(change);
            next.sort_unstable();
            let probability = if change > 0 { load } else { 1.0 / 3.0 } / (1.0 + load);
            (*places.get(&next).unwrap_or(&places[state]), probability)
        })
    };
    let moves: Vec<_> = states.iter().map(moves).collect();
    let mut law = vec![0.0; states.len()];
    law[0] = 1.0;
    for _ in 0..(200.0 / (1.0 - load).powi(2)) as usize {
        let mut next = vec![0.0; states.len()];
        for (moves, share) in moves.iter().zip(&law) {
            moves.iter().for_each(|&(to, probability)| next[to] += share * probability);
        }
        law = next;
    }
    let mut shortest = vec![0.0; LONGEST];
    states.iter().zip(&law).for_each(|(state, share)| shortest[state[0]] += share);
    shortest
}
