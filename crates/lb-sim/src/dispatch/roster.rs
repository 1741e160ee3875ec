//! Which servers each dispatcher leaves out, and which are still in their slow start.

use crate::model::{Health, Model};

/// The share of its weight with which a server starts slowly.
const LEAST_WARMTH: f64 = 0.1;

/// What one dispatcher holds against one server.
#[derive(Clone, Copy, Debug)]
struct Record {
    failures_in_a_row: u32,
    ejected_until: f64,
}

const CLEAN: Record = Record { failures_in_a_row: 0, ejected_until: f64::NEG_INFINITY };

#[derive(Debug)]
pub(crate) struct Roster {
    health: Health,
    /// Since when all dispatchers have had each server back. It is infinite while they leave it out.
    back_since: Vec<f64>,
    /// By dispatcher and then by server, as far as any try has failed.
    records: Vec<Record>,
}

impl Roster {
    pub(crate) fn new(model: &Model) -> Self {
        Self {
            health: model.health,
            back_since: vec![f64::NEG_INFINITY; model.servers()],
            records: Vec::new(),
        }
    }

    fn pair(&self, dispatcher: u32, server: usize) -> usize {
        dispatcher as usize * self.back_since.len() + server
    }

    /// How long `dispatcher` has had `server` back. That is below 0 while it leaves it out.
    fn time_back(&self, dispatcher: u32, server: usize, now: f64) -> f64 {
        let record = self.records.get(self.pair(dispatcher, server)).unwrap_or(&CLEAN);
        now - self.back_since[server].max(record.ejected_until)
    }

    pub(crate) fn leaves_out(&self, dispatcher: u32, server: usize, now: f64) -> bool {
        self.time_back(dispatcher, server, now) < 0.0
    }

    pub(crate) fn leaves_out_all(&self, dispatcher: u32, now: f64) -> bool {
        (0..self.back_since.len()).all(|server| self.leaves_out(dispatcher, server, now))
    }

    /// The share of its weight that `server` has.
    pub(crate) fn warmth(&self, dispatcher: u32, server: usize, now: f64) -> f64 {
        let grown = |time: f64| (self.time_back(dispatcher, server, now) / time).clamp(0.0, 1.0);
        self.health.slow_start.map_or(1.0, |time| LEAST_WARMTH + (1.0 - LEAST_WARMTH) * grown(time))
    }

    /// Lets all dispatchers leave `server` out or have it back, and tells whether that is a change.
    pub(crate) fn set_left_out(&mut self, server: usize, is_left_out: bool, now: f64) -> bool {
        let is_change = is_left_out != (self.back_since[server] == f64::INFINITY);
        if is_change {
            self.back_since[server] = if is_left_out { f64::INFINITY } else { now };
        }
        is_change
    }

    pub(crate) fn note_success(&mut self, dispatcher: u32, server: usize) {
        let pair = self.pair(dispatcher, server);
        self.records.get_mut(pair).into_iter().for_each(|record| record.failures_in_a_row = 0);
    }

    /// If this failure ejects `server`, it gives the time until which. Failures during an ejection do not count.
    pub(crate) fn note_failure(&mut self, dispatcher: u32, server: usize, now: f64) -> Option<f64> {
        let ((most, time), pair) = (self.health.ejection?, self.pair(dispatcher, server));
        self.records.resize(self.records.len().max(pair + 1), CLEAN);
        let record = &mut self.records[pair];
        record.failures_in_a_row += u32::from(now >= record.ejected_until);
        (record.failures_in_a_row >= most).then(|| {
            *record = Record { failures_in_a_row: 0, ejected_until: now + time };
            now + time
        })
    }
}
