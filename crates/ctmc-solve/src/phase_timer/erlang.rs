//! Erlang timers, whose G is upper triangular Toeplitz: a truncated polynomial.

use lb_numerics::{Matrix, add_scaled, afford, dot, sum, unit_vector};
use ph_core::PhaseType;

use crate::Error;

/// The rate of each phase of `timer`, if it is an Erlang law in the usual form.
pub(super) fn phase_rate(timer: &PhaseType) -> Option<f64> {
    let (generator, rate) = (timer.generator(), timer.generator().total()[0]);
    let mut moves = generator.moves().iter().enumerate();
    let is_erlang = timer.initial()[0] == 1.0
        && generator.moves().len() + 1 == timer.phases()
        && moves.all(|(index, step)| (step.from, step.to, step.rate) == (index, index + 1, rate))
        && generator.total().iter().all(|&total| total == rate);
    is_erlang.then_some(rate)
}

#[derive(Clone, Debug)]
pub(super) struct ErlangBlocks {
    /// The first row of G: the probability that 0, 1, … timer phases end during a job.
    phases_per_job: Vec<f64>,
    /// The logarithm of its first entry, kept separately because an entry near 1 is too imprecise for high
    /// powers.
    log_no_phase: f64,
    /// H.
    pub(super) interrupted: Matrix,
}

impl ErlangBlocks {
    /// U, V and the blocks of a fresh job, for a timer of `phases` phases of this `rate`.
    pub(super) fn new(jobs: &PhaseType, phases: usize, rate: f64) -> Result<(Matrix, Matrix, Self), Error> {
        let order = jobs.phases();
        let work = (phases * order) as f64 * (jobs.generator().solve_work() + phases as f64);
        afford("this many job phases and timer phases together", work)?;
        let resolvent = jobs.generator().resolvent(rate);
        let mut first_completion = Matrix::zeros(order, phases);
        let mut untouched = Matrix::identity(order);
        let outlast_phase = |service: &mut [f64]| {
            resolvent.solve_row(service);
            let completed = dot(service, jobs.exit_rates());
            service.iter_mut().for_each(|time| *time *= rate);
            completed
        };
        for timer_phase in 0..phases {
            for phase in 0..order {
                first_completion[phase][timer_phase] = outlast_phase(&mut untouched[phase]);
            }
        }
        let mut service = jobs.initial().to_vec();
        let (mut phases_per_job, mut interrupted) =
            (Vec::with_capacity(phases), Matrix::zeros(phases, order));
        for timer_phase in (0..phases).rev() {
            phases_per_job.push(outlast_phase(&mut service));
            interrupted[timer_phase].copy_from_slice(&service);
        }
        let some_phase = sum(&interrupted[phases - 1]);
        let log_no_phase = if some_phase < 0.5 { (-some_phase).ln_1p() } else { phases_per_job[0].ln() };
        Ok((first_completion, untouched, Self { phases_per_job, log_no_phase, interrupted }))
    }

    /// `rows`·Gⁿ and `rows`·(I + G + … + Gⁿ⁻¹), for n = `exponent`.
    pub(super) fn power_and_sum(&self, rows: &Matrix, exponent: u64) -> (Matrix, Matrix) {
        let phases = self.phases_per_job.len();
        let (mut power, mut total, mut product) =
            (unit_vector(phases, 0), vec![0.0; phases], vec![0.0; phases]);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            multiply(&power, &total, &mut product);
            add_scaled(&mut total, 1.0, &product);
            multiply(&power, &power, &mut product);
            std::mem::swap(&mut power, &mut product);
            let reached = exponent >> bit;
            if reached % 2 == 1 {
                add_scaled(&mut total, 1.0, &power);
                multiply(&power, &self.phases_per_job, &mut product);
                std::mem::swap(&mut power, &mut product);
            }
            // Recompute the constant term: it is the only one whose error would double with each squaring.
            power[0] = (reached as f64 * self.log_no_phase).exp();
        }
        let times = |polynomial: &[f64]| {
            let mut result = Matrix::zeros(rows.rows(), phases);
            (0..rows.rows()).for_each(|row| multiply(&rows[row], polynomial, &mut result[row]));
            result
        };
        (times(&power), times(&total))
    }
}

/// Writes the product of two polynomials, cut to the length of `product`.
fn multiply(left: &[f64], right: &[f64], product: &mut [f64]) {
    product.fill(0.0);
    for (degree, &coefficient) in left.iter().enumerate().filter(|(_, coefficient)| **coefficient > 0.0) {
        add_scaled(&mut product[degree..], coefficient, right);
    }
}
