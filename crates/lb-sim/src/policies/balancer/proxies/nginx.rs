//! The tie rule of nginx's `least_conn`, after `ngx_http_upstream_least_conn_module.c` in release 1.22.1.

use crate::fleet::Fleet;

#[derive(Clone, Debug)]
pub(crate) struct TiedTurns {
    /// Infinite for a server that is passed over.
    scores: Vec<f64>,
    credits: Vec<f64>,
}

impl TiedTurns {
    pub(crate) fn new(servers: usize, score: impl Fn(usize) -> f64) -> Self {
        Self { scores: (0..servers).map(score).collect(), credits: vec![0.0; servers] }
    }

    pub(crate) fn set(&mut self, server: usize, score: f64) {
        self.scores[server] = score;
    }

    pub(crate) fn set_credits(&mut self, credit: impl Fn(usize) -> f64) {
        self.credits = (0..self.scores.len()).map(credit).collect();
    }

    /// Each server with the lowest score gains its weight in credit, and the richest pays for all of them.
    #[inline(never)]
    pub(crate) fn next(&mut self, fleet: &Fleet) -> Option<usize> {
        let lowest = Some(self.scores.iter().copied().fold(f64::INFINITY, f64::min))
            .filter(|score| score.is_finite())?;
        let (mut richest, mut most, mut total) = (0, f64::NEG_INFINITY, 0.0);
        for server in (0..self.scores.len()).filter(|&server| self.scores[server] == lowest) {
            self.credits[server] += fleet.weight(server);
            total += fleet.weight(server);
            if self.credits[server] > most {
                (richest, most) = (server, self.credits[server]);
            }
        }
        self.credits[richest] -= total;
        Some(richest)
    }
}
