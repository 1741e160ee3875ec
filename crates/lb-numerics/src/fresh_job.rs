//! What happens to a timer during one job, and during many in a row.

use crate::matrix::row_correction;
use crate::{Error, Matrix, Race, SubGenerator, add_scaled, afford, sum, unit_vector};

/// Higher powers are always taken by squaring, whose rounding errors are corrected. Those of single steps
/// add up.
const MAX_SINGLE_STEPS: u64 = 1000;

/// Whether a new job or the timer ends first, with one row for each timer phase at the start of the job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FreshJob {
    /// G: the probability that the job completes first, by the timer phase at that moment.
    pub completed: Matrix,
    /// H: the probability that the timer expires first, by the service phase at that moment.
    pub interrupted: Matrix,
}

impl FreshJob {
    /// The blocks for jobs that start in `initial`.
    pub fn new(race: &Race, initial: &[f64]) -> Self {
        let phases = race.timer_phases();
        let mut job = Self {
            completed: Matrix::zeros(phases, phases),
            interrupted: Matrix::zeros(phases, initial.len()),
        };
        for phase in 0..phases {
            let time = race.time(initial, &unit_vector(phases, phase));
            job.completed[phase].copy_from_slice(&race.completions(&time));
            job.interrupted[phase].copy_from_slice(&race.expiries(&time, 0..phases));
        }
        job
    }

    /// The blocks for an exponential job of this `rate`, against any `timer`.
    pub fn exponential(timer: &SubGenerator, rate: f64) -> Self {
        let mut completed = Matrix::identity(timer.phases());
        timer.resolvent(rate).solve_rows(&mut completed);
        let interrupted = completed.times_column(timer.exit());
        completed.entries_mut().iter_mut().for_each(|time| *time *= rate);
        Self { completed, interrupted: Matrix::from_fn(timer.phases(), 1, |phase, _| interrupted[phase]) }
    }

    /// `rows`·Gⁿ and `rows`·(I + G + … + Gⁿ⁻¹), for n = `exponent`.
    ///
    /// # Errors
    ///
    /// If G is so large that this is too much work.
    pub fn power_and_sum(&self, rows: &Matrix, exponent: u64) -> Result<(Matrix, Matrix), Error> {
        let order = self.completed.rows();
        let (mut reached, mut total) = (rows.clone(), Matrix::zeros(rows.rows(), order));
        // A product of square matrices runs several times faster per entry than one of a few rows.
        let doubling_rows =
            f64::from(exponent.max(1).ilog2()) * (order as f64 / 2.0 + 2.0 * rows.rows() as f64);
        let stepping_rows =
            if exponent <= MAX_SINGLE_STEPS { exponent as f64 * rows.rows() as f64 } else { f64::INFINITY };
        afford(
            "this queue bound with this many timer phases",
            doubling_rows.min(stepping_rows) * (order * order) as f64,
        )?;
        if stepping_rows <= doubling_rows {
            for _ in 0..exponent {
                total.add(&reached);
                reached = reached.times(&self.completed);
            }
            return Ok((reached, total));
        }
        let (mut power, mut partial_sum) = (self.completed.clone(), Matrix::identity(order));
        let mut deficit = self.interrupted.row_sums();
        let mut remaining = exponent;
        loop {
            if remaining % 2 == 1 {
                total.add_product(0, &reached, 0, &partial_sum, 0..order);
                reached = reached.times(&power);
            }
            remaining /= 2;
            if remaining == 0 {
                return Ok((reached, total));
            }
            partial_sum.add(&partial_sum.times(&power));
            let later = power.times_column(&deficit);
            add_scaled(&mut deficit, 1.0, &later);
            power = power.times(&power);
            for (row, &deficit) in deficit.iter().enumerate() {
                let correction = row_correction(sum(&power[row]), deficit);
                power[row].iter_mut().for_each(|entry| *entry *= correction);
            }
        }
    }
}
