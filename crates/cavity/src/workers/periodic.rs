//! One interval of a periodic timer, by uniformisation.

use lb_numerics::{Poisson, Steps, add_scaled, afford, flushed};

use super::cycle::{Cycle, Server};
use crate::balance::EstimatedLength::{self, Lower};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;

/// After this many mean waits, the chance that the extra job has not come is below rounding.
const SURELY_COME: f64 = 45.0;

/// About how many cycles a search takes, times the multiplications for each length and tick.
const SEARCH_WORK: f64 = 400.0;

impl Server {
    pub(super) fn periodic_cycle(self, interval: f64, start: EstimatedLength) -> Result<Cycle, Error> {
        let mut cycle = Cycle::empty(self.level);
        let mut state = cycle.time.clone();
        state[start as usize][self.level + start as usize] = 1.0;
        // A high rate of extra jobs needs a fast clock, but only until the job has come.
        let first_part = if start == Lower { interval.min(SURELY_COME / self.extra_rate) } else { 0.0 };
        let without_extra_job = Self { extra_rate: 0.0, ..self };
        for (server, duration) in [(self, first_part), (without_extra_job, interval - first_part)] {
            if duration > 0.0 {
                state = server.evolve(state, duration, &mut cycle.time)?;
            }
        }
        state.iter().for_each(|chances| add_scaled(&mut cycle.reported, 1.0, chances));
        Ok(cycle)
    }

    /// The law of (estimate, length) after `duration`. The mean time in each state is added to `time`.
    fn evolve(
        self,
        mut state: [Vec<f64>; 2],
        duration: f64,
        time: &mut [Vec<f64>; 2],
    ) -> Result<[Vec<f64>; 2], Error> {
        let (lengths, fastest) = (self.level + 2, self.completion_rate(self.level + 1));
        let rate = fastest + self.extra_rate;
        let work = SEARCH_WORK * lengths as f64 * Poisson::reach(rate * duration, NEGLIGIBLE);
        afford("push with a periodic timer, several workers and this queue bound", work)?;
        let ticks = Poisson::new(rate * duration, NEGLIGIBLE);
        let falls: Vec<f64> =
            (0..=lengths).map(|length| self.completion_rate(length).min(fastest) / rate).collect();
        let stays: Vec<f64> =
            (0..lengths).map(|length| (fastest - self.completion_rate(length)) / rate).collect();
        let (extra, mut end) = (self.extra_rate / rate, Cycle::empty(self.level).time);
        let mut steps = Steps::new("following the queue over time");
        for tick in 0..=ticks.last() {
            steps.reach(tick as f64 / ticks.last() as f64);
            for ((end, time), chances) in end.iter_mut().zip(time.iter_mut()).zip(&state) {
                add_scaled(end, ticks.at(tick), chances);
                add_scaled(time, ticks.beyond(tick) / rate, chances);
            }
            let [lower, upper] = &mut state;
            let mut shorter = 0.0;
            for length in 0..lengths {
                let fallen = |chances: &[f64]| {
                    chances.get(length + 1).map_or(0.0, |chance| chance * falls[length + 1])
                };
                upper[length] =
                    flushed(upper[length] * (stays[length] + extra) + fallen(upper) + shorter * extra);
                shorter = lower[length];
                lower[length] = flushed(shorter * stays[length] + fallen(lower));
            }
        }
        Ok(end)
    }
}
