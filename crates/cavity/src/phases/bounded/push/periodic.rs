//! The extra job under a periodic timer.

use ctmc_solve::Cycle;
use lb_numerics::{CountingChain, Counts, Evolution, Matrix, Move, SubGenerator, add_scaled, afford, sum};
use ph_core::PhaseType;

use super::{ExtraJob, TimerKind, ticks};
use crate::balance::EstimatedLength::{self, Lower, Upper};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;
use crate::phases::bounded::{Cycles, Visits};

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
    pub(super) fn new(jobs: &'a PhaseType, interval: f64, cycles: &'a Cycles) -> Self {
        let level = cycles.bracket.fill_level();
        let at_once = || Matrix::from_fn(jobs.phases(), 1, |_, _| 1.0);
        let emptying = if level == 0 { Some(at_once()) } else { cycles.lower.emptied_at_tick().cloned() };
        Self { jobs, interval, level, lower: &cycles.lower, emptying }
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
    fn evolve(&self, chain: &CountingChain, starts: &Matrix) -> Result<Evolution, Error> {
        let (terms, phases) = (self.level + 1, self.jobs.phases());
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

    /// What [`ticks::extra_job`] finds, at any ν and for stiff jobs too, at a cost that grows with the queue bound.
    fn extra_job_by_evolving(&self, extra_rate: f64) -> Result<ExtraJob, Error> {
        let (phases, level) = (self.jobs.phases(), self.level);
        let starts = Matrix::from_fn(phases, 2 * phases, |start, state| f64::from(start == state));
        let Evolution { end, time, .. } = self.evolve(&self.chain(extra_rate), &starts)?;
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
        let by_ticks = |emptying| ticks::extra_job(self.jobs, self.interval, emptying, extra_rate);
        let by_ticks = self.emptying.as_ref().and_then(by_ticks);
        let mut extra = by_ticks.map_or_else(|| self.extra_job_by_evolving(extra_rate), Ok)?;
        let exponent = -extra_rate * self.interval;
        for (block, share) in extra.untouched.iter_mut().zip([exponent.exp(), -exponent.exp_m1()]) {
            add_scaled(block.entries_mut(), share, self.lower.untouched.entries());
        }
        Ok(extra)
    }

    fn visits(&self, extra_rate: f64, start: &[f64]) -> Result<Visits, Error> {
        let (initial, level) = (self.jobs.initial(), self.level);
        let Evolution { end, time, .. } =
            self.evolve(&self.chain(extra_rate), &Matrix::from_fn(1, start.len(), |_, state| start[state]))?;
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
