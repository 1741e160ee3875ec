//! The 1/N term of the mean queue.
//!
//! With A the Jacobian of the drift f at the fixed point, and D the covariance of its jumps, the shares scatter with the
//! covariance W/N, where AW + WAᵀ + D = 0. Their mean moves by −A⁻¹(½ Σ W_jk ∂_j∂_k f + ∂f/∂(1/N))/N.
//!
//! Source: Gast and Van Houdt, *A Refined Mean Field Approximation*, 2017.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use lb_numerics::{Matrix, Move, add_scaled, afford, dot, scaled};

use super::fixed_points::{Solved, settle};
use super::grid::Grid;
use super::rule::{Server, Shares};
use crate::error::Error;
use crate::workload::Workload;

/// The grid ends one length after those that more than this share of the busy servers have.
const LEAST_SHARE: f64 = 1e-10;

/// The steps of the differences that give the first and the second derivatives.
const FIRST_STEP: f64 = 1e-6;
const SECOND_STEP: f64 = 1e-4;

const MOST_SQUARINGS: usize = 50;

/// V, such that each of N servers holds [`mean_jobs`](crate::Limit::mean_jobs) + V/N jobs, up to a term in 1/N².
///
/// The `rule` is as for [`self_consistent`](super::self_consistent), and each of its moves concerns one server. Its rates must
/// have two derivatives in the shares: they are differenced, so it is also shown shares just below 0.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// // Two choices, which may be the same server.
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// let term = cavity::tagged::first_order_term(&workload, |server, shares| {
///     server.join(0.9 * shares.shortest_of(2, server.length()), 0);
/// })?;
/// assert!((term - 3.98643).abs() < 1e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// # Errors
///
/// As `self_consistent`, and [`Error::Law`] if the fixed point is not stable, the rates are not smooth, or over about 900 states
/// are in use.
pub fn first_order_term(workload: &Workload, rule: impl Fn(&mut Server, &Shares)) -> Result<f64, Error> {
    let mut point = FixedPoint::new(settle(workload, &rule)?, &rule);
    let size = point.free.len();
    afford("the 1/N term", 60.0 * (size as f64).powi(3))?;
    let mut slopes = Matrix::zeros(size, size);
    for state in 0..size {
        let [above, below] = point.around(FIRST_STEP, &lb_numerics::unit_vector(size, state), 0.0)?;
        add_scaled(&mut slopes[state], 0.5 / FIRST_STEP, &above);
        add_scaled(&mut slopes[state], -0.5 / FIRST_STEP, &below);
    }
    // `slopes` is Aᵀ. The mean jobs move by `effects` for each unit of a lasting push on each share.
    let effects = scaled(-1.0, &inverse(&slopes).times_column(&point.jobs()));
    let [more, fewer] = point.around(0.0, &vec![0.0; size], FIRST_STEP)?;
    let of_size = (dot(&effects, &more) - dot(&effects, &fewer)) / (2.0 * FIRST_STEP);

    let directions = square_root(lyapunov(&slopes.transposed(), &point.jumps()?)?);
    let at_rest = dot(&effects, &point.around(0.0, &vec![0.0; size], 0.0)?[0]);
    let mut bend = |step: f64| {
        let along = |direction: &Vec<f64>| {
            let [above, below] = point.around(step, direction, 0.0)?;
            Ok((dot(&effects, &above) + dot(&effects, &below) - 2.0 * at_rest) / (2.0 * step * step))
        };
        directions.iter().map(along).sum::<Result<f64, Error>>()
    };
    // At a kink, the difference doubles when its step is halved.
    let (fine, coarse) = (bend(SECOND_STEP)?, bend(2.0 * SECOND_STEP)?);
    let is_smooth = (fine - coarse).abs() <= 0.01 * (1.0 + fine.abs()) && of_size.is_finite();
    if is_smooth {
        Ok(fine + of_size)
    } else {
        Err(Error::no_convergence("the 1/N term of rates that are not smooth"))
    }
}

struct FixedPoint<'a> {
    grid: Grid<'a>,
    rule: &'a dyn Fn(&mut Server, &Shares),
    laws: Vec<f64>,
    /// The states in use, each with the likeliest state of its kind. That one takes up the slack, and is not listed itself.
    free: Vec<(usize, usize)>,
}

impl<'a> FixedPoint<'a> {
    fn new(solved: Solved<'a>, rule: &'a dyn Fn(&mut Server, &Shares)) -> Self {
        let (shares, mut grid) = (solved.grid.shares(&solved.laws, 0.0), solved.grid.clone());
        let is_rare = |&length: &usize| shares.at_least(length) < LEAST_SHARE * shares.at_least(1);
        grid.top = (1..grid.top).find(is_rare).map_or(grid.top, |length| length + 1);
        let (laws, mut free) = (grid.carried_over(&solved.grid, &solved.laws, grid.kinds.len()), Vec::new());
        for first in (0..laws.len()).step_by(grid.states()) {
            let states = first..first + grid.states();
            let likeliest =
                states.clone().max_by(|&one, &other| laws[one].total_cmp(&laws[other])).unwrap_or(first);
            free.extend(
                states
                    .filter(|&state| state != likeliest && laws[state] > 0.0)
                    .map(|state| (state, likeliest)),
            );
        }
        Self { grid, rule, laws, free }
    }

    /// The drift of the free states, at a `step` along `direction` with this `inverse_size`, and at minus both.
    fn around(&mut self, step: f64, direction: &[f64], inverse_size: f64) -> Result<[Vec<f64>; 2], Error> {
        let mut drift = |sign: f64| {
            let mut laws = self.laws.clone();
            for (&(state, likeliest), part) in self.free.iter().zip(direction) {
                laws[state] += sign * step * part;
                laws[likeliest] -= sign * step * part;
            }
            let shares = self.grid.shares(&laws, sign * inverse_size);
            let changes = self.grid.ask(&|server| (self.rule)(server, &shares))?;
            if self.grid.states() * self.grid.kinds.len() != laws.len() {
                return Err(Error::no_convergence("the 1/N term of rates that are not smooth"));
            }
            let drift = self.grid.drift(&changes, &laws);
            Ok(self.free.iter().map(|&(state, _)| drift[state]).collect())
        };
        Ok([drift(1.0)?, drift(-1.0)?])
    }

    /// How the mean jobs per server change with each free state.
    fn jobs(&self) -> Vec<f64> {
        let (states, grid) = (self.grid.states(), &self.grid);
        let length = |state: usize| (state % states / (grid.marks * grid.phases())) as f64;
        let of_state = |&(state, likeliest): &(usize, usize)| {
            grid.kinds[state / states].share * (length(state) - length(likeliest))
        };
        self.free.iter().map(of_state).collect()
    }

    /// D. A kind with a small share has few servers, and so its law has large jumps.
    fn jumps(&mut self) -> Result<Matrix, Error> {
        let shares = self.grid.shares(&self.laws, 0.0);
        let changes = self.grid.ask(&|server| (self.rule)(server, &shares))?;
        let (mut jumps, mut places) =
            (Matrix::zeros(self.free.len(), self.free.len()), vec![None; self.laws.len()]);
        self.free.iter().enumerate().for_each(|(place, &(state, _))| places[state] = Some(place));
        for (kind, first) in self.grid.kinds.iter().zip((0..).step_by(self.grid.states())) {
            self.grid.each_move(&changes, kind.speed, |Move { from, to, rate }| {
                let ends = [(from, -1.0), (to, 1.0)]
                    .map(|(state, sign)| places[first + state].map(|place| (place, sign)));
                for (row, row_sign) in ends.into_iter().flatten() {
                    for (column, sign) in ends.into_iter().flatten() {
                        jumps[row][column] += row_sign * sign * rate * self.laws[first + from] / kind.share;
                    }
                }
            });
        }
        Ok(jumps)
    }
}

fn inverse(matrix: &Matrix) -> Matrix {
    let order = matrix.rows();
    let inverse = Mat::from_fn(order, order, |row, column| matrix[row][column]).partial_piv_lu().inverse();
    Matrix::from_fn(order, order, |row, column| inverse[(row, column)])
}

/// The W with AW + WAᵀ + D = 0, by Smith's method: a Cayley transform makes it a series, whose terms double in each round.
fn lyapunov(slopes: &Matrix, jumps: &Matrix) -> Result<Matrix, Error> {
    let order = slopes.rows();
    // The slowest rates are far below those of the diagonal, and the best shift lies between them.
    let shift = (0..order).map(|state| slopes[state][state].abs()).sum::<f64>() / order as f64 / 4.0;
    let unit = |row, column| f64::from(u8::from(row == column));
    let damped = inverse(&Matrix::from_fn(order, order, |row, column| {
        shift * unit(row, column) - slopes[row][column]
    }));
    let mut step =
        Matrix::from_fn(order, order, |row, column| 2.0 * shift * damped[row][column] - unit(row, column));
    let mut total = damped.times(jumps).times(&damped.transposed());
    total.entries_mut().iter_mut().for_each(|entry| *entry *= 2.0 * shift);
    for _ in 0..MOST_SQUARINGS {
        total.add(&step.times(&total).times(&step.transposed()));
        if dot(step.entries(), step.entries()) < 1e-6 {
            return Ok(total);
        }
        step = step.times(&step);
    }
    Err(Error::no_convergence("the 1/N term of a fixed point that is not stable"))
}

/// Vectors whose outer products add up to a `covariance`, by Cholesky's method with pivots.
fn square_root(mut covariance: Matrix) -> Vec<Vec<f64>> {
    let largest = |matrix: &Matrix| {
        (0..matrix.rows())
            .map(|state| (state, matrix[state][state]))
            .max_by(|one, other| one.1.total_cmp(&other.1))
    };
    let (mut vectors, least) = (Vec::new(), 1e-12 * largest(&covariance).unwrap_or_default().1);
    while let Some((state, variance)) = largest(&covariance).filter(|(_, variance)| *variance > least) {
        let vector = scaled(variance.sqrt().recip(), &covariance[state]);
        covariance.add_outer(&scaled(-1.0, &vector), &vector);
        vectors.push(vector);
    }
    vectors
}
