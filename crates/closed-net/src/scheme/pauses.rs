//! Cool-downs for any queue limit. A server's reports form a Markov chain, and each starts a cycle of jobs and pauses.

use lb_numerics::{add_scaled, dot, log_poisson_probability, require, sum, unit_vector};
use ph_core::Pauses;

use super::{Flows, Scheme};
use crate::Error;

/// What happens from one report to the next.
struct Cycle {
    /// The law of the next report.
    next: Vec<f64>,
    /// The mean number of its jobs that find 0, 1, … ahead.
    ahead: Vec<f64>,
}

/// The times are in mean job sizes.
pub(super) fn solve(pauses: &Pauses) -> Result<Scheme, Error> {
    let (rows, limit) = (pauses.rows(), pauses.queue_limit());
    for &time in rows.iter().flatten() {
        require(time <= 1e15, "a cool-down", time, "from 0 to 1e15 mean job sizes")?;
    }
    let last = rows[limit][0];
    require(last >= 1e-15, "the last cool-down", last, "positive, from 1e-15 to 1e15 mean job sizes")?;
    let cycles: Vec<Cycle> =
        rows.iter().enumerate().map(|(report, times)| Cycle::new(report, times)).collect();
    let reports = ctmc_solve::stationary(&Vec::from_iter(cycles.iter().map(|cycle| &cycle.next)))?;

    // For each report: the jobs by the count that they find, and by the true length; and the time closed, by the count.
    let (mut open, mut ahead, mut closed) = (vec![0.0; limit], vec![0.0; limit + 1], vec![0.0; limit + 2]);
    for (report, &share) in reports.iter().enumerate() {
        open[report..].iter_mut().for_each(|flow| *flow += share);
        add_scaled(&mut ahead, share, &cycles[report].ahead);
        let first = report + usize::from(report == limit);
        add_scaled(&mut closed[first..first + rows[report].len()], share, &rows[report]);
    }
    let (jobs, lengths) = (sum(&open), Vec::from_iter((0..=limit).map(|length| length as f64)));
    Ok(Scheme {
        max_throughput: jobs / sum(&closed),
        messages_per_job: jobs.recip(),
        wait_probability: sum(&ahead[1..]) / jobs,
        mean_jobs_ahead: dot(&ahead, &lengths) / jobs,
        flows: Flows::new(&open, &closed[1..]),
    })
}

impl Cycle {
    /// `times` are the pause after the `report`, and those after each job.
    fn new(report: usize, times: &[f64]) -> Self {
        let lengths = report + times.len();
        let (mut law, mut ahead) = (worked_off(&unit_vector(lengths, report), times[0]), vec![0.0; lengths]);
        for &time in &times[1..] {
            add_scaled(&mut ahead, 1.0, &law);
            // The longest length has no chance until the last job has joined.
            law.rotate_right(1);
            law = worked_off(&law, time);
        }
        Self { next: law, ahead }
    }
}

/// The `law` of a queue length, after its server has worked for this `time`.
fn worked_off(law: &[f64], time: f64) -> Vec<f64> {
    let mut after = vec![0.0; law.len()];
    for (length, &chance) in law.iter().enumerate() {
        after[0] += chance * if length == 0 { 1.0 } else { xsf::gammainc(length as f64, time) };
        for done in 0..length {
            after[length - done] += chance * log_poisson_probability(done as f64, time).exp();
        }
    }
    after
}
