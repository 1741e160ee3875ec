//! The extra job under a phase-type timer.
//!
//! Until the queue empties, the estimate changes independently of the service. So it is made part of the
//! timer's state: the clock here has two copies of the timer's phases, first with the estimate m and then
//! with m + 1.

use lb_numerics::{
    FreshJob, Matrix, Move, Race, Resolvent, Steps, SubGenerator, add_scaled, afford, dot, scaled, sum,
    unit_vector,
};
use ph_core::PhaseType;

use super::{ExtraJob, TimerKind};
use crate::balance::EstimatedLength::{self, Lower, Upper};
use crate::error::Error;
use crate::phases::bounded::Visits;

const TASK: &str = "push with this queue bound and this many phases";

pub(super) struct PhaseTimer<'a> {
    pub(super) jobs: &'a PhaseType,
    pub(super) timer: PhaseType,
    /// The fill level m.
    pub(super) level: usize,
}

/// The idle period in which an empty queue waits for the extra job.
struct IdlePeriod {
    time: f64,
    /// The probability that the update comes first.
    missed: f64,
    /// The clock phase at which the extra job starts.
    start: Vec<f64>,
}

impl PhaseTimer<'_> {
    fn clock(&self, extra_rate: f64) -> SubGenerator {
        SubGenerator::new([Move { from: 0, to: 1, rate: extra_rate }], vec![0.0; 2])
            .kronecker_sum(self.timer.generator())
    }

    fn clock_phases(&self, estimate: EstimatedLength) -> std::ops::Range<usize> {
        estimate as usize * self.timer.phases()..(estimate as usize + 1) * self.timer.phases()
    }

    fn clock_start(&self, estimate: EstimatedLength) -> Vec<f64> {
        let mut start = vec![0.0; 2 * self.timer.phases()];
        start[self.clock_phases(estimate)].copy_from_slice(self.timer.initial());
        start
    }

    /// The idle period after the m-th completion, which happens in the clock phases `emptied`.
    fn wait(&self, open: &Resolvent, extra_rate: f64, emptied: &[f64]) -> IdlePeriod {
        let (lower, upper) = emptied.split_at(self.timer.phases());
        let time = open.times_from(lower);
        let mut start = [&vec![0.0; lower.len()], upper].concat();
        add_scaled(&mut start[lower.len()..], extra_rate, &time);
        IdlePeriod { time: sum(&time), missed: dot(&time, self.timer.exit_rates()), start }
    }

    /// Advances each row of clock phases by the time of so many `jobs`: one by one, or by matrix powers if cheaper.
    fn across_jobs(&self, race: &Race, mut rows: Matrix, jobs: usize) -> Result<Matrix, Error> {
        let clock_phases = rows.columns() as f64;
        let one_by_one = (rows.rows() * jobs) as f64 * race.solve_work();
        let by_powers = clock_phases * race.solve_work() + (jobs as f64).log2() * clock_phases.powi(3);
        if jobs > 1 && by_powers < one_by_one {
            return Ok(FreshJob::new(race, self.jobs.initial()).power_and_sum(&rows, jobs as u64)?.0);
        }
        afford(TASK, 10.0 * one_by_one)?;
        for row in (0..rows.rows()).cycle().take(rows.rows() * jobs) {
            let completions = race.completions(&race.time(self.jobs.initial(), &rows[row]));
            rows[row].copy_from_slice(&completions);
        }
        Ok(rows)
    }
}

impl TimerKind for PhaseTimer<'_> {
    fn extra_job(&self, extra_rate: f64) -> Result<ExtraJob, Error> {
        let (clock, phases) = (self.clock(extra_rate), self.jobs.phases());
        let (race, clock_start) = (Race::new(self.jobs.generator(), &clock)?, self.clock_start(Lower));
        let mut extra = ExtraJob::zeros(phases);
        let mut emptied = Matrix::from_fn(phases, clock.phases(), |_, clock_phase| clock_start[clock_phase]);
        if self.level > 0 {
            for phase in 0..phases {
                let time = race.time(&unit_vector(phases, phase), &clock_start);
                emptied[phase].copy_from_slice(&race.completions(&time));
                for estimate in EstimatedLength::BOTH {
                    extra.untouched[estimate as usize][phase]
                        .copy_from_slice(&race.expiries(&time, self.clock_phases(estimate)));
                }
            }
            emptied = self.across_jobs(&race, emptied, self.level - 1)?;
        }
        let (open, until_update) =
            (self.timer.generator().resolvent(extra_rate), clock.resolvent(0.0).lifetimes());
        for phase in 0..phases {
            let waiting = self.wait(&open, extra_rate, &emptied[phase]);
            let time = race.time(self.jobs.initial(), &waiting.start);
            let completions = race.completions(&time);
            extra.in_service[phase].copy_from_slice(&race.expiries(&time, self.clock_phases(Upper)));
            extra.completed[phase] = sum(&completions);
            extra.missed[phase] = waiting.missed;
            extra.idle_time[phase] = waiting.time + dot(&completions, &until_update);
        }
        Ok(extra)
    }

    fn visits(&self, extra_rate: f64, start: &[f64]) -> Result<Visits, Error> {
        let (clock, initial) = (self.clock(extra_rate), self.jobs.initial());
        let race = Race::new(self.jobs.generator(), &clock)?;
        afford(TASK, self.level as f64 * race.solve_work())?;
        let mut visits = Visits::new(self.level, initial.len());
        let mut record = |time: &Matrix, estimate: EstimatedLength, length: usize| {
            self.clock_phases(estimate)
                .for_each(|clock_phase| visits.stay(estimate, length, 1.0, &time[clock_phase]));
            visits.report(length, 1.0, &race.expiries(time, self.clock_phases(estimate)));
        };
        let (lower, upper) = start.split_at(initial.len());
        let from_upper = race.time(upper, &self.clock_start(Upper));
        let lower_start = self.clock_start(Lower);
        let mut emptied = scaled(sum(lower), &lower_start);
        let mut steps = Steps::new("finding the queue lengths");
        for completed in 0..self.level {
            steps.reach(completed as f64 / self.level as f64);
            let mut time =
                if completed == 0 { race.time(lower, &lower_start) } else { race.time(initial, &emptied) };
            if completed == 0 {
                time.add(&from_upper);
            }
            for estimate in EstimatedLength::BOTH {
                record(&time, estimate, self.level + estimate as usize - completed);
            }
            emptied = race.completions(&time);
        }
        let waiting = self.wait(&self.timer.generator().resolvent(extra_rate), extra_rate, &emptied);
        let mut time = race.time(initial, &waiting.start);
        if self.level == 0 {
            time.add(&from_upper);
        }
        record(&time, Upper, 1);
        let completions = race.completions(&time);
        visits.stay(Lower, 0, waiting.time, initial);
        visits.stay(Upper, 0, dot(&completions, &clock.resolvent(0.0).lifetimes()), initial);
        visits.report(0, waiting.missed + sum(&completions), initial);
        Ok(visits)
    }
}
