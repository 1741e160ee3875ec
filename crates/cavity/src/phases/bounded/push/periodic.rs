//! The extra job under a periodic timer.

use ctmc_solve::Cycle;
use lb_numerics::{
    CountingChain, Counts, Evolution, Matrix, Move, Poisson, SubGenerator, add_scaled, afford, flushed,
    scaled, sum, vectorised,
};
use ph_core::PhaseType;

use super::{ExtraJob, TimerKind};
use crate::balance::EstimatedLength::{self, Lower, Upper};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;
use crate::phases::bounded::Visits;

/// If ν adds more ticks than this, evolving the whole chain by squaring is both faster and more exact.
const MAX_ADDED_TICKS: f64 = 2000.0;

/// A run of service ticks whose probability is below e^(−LONGEST_RUN) could underflow.
const LONGEST_RUN: f64 = 600.0;

pub(super) struct Periodic<'a> {
    jobs: &'a PhaseType,
    interval: f64,
    /// The fill level m.
    level: usize,
    lower: &'a Cycle,
    /// By starting phase, the tick of uniformisation at which the m-th job completes. `None` for stiff jobs.
    emptying: Option<Matrix>,
}

impl<'a> Periodic<'a> {
    pub(super) fn new(jobs: &'a PhaseType, interval: f64, level: usize, lower: &'a Cycle) -> Self {
        let at_once = || Matrix::from_fn(jobs.phases(), 1, |_, _| 1.0);
        let emptying = if level == 0 { Some(at_once()) } else { lower.emptied_at_tick().cloned() };
        Self { jobs, interval, level, lower, emptying }
    }

    /// The index of the first state in which one of the m jobs is in service.
    fn busy(&self, estimate: EstimatedLength) -> usize {
        estimate as usize * self.jobs.phases()
    }

    /// The index of the first state in which the extra job is in service, as the only job left.
    fn extra(&self) -> usize {
        2 * self.jobs.phases()
    }

    fn idle(&self, estimate: EstimatedLength) -> usize {
        3 * self.jobs.phases() + estimate as usize
    }

    /// The queue with its completions counted. The busy states are meaningful only at counts below m, and
    /// the others only at count m.
    fn chain(&self, extra_rate: f64) -> CountingChain {
        let (service, initial) = (self.jobs.generator(), self.jobs.initial());
        let [lower, upper] = EstimatedLength::BOTH.map(|estimate| self.busy(estimate));
        let [open, closed] = EstimatedLength::BOTH.map(|estimate| self.idle(estimate));
        let fresh = |offset: usize| (offset..).zip(initial.iter().copied());
        let extra_job_comes = |phase| Move { from: lower + phase, to: upper + phase, rate: extra_rate };
        let moves = [lower, upper, self.extra()]
            .into_iter()
            .flat_map(|offset| service.moves_at(offset))
            .chain((0..initial.len()).map(extra_job_comes))
            .chain(fresh(self.extra()).map(|(to, share)| Move { from: open, to, rate: extra_rate * share }))
            .chain(service.exits_into(self.extra(), &[1.0], closed));
        CountingChain::new(SubGenerator::new(moves, vec![0.0; closed + 1]))
            .counting(lower, service.exit(), fresh(lower).chain([(open, 1.0)]))
            .counting(upper, service.exit(), fresh(upper).chain(fresh(self.extra())))
    }

    /// One interval from each row of `starts`, a law of (level, phase).
    fn evolve(&self, extra_rate: f64, starts: &Matrix) -> Result<Evolution, Error> {
        let (chain, terms, phases) = (self.chain(extra_rate), self.level + 1, self.jobs.phases());
        let work = chain.evolve_work(terms, starts.rows(), self.interval, NEGLIGIBLE);
        afford("push with a periodic timer and this queue bound", work)?;
        let mut counts = Counts::zeros(chain.phases(), terms, starts.rows());
        for start in 0..starts.rows() {
            let (lower, upper) = starts[start].split_at(phases);
            if self.level == 0 {
                counts.set(self.idle(Lower), 0, start, sum(lower));
                (self.extra()..).zip(upper).for_each(|(state, &mass)| counts.set(state, 0, start, mass));
            } else {
                starts[start].iter().enumerate().for_each(|(state, &mass)| counts.set(state, 0, start, mass));
            }
        }
        Ok(chain.evolve(&counts, self.interval, NEGLIGIBLE))
    }

    /// Every field but [`ExtraJob::untouched`], by uniformisation, at a cost that does not depend on the queue bound.
    /// Gives `None` if the jobs are stiff or ν is too high.
    ///
    /// The tick at which the queue empties is known for a clock that drives the service alone. Here that clock runs
    /// faster by ν, and the first of its additional ticks brings the extra job.
    fn extra_job_by_ticks(&self, extra_rate: f64) -> Option<ExtraJob> {
        let (service, initial, emptying) =
            (self.jobs.generator(), self.jobs.initial(), self.emptying.as_ref()?);
        let (tick_rate, rate) = (service.fastest(), service.fastest() + extra_rate);
        let service_ticks = emptying.columns() as f64;
        if rate * self.interval > service_ticks + MAX_ADDED_TICKS
            || (extra_rate / tick_rate).ln_1p() * service_ticks > LONGEST_RUN
        {
            return None;
        }
        let ticks = Poisson::new(rate * self.interval, NEGLIGIBLE);
        let (starts, waiting) = self.merge_clocks(emptying, ticks.last() + 1, extra_rate);

        let at_update = ticks.probabilities();
        let in_time: Vec<f64> = (0..=ticks.last()).map(|tick| ticks.beyond(tick) / rate).collect();
        let time_left = scaled(rate.powi(-2), &ticks.excesses()[1..]);
        let futures = |weights: &[f64]| service.weighted_futures(initial, rate, weights);
        let at_completion = |weights| starts.times_column(&futures(weights).times_column(service.exit()));
        let mut idle_time = at_completion(&time_left);
        add_scaled(&mut idle_time, 1.0, &waiting.times_column(&in_time));
        Some(ExtraJob {
            in_service: starts.times(&futures(&at_update)),
            completed: at_completion(&in_time),
            missed: waiting.times_column(&at_update),
            idle_time,
            ..ExtraJob::zeros(self.jobs.phases())
        })
    }

    /// By starting phase and tick of the faster clock: the probability that the extra job starts at that
    /// tick, and that the queue is empty and waiting for it just after.
    fn merge_clocks(&self, emptying: &Matrix, ticks: usize, extra_rate: f64) -> (Matrix, Matrix) {
        let tick_rate = self.jobs.generator().fastest();
        let (phases, rate) = (emptying.rows(), tick_rate + extra_rate);
        let (arrival, log_service_tick) = (extra_rate / rate, -(extra_rate / tick_rate).ln_1p());
        let service_ticks: Vec<f64> = (0..emptying.columns().min(ticks)).map(|tick| tick as f64).collect();
        // The number of additional ticks before each service tick is negative binomial.
        let mut shares: Vec<f64> = service_ticks.iter().map(|tick| (tick * log_service_tick).exp()).collect();
        let (mut starts, mut waiting) = (Matrix::zeros(phases, ticks), Matrix::zeros(phases, ticks));
        let most_added = Poisson::new(extra_rate * self.interval, 1e-18).last().min(ticks - 1);
        vectorised(
            #[inline(always)]
            || {
                for added in 0..=most_added {
                    let target = if added == 0 { &mut waiting } else { &mut starts };
                    for phase in 0..phases {
                        let entries = target[phase][added..].iter_mut();
                        for ((entry, share), emptied) in entries.zip(&shares).zip(&emptying[phase]) {
                            *entry += share * emptied;
                        }
                    }
                    let factor = arrival / (added + 1) as f64;
                    for (share, tick) in shares.iter_mut().zip(&service_ticks) {
                        *share *= factor * (tick + added as f64);
                    }
                }
            },
        );
        let service_tick = log_service_tick.exp();
        for phase in 0..phases {
            let mut before = 0.0;
            for (start, waiting) in starts[phase].iter_mut().zip(&mut waiting[phase]) {
                *start += arrival * before;
                *waiting += service_tick * before;
                before = flushed(*waiting);
            }
        }
        (starts, waiting)
    }

    /// As [`Self::extra_job_by_ticks`], for any ν and jobs, at a cost that grows with the queue bound.
    fn extra_job_by_evolving(&self, extra_rate: f64) -> Result<ExtraJob, Error> {
        let (phases, level) = (self.jobs.phases(), self.level);
        let starts = Matrix::from_fn(phases, 2 * phases, |start, state| f64::from(start == state));
        let Evolution { end, time, .. } = self.evolve(extra_rate, &starts)?;
        let [open, closed] = EstimatedLength::BOTH.map(|estimate| self.idle(estimate));
        let mut extra = ExtraJob::zeros(phases);
        extra.in_service =
            Matrix::from_fn(phases, phases, |start, phase| end.get(self.extra() + phase, level, start));
        for start in 0..phases {
            extra.completed[start] = end.get(closed, level, start);
            extra.missed[start] = end.get(open, level, start);
            extra.idle_time[start] = time.get(open, level, start) + time.get(closed, level, start);
        }
        Ok(extra)
    }
}

impl TimerKind for Periodic<'_> {
    fn extra_job(&self, extra_rate: f64) -> Result<ExtraJob, Error> {
        let by_ticks = self.extra_job_by_ticks(extra_rate);
        let mut extra = by_ticks.map_or_else(|| self.extra_job_by_evolving(extra_rate), Ok)?;
        let exponent = -extra_rate * self.interval;
        for (block, share) in extra.untouched.iter_mut().zip([exponent.exp(), -exponent.exp_m1()]) {
            add_scaled(block.entries_mut(), share, self.lower.untouched.entries());
        }
        Ok(extra)
    }

    fn visits(&self, extra_rate: f64, start: &[f64]) -> Result<Visits, Error> {
        let (initial, level) = (self.jobs.initial(), self.level);
        let starts = Matrix::from_fn(1, start.len(), |_, state| start[state]);
        let Evolution { end, time, .. } = self.evolve(extra_rate, &starts)?;
        let mut visits = Visits::new(level, initial.len());
        let mut record = |first: usize, count: usize, estimate: EstimatedLength, length: usize| {
            let phases = |counts: &Counts| {
                (first..first + initial.len()).map(|state| counts.get(state, count, 0)).collect::<Vec<_>>()
            };
            visits.stay(estimate, length, 1.0, &phases(&time));
            visits.report(length, 1.0, &phases(&end));
        };
        record(self.extra(), level, Upper, 1);
        for estimate in EstimatedLength::BOTH {
            for count in 0..level {
                record(self.busy(estimate), count, estimate, level + estimate as usize - count);
            }
        }
        for estimate in EstimatedLength::BOTH {
            visits.stay(estimate, 0, time.get(self.idle(estimate), level, 0), initial);
            visits.report(0, end.get(self.idle(estimate), level, 0), initial);
        }
        Ok(visits)
    }
}
