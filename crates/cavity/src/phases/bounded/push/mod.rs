//! Push: servers report on a timer, and each job goes to a server with the lowest estimate.
//!
//! In the limit every estimate is m or m + 1. A report fills a queue up to m at once, and a server with the
//! estimate m is sent one extra job at rate ν. The first m jobs of a cycle do not depend on ν, so
//! `ctmc-solve` provides them; the code for each kind of timer adds what happens to the extra job.

mod periodic;
mod phase_timer;

use ctmc_solve::Timer;
use lb_numerics::{Matrix, add_scaled};
use ph_core::PhaseType;

use self::periodic::Periodic;
use self::phase_timer::PhaseTimer;
use crate::error::Error;
use crate::limit::Limit;
use crate::phases::bounded::{Cycles, Embedded, Visits};
use crate::workload::PhaseWorkload;

pub(crate) fn push(workload: &PhaseWorkload, timer: &Timer) -> Result<Limit, Error> {
    let (bracket, cycles) = Cycles::find(workload, timer)?;
    let server = |cycles| Server::new(workload.jobs, bracket.fill_level(), cycles);
    let kinds = cycles.iter().map(server).collect::<Result<Vec<_>, _>>()?;
    let guess = workload.reports(timer.update_rate())?.min(workload.load.get());
    let extra_rate = bracket.parameter("ν", guess, |rate| {
        let times = |kind: &Server| kind.embedded(rate / kind.cycles.speed)?.times();
        Ok(workload.excess(&kinds.iter().map(times).collect::<Result<Vec<_>, _>>()?))
    })?;
    let queue = |kind: &Server| {
        let rate = extra_rate / kind.cycles.speed;
        Ok(kind.timer.visits(rate, &kind.embedded(rate)?.stationary()?)?.queue(bracket.bound, rate, 0.0))
    };
    let limit = Limit::from_joins(workload, kinds.iter().map(queue).collect::<Result<_, Error>>()?)?;
    Ok(limit.bounded(bracket.bound, Some(extra_rate / workload.mean_size)))
}

/// One kind of server, which reports fill to `level`.
struct Server<'a> {
    initial: &'a [f64],
    level: usize,
    cycles: &'a Cycles,
    timer: Box<dyn TimerKind + 'a>,
}

impl<'a> Server<'a> {
    fn new(jobs: &'a PhaseType, level: usize, cycles: &'a Cycles) -> Result<Self, Error> {
        let interval = cycles.timer.update_rate().get().recip();
        let timer: Box<dyn TimerKind> = match cycles.timer.shape() {
            None => Box::new(Periodic::new(jobs, interval, level, &cycles.lower)),
            Some(shape) => Box::new(PhaseTimer { jobs, timer: shape.with_mean(interval)?, level }),
        };
        Ok(Self { initial: jobs.initial(), level, cycles, timer })
    }

    fn embedded(&self, extra_rate: f64) -> Result<Embedded, Error> {
        let (Cycles { lower, upper, .. }, mut extra) = (self.cycles, self.timer.extra_job(extra_rate)?);
        let mut refilled = lower.shortened.clone();
        refilled.add_outer(&extra.missed, self.initial);
        refilled.add_outer(&extra.completed, self.initial);
        add_scaled(&mut extra.completed, 1.0, &lower.completions);
        let mut chain =
            Embedded::new([&extra.completed, &upper.completions], [&extra.idle_time, &upper.idle_time]);
        chain.add(0, 0, 1.0, &refilled);
        chain.add(0, 0, 1.0, &extra.untouched[0]);
        chain.add(0, 1, 1.0, &extra.untouched[1]);
        // With m = 0, the extra job alone is a queue of m + 1.
        chain.add(0, usize::from(self.level == 0), 1.0, &extra.in_service);
        chain.add(1, 0, 1.0, &upper.refilled(self.initial));
        chain.add(1, 1, 1.0, &upper.untouched);
        Ok(chain)
    }
}

/// The computations that depend on the kind of timer, at a given rate ν of extra jobs.
trait TimerKind {
    fn extra_job(&self, extra_rate: f64) -> Result<ExtraJob, Error>;

    /// One cycle from `start`, a law of (level, phase) with the lower level first.
    fn visits(&self, extra_rate: f64, start: &[f64]) -> Result<Visits, Error>;
}

/// The parts of a cycle from level m that depend on the extra job, by the phase at its start.
struct ExtraJob {
    /// The chance that no job completes, by the phase at the end: without the extra job, and with it.
    untouched: [Matrix; 2],
    /// The chance that the extra job is in service at the report, by its phase.
    in_service: Matrix,
    /// The chance that the extra job completes before the report.
    completed: Vec<f64>,
    /// The chance that the queue empties and the extra job never comes.
    missed: Vec<f64>,
    idle_time: Vec<f64>,
}

impl ExtraJob {
    fn zeros(phases: usize) -> Self {
        let (square, column) = (Matrix::zeros(phases, phases), vec![0.0; phases]);
        let (untouched, completed, missed) =
            ([square.clone(), square.clone()], column.clone(), column.clone());
        Self { untouched, in_service: square, completed, missed, idle_time: column }
    }
}
