//! The time between two reports of a server with exponential jobs.

use lb_numerics::{Poisson, Steps, add_scaled, afford, dot, flushed, load_excess, scaled, sum};
use ph_core::PhaseType;

use crate::balance::EstimatedLength::{self, Lower, Upper};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;

/// After this many mean waits, the chance that the extra job has not come is below rounding.
const SURELY_COME: f64 = 45.0;

/// About how many cycles a search takes, times the multiplications for each length and tick.
const SEARCH_WORK: f64 = 400.0;

/// A server that each report fills to `level` jobs, and that is then sent one more at `extra_rate`.
#[derive(Clone, Copy)]
pub(super) struct Server {
    pub(super) workers: usize,
    pub(super) level: usize,
    pub(super) extra_rate: f64,
}

/// The time from one report to the next. Each list is indexed by the queue length.
pub(super) struct Cycle {
    /// The mean time with each estimate.
    pub(super) time: [Vec<f64>; 2],
    /// The chance that the report which ends the cycle finds that length.
    pub(super) reported: Vec<f64>,
}

/// When a server reports.
pub(super) enum Reports {
    Timer(PhaseType),
    /// Each free worker reports at `free_rate`, and a completion is reported with the probability `after_job`.
    Pull {
        free_rate: f64,
        after_job: f64,
    },
}

impl Server {
    fn completion_rate(self, length: usize) -> f64 {
        length.min(self.workers) as f64
    }

    /// The cycle that starts with as many jobs as this estimate says. Completions only ever shorten the queue,
    /// so one sweep down the lengths finds the time at each, by the phase of the timer.
    pub(super) fn cycle(self, reports: &Reports, start: EstimatedLength) -> Cycle {
        let mut cycle = Cycle::empty(self.level);
        let (first_phase, after_job) = match reports {
            Reports::Timer(timer) => (timer.initial(), 0.0),
            Reports::Pull { after_job, .. } => (&[1.0][..], *after_job),
        };
        let mut inflows =
            EstimatedLength::BOTH.map(|estimate| scaled(f64::from(estimate == start), first_phase));
        // The extra job makes the queue one longer, so the two estimates are swept one length apart.
        for upper_length in (0..=self.level + 1).rev() {
            for (estimate, length) in [(Lower, upper_length.checked_sub(1)), (Upper, Some(upper_length))] {
                let Some(length) = length else { continue };
                let (completion_rate, extra_rate) =
                    (self.completion_rate(length), if estimate == Lower { self.extra_rate } else { 0.0 });
                let (time, reported) =
                    self.stay(reports, length, completion_rate + extra_rate, &inflows[estimate as usize]);
                cycle.time[estimate as usize][length] = sum(&time);
                cycle.reported[length] += reported;
                cycle.reported[length.saturating_sub(1)] += after_job * completion_rate * sum(&time);
                inflows[estimate as usize] = scaled((1.0 - after_job) * completion_rate, &time);
                if estimate == Lower {
                    add_scaled(&mut inflows[Upper as usize], extra_rate, &time);
                }
            }
        }
        cycle
    }

    /// The time at this `length`, which is also left at `other_rate`, and the chance of a report there.
    fn stay(self, reports: &Reports, length: usize, other_rate: f64, inflow: &[f64]) -> (Vec<f64>, f64) {
        match reports {
            _ if sum(inflow) < f64::MIN_POSITIVE => (vec![0.0; inflow.len()], 0.0),
            Reports::Timer(timer) => {
                let time = timer.generator().resolvent(other_rate).times_from(inflow);
                let reported = dot(&time, timer.exit_rates());
                (time, reported)
            }
            Reports::Pull { free_rate, .. } => {
                let report_rate = free_rate * self.workers.saturating_sub(length) as f64;
                let time = inflow[0] / (report_rate + other_rate);
                (vec![time], report_rate * time)
            }
        }
    }

    /// The cycle under a periodic timer, by uniformisation.
    pub(super) fn periodic_cycle(self, interval: f64, start: EstimatedLength) -> Result<Cycle, Error> {
        let mut cycle = Cycle::empty(self.level);
        let mut state = cycle.time.clone();
        state[start as usize][self.level + start as usize] = 1.0;
        // A high rate of extra jobs needs a fast clock, but only until the job has come.
        let first_part = if start == Lower { interval.min(SURELY_COME / self.extra_rate) } else { 0.0 };
        let without_extra_job = Self { extra_rate: 0.0, ..self };
        for (server, duration) in [(self, first_part), (without_extra_job, interval - first_part)] {
            if duration > 0.0 {
                server.evolve(&mut state, duration, &mut cycle)?;
            }
        }
        state.iter().for_each(|chances| add_scaled(&mut cycle.reported, 1.0, chances));
        Ok(cycle)
    }

    /// Advances the distribution of (estimate, length) by `duration`, and adds the time in each state to `cycle`.
    fn evolve(self, state: &mut [Vec<f64>; 2], duration: f64, cycle: &mut Cycle) -> Result<(), Error> {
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
            for ((end, time), chances) in end.iter_mut().zip(&mut cycle.time).zip(&*state) {
                add_scaled(end, ticks.at(tick), chances);
                add_scaled(time, ticks.beyond(tick) / rate, chances);
            }
            let [lower, upper] = state;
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
        *state = end;
        Ok(())
    }
}

impl Cycle {
    fn empty(level: usize) -> Self {
        Self { time: [vec![0.0; level + 2], vec![0.0; level + 2]], reported: vec![0.0; level + 2] }
    }

    /// The long-run mean cycle, if a report that finds room fills the queue to m + 1 with the odds `upper_odds`.
    pub(super) fn blend([lower, upper]: [Self; 2], upper_odds: f64) -> Self {
        let top = lower.reported.len() - 1;
        let finds_room = |cycle: &Self| sum(&cycle.reported[..top]);
        let rises = (1.0 + upper_odds) * lower.reported[top] + upper_odds * finds_room(&lower);
        let mut blend = Self::empty(top - 1);
        for (cycle, weight) in [(&lower, finds_room(&upper)), (&upper, rises)] {
            add_scaled(&mut blend.reported, weight, &cycle.reported);
            blend.time.iter_mut().zip(&cycle.time).for_each(|(time, own)| add_scaled(time, weight, own));
        }
        blend
    }

    pub(super) fn lengths(&self) -> Vec<f64> {
        self.time[0].iter().zip(&self.time[1]).map(|(lower, upper)| lower + upper).collect()
    }

    /// The residual of the balance equation, which says that the share `load` of the workers is busy.
    pub(super) fn excess(&self, workers: usize, load: f64) -> f64 {
        let times = self.lengths();
        let weighted = |count: &dyn Fn(usize) -> usize| {
            times.iter().enumerate().map(|(length, time)| count(length) as f64 * time).sum()
        };
        let busy = weighted(&|length| length.min(workers));
        load_excess(busy, weighted(&|length| workers.saturating_sub(length)), load)
    }
}
