//! The tie rule of nginx's `least_conn`, after `ngx_http_upstream_least_conn_module.c` in release 1.22.1.

use std::hint::select_unpredictable;

use lb_numerics::vectorised;

/// Each job scans all servers, so they lie in rows that are handled at once.
const LANES: usize = 8;

type Lanes = [f64; LANES];

#[derive(Clone, Copy, Debug)]
struct Row {
    /// Infinite for a server that is passed over, and beyond the last.
    scores: Lanes,
    weights: Lanes,
    credits: Lanes,
}

#[derive(Clone, Debug)]
pub(crate) struct TiedTurns {
    servers: usize,
    rows: Vec<Row>,
}

impl TiedTurns {
    /// For idle servers.
    pub(crate) fn new(servers: usize, weight: impl Fn(usize) -> f64) -> Self {
        let empty = Row { scores: [f64::INFINITY; LANES], weights: [0.0; LANES], credits: [0.0; LANES] };
        let mut turns = Self { servers, rows: vec![empty; servers.div_ceil(LANES)] };
        (0..servers)
            .filter(|&server| weight(server) > 0.0)
            .for_each(|server| turns.set(server, 0.0, weight(server)));
        turns
    }

    pub(crate) fn set(&mut self, server: usize, score: f64, weight: f64) {
        let row = &mut self.rows[server / LANES];
        (row.scores[server % LANES], row.weights[server % LANES]) = (score, weight);
    }

    pub(crate) fn set_credits(&mut self, credit: impl Fn(usize) -> f64) {
        (0..self.servers)
            .for_each(|server| self.rows[server / LANES].credits[server % LANES] = credit(server));
    }

    /// Each server with the lowest score gains its weight in credit, and the richest pays for all of them.
    #[inline(never)]
    pub(crate) fn next(&mut self) -> Option<usize> {
        let (richest, total) = vectorised(
            #[inline(always)]
            || pay_the_lowest(&mut self.rows),
        )?;
        self.rows[richest / LANES].credits[richest % LANES] -= total;
        Some(richest)
    }
}

/// The first of the richest servers with the lowest score, and the credit that all of those gained.
#[inline(always)]
fn pay_the_lowest(rows: &mut [Row]) -> Option<(usize, f64)> {
    let lower = |a: f64, b: f64| if a < b { a } else { b };
    let mut lowest = [f64::INFINITY; LANES];
    for row in &*rows {
        lowest = std::array::from_fn(|lane| lower(row.scores[lane], lowest[lane]));
    }
    let lowest = Some(lowest.into_iter().fold(f64::INFINITY, lower)).filter(|score| score.is_finite())?;
    let (mut most, mut places, mut totals) = ([f64::NEG_INFINITY; LANES], [0; LANES], [0.0; LANES]);
    for (place, row) in rows.iter_mut().enumerate() {
        for lane in 0..LANES {
            let is_tied = row.scores[lane] == lowest;
            let gain = select_unpredictable(is_tied, row.weights[lane], 0.0);
            (row.credits[lane], totals[lane]) = (row.credits[lane] + gain, totals[lane] + gain);
            let is_richer = is_tied & (row.credits[lane] > most[lane]);
            most[lane] = select_unpredictable(is_richer, row.credits[lane], most[lane]);
            places[lane] = select_unpredictable(is_richer, place, places[lane]);
        }
    }
    let top = most.into_iter().fold(f64::NEG_INFINITY, |a, b| -lower(-a, -b));
    let server =
        |lane: usize| select_unpredictable(most[lane] == top, places[lane] * LANES + lane, usize::MAX);
    Some(((0..LANES).map(server).min()?, totals.iter().sum()))
}
