//! One queue under Markov-modulated arrivals, as a quasi-birth-death process.
//!
//! Its phase is that of the arrivals and that of the job in service. An idle worker has the phase in which its next job starts.

use ctmc_solve::{Level, Qbd};
use lb_numerics::{Matrix, add_scaled, require, sum};
use ph_core::Modulation;

use crate::error::{Error, MAX_QUEUE};
use crate::response::ResponseTime;
use crate::workload::PhaseWorkload;

/// The lengths are listed until less than this share of the jobs finds a longer queue.
const UNLISTED: f64 = 1e-15;

/// The most pairs of a length and a job phase that are listed.
const MOST_LISTED: usize = 10_000_000;

/// The share of the jobs that wait, and their response time.
pub(super) fn solve(workload: &PhaseWorkload, modulation: &Modulation) -> Result<(f64, ResponseTime), Error> {
    let (jobs, workers, phases) = (workload.jobs, workload.workers, workload.jobs.phases());
    if workers > 1 && phases > 1 {
        return Err(Error::BeyondTheory { needs: "exponential jobs, if the arrivals are modulated" });
    }
    let (states, matrix) = (modulation.rates().len() * phases, jobs.matrix());
    require(states <= 300, "the number of arrival phases times job phases", states as f64, "at most 300")?;
    let rate = |arrivals: usize| workload.work() * modulation.rates()[arrivals];
    // A block, from its rate between two (arrival phase, job phase).
    let block = |rate: &dyn Fn([usize; 2], [usize; 2]) -> f64| -> Vec<Vec<f64>> {
        let split = |state| [state / phases, state % phases];
        (0..states).map(|from| (0..states).map(|to| rate(split(from), split(to))).collect()).collect()
    };
    let level = |busy: f64| {
        let down = block(&|from, to| {
            if from[0] == to[0] { busy * jobs.exit_rates()[from[1]] * jobs.initial()[to[1]] } else { 0.0 }
        });
        let within = block(&|from, to| match from[0] == to[0] {
            true => busy * matrix[from[1]][to[1]],
            false if from[1] == to[1] && to[0] == (from[0] + 1) % modulation.rates().len() => {
                workload.mean_size / modulation.stays()[from[0]]
            }
            false => 0.0,
        });
        Level::new(&down, &within, &block(&|from, to| if from == to { rate(from[0]) } else { 0.0 }))
    };
    require(
        workers * states * states <= MOST_LISTED,
        "the workers times the square of the phases",
        (workers * states * states) as f64,
        "at most 1e7",
    )?;
    let law = Qbd::infinite(&(0..=workers).map(|busy| level(busy as f64)).collect::<Result<Vec<_>, _>>()?)?;

    let mean_jobs = law.mean_level();

    // The shares of the jobs that find each length and job phase.
    let finding = |level: &[f64]| {
        let mut found = vec![0.0; phases];
        level
            .chunks(phases)
            .zip(modulation.rates())
            .for_each(|(part, &rate)| add_scaled(&mut found, rate, part));
        found
    };
    let (mut found, longest) =
        (Vec::new(), if phases == 1 { MOST_LISTED / states } else { MAX_QUEUE as usize });
    for (length, level) in law.levels().enumerate() {
        found.extend(finding(&level));
        if length >= workers && sum(&finding(&law.onwards_from(&level))) < UNLISTED {
            break;
        }
        let valid = "so small that the lengths can be listed: shorten the stays";
        require(length <= workers + longest, "the mean queue under these bursts", mean_jobs.round(), valid)?;
    }
    let (served_at_once, waiting) = found.split_at(workers * phases);
    let response_time = if phases == 1 {
        ResponseTime::in_stages(
            workload.mean_size,
            workers as f64,
            &[&[sum(served_at_once)], waiting].concat(),
        )
    } else {
        let joins =
            Matrix::from_fn(found.len() / phases, phases, |ahead, phase| found[ahead * phases + phase]);
        ResponseTime::in_queue(workload, jobs.generator(), &joins, 0.0, 0.0)
    };
    // Little's law catches a result that has lost its accuracy.
    if (workload.arrival_rate() * response_time.mean() / mean_jobs - 1.0).abs() < 1e-7 {
        return Ok((sum(waiting), response_time));
    }
    Err(Error::no_convergence("the response time"))
}
