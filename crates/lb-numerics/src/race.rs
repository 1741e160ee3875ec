//! A job and a timer that run side by side until one of them ends.

use std::ops::Range;

use crate::{Error, Matrix, Resolvent, SubGenerator, add_scaled, afford, flushed};

/// A job with sub-generator S that runs alongside a timer with sub-generator T. It solves linear systems in
/// A = −(S ⊕ T).
#[derive(Debug)]
pub struct Race<'a> {
    job: &'a SubGenerator,
    timer: &'a SubGenerator,
    route: Route,
    solve_work: f64,
}

#[derive(Debug)]
enum Route {
    /// A is never formed: each timer phase has a resolvent of S, shared between equal rates.
    Triangular {
        resolvents: Vec<Resolvent>,
        resolvent_of: Vec<usize>,
    },
    Cyclic(Resolvent),
}

impl<'a> Race<'a> {
    /// Factorises A.
    ///
    /// # Errors
    ///
    /// If that, with a solve from every job phase and every timer phase, is too much work.
    pub fn new(job: &'a SubGenerator, timer: &'a SubGenerator) -> Result<Self, Error> {
        let (job_phases, timer_phases) = (job.phases() as f64, timer.phases() as f64);
        let task = "this many job phases and timer phases together";
        if !timer.is_triangular() {
            // The fill-in of the factors stays within the blocks of a triangular S, and between the blocks
            // that S links.
            let solve_work = job.solve_work() * timer_phases * timer_phases;
            afford(task, solve_work * (timer_phases * job_phases + 500.0))?;
            return Ok(Self {
                job,
                timer,
                route: Route::Cyclic(job.kronecker_sum(timer).resolvent(0.0)),
                solve_work,
            });
        }
        let mut rates = timer.total().to_vec();
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        let solve_work = timer_phases * (job.solve_work() + 8.0) + timer.step_work() * job_phases;
        afford(
            task,
            solve_work * (job_phases + timer_phases)
                + rates.len() as f64 * job.solve_work() * (job_phases + 500.0),
        )?;
        let route = Route::Triangular {
            resolvents: rates.iter().map(|&rate| job.resolvent(rate)).collect(),
            resolvent_of: timer
                .total()
                .iter()
                .map(|total| rates.partition_point(|rate| rate < total))
                .collect(),
        };
        Ok(Self { job, timer, route, solve_work })
    }

    /// The multiplications in one call of [`Self::time`].
    pub fn solve_work(&self) -> f64 {
        self.solve_work
    }

    /// The number of timer phases.
    pub(crate) fn timer_phases(&self) -> usize {
        self.timer.phases()
    }

    /// The mean time spent in each (timer phase, job phase), from independent starts.
    pub fn time(&self, job_start: &[f64], timer_start: &[f64]) -> Matrix {
        let mut time = Matrix::zeros(self.timer.phases(), self.job.phases());
        time.add_outer(timer_start, job_start);
        match &self.route {
            Route::Cyclic(resolvent) => {
                let mut by_job_phase = time.transposed();
                resolvent.solve_row(by_job_phase.entries_mut());
                by_job_phase.transposed()
            }
            Route::Triangular { resolvents, resolvent_of } => {
                let mut moves = self.timer.moves().iter().peekable();
                for (phase, &resolvent) in resolvent_of.iter().enumerate() {
                    resolvents[resolvent].solve_row(&mut time[phase]);
                    while let Some(step) = moves.next_if(|step| step.from == phase) {
                        time.add_row(step.to, step.rate, phase, self.job.phases());
                    }
                }
                time
            }
        }
    }

    /// The probability that the job ends first, by the timer phase.
    pub fn completions(&self, time: &Matrix) -> Vec<f64> {
        time.times_column(self.job.exit()).into_iter().map(flushed).collect()
    }

    /// The probability that the timer ends first and from one of `timer_phases`, by the job phase.
    pub fn expiries(&self, time: &Matrix, timer_phases: Range<usize>) -> Vec<f64> {
        let mut expiries = vec![0.0; self.job.phases()];
        for phase in timer_phases.filter(|&phase| self.timer.exit()[phase] > 0.0) {
            add_scaled(&mut expiries, self.timer.exit()[phase], &time[phase]);
        }
        expiries
    }
}
