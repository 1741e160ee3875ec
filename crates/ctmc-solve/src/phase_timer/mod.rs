//! Level reduction for phase-type timers.
//!
//! After its first completion a queue is described by the timer phase alone, since every later job
//! starts afresh. So one matrix G carries the timer phase across a job, and m levels are its m-th power.

mod erlang;

use lb_numerics::{FreshJob, Matrix, Race, afford, sum, unit_vector};
use ph_core::PhaseType;

use self::erlang::ErlangBlocks;
use crate::Error;
use crate::cycle::Cycle;

/// The blocks of one level, for one pair of job and timer laws.
#[derive(Clone, Debug)]
pub(crate) struct PhaseTimer {
    timer: PhaseType,
    /// U: from the service phase at an update to the timer phase at the first completion.
    first_completion: Matrix,
    /// V: from the service phase at an update to that at the next, with no completion.
    untouched: Matrix,
    /// The mean time to the update from each timer phase.
    remaining_time: Vec<f64>,
    later_jobs: LaterJobs,
}

#[derive(Clone, Debug)]
enum LaterJobs {
    Erlang(ErlangBlocks),
    Dense(FreshJob),
}

impl PhaseTimer {
    pub(crate) fn new(jobs: &PhaseType, timer: PhaseType) -> Result<Self, Error> {
        let (first_completion, untouched, later_jobs) = if let Some(rate) = erlang::phase_rate(&timer) {
            let (first_completion, untouched, blocks) = ErlangBlocks::new(jobs, timer.phases(), rate)?;
            (first_completion, untouched, LaterJobs::Erlang(blocks))
        } else {
            let race = Race::new(jobs.generator(), timer.generator())?;
            let mut first_completion = Matrix::zeros(jobs.phases(), timer.phases());
            let mut untouched = Matrix::zeros(jobs.phases(), jobs.phases());
            for phase in 0..jobs.phases() {
                let time = race.time(&unit_vector(jobs.phases(), phase), timer.initial());
                first_completion[phase].copy_from_slice(&race.completions(&time));
                untouched[phase].copy_from_slice(&race.expiries(&time, 0..timer.phases()));
            }
            (first_completion, untouched, LaterJobs::Dense(FreshJob::new(&race, jobs.initial())))
        };
        let remaining_time = timer.generator().resolvent(0.0).lifetimes();
        Ok(Self { timer, first_completion, untouched, remaining_time, later_jobs })
    }

    /// The cycle for a `bound` of at least 1.
    pub(crate) fn cycle(&self, bound: u64) -> Result<Cycle, Error> {
        // The timer phase at the last completion, and at the start of each job after the first.
        let ((last, starts), interrupted) = match &self.later_jobs {
            LaterJobs::Erlang(blocks) => {
                (blocks.power_and_sum(&self.first_completion, bound - 1), &blocks.interrupted)
            }
            LaterJobs::Dense(job) => {
                (job.power_and_sum(&self.first_completion, bound - 1)?, &job.interrupted)
            }
        };
        let emptied = last.row_sums();
        Ok(Cycle {
            untouched: self.untouched.clone(),
            shortened: starts.times(interrupted),
            idle_time: last.times_column(&self.remaining_time),
            completions: starts
                .row_sums()
                .iter()
                .zip(&emptied)
                .map(|(started, emptied)| started + emptied)
                .collect(),
            emptied,
            emptied_at_tick: None,
        })
    }

    /// The mean reward per cycle during each of `bound` jobs, at the rates `rewards` by service phase. The
    /// cycle starts in the distribution `phase`.
    pub(crate) fn reward_by_job(
        &self,
        jobs: &PhaseType,
        phase: &[f64],
        bound: usize,
        rewards: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let race = Race::new(jobs.generator(), self.timer.generator())?;
        afford("the law of the queue length", bound as f64 * race.solve_work())?;
        let mut time = race.time(phase, self.timer.initial());
        let mut earned = vec![sum(&time.times_column(rewards))];
        for _ in 1..bound {
            time = race.time(jobs.initial(), &race.completions(&time));
            earned.push(sum(&time.times_column(rewards)));
        }
        Ok(earned)
    }
}
