//! Quasi-birth-death processes: chains of levels that move one level at a time.
//!
//! Source: Latouche and Ramaswami, *A Logarithmic Reduction Algorithm for Quasi-Birth-Death Processes*, 1993, for the endless
//! part, and Gaver, Jacobs and Latouche, *Finite Birth-and-Death Models in Randomly Changing Environments*, 1984, for the rest.

use lb_numerics::{
    Matrix, Steps, SubGenerator, add_scaled, afford, check_length, dot, gth, require, scaled, sum,
};

use crate::Error;
use crate::chain::check_rate;

/// The most rounds of an iteration in which each round doubles the levels that are covered.
const MOST_ROUNDS: usize = 100;
const NEGLIGIBLE: f64 = 1e-18;

/// The rates out of one level of a [`Qbd`], with a row for each of its phases.
#[derive(Clone, Debug)]
pub struct Level {
    down: Matrix,
    within: Matrix,
    up: Matrix,
}

impl Level {
    /// The rates to the phases of the level below, of the same level and of the one above. The diagonal of `within` is ignored.
    /// So are `down` on the first level and `up` on the last of a finite process, which may be empty.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless `within` is square, the rows of each block are equally long, and the rates are from 0 to 1e100.
    pub fn new<Row: AsRef<[f64]>>(down: &[Row], within: &[Row], up: &[Row]) -> Result<Self, Error> {
        require(!within.is_empty(), "the number of phases", 0.0, "at least 1")?;
        let block = |rows: &[Row], is_within: bool| {
            let columns =
                if is_within { rows.len() } else { rows.first().map_or(0, |row| row.as_ref().len()) };
            rows.iter().try_for_each(|row| check_length("entries in a row", columns, row.as_ref().len()))?;
            let rate = |from: usize, to| if is_within && from == to { 0.0 } else { rows[from].as_ref()[to] };
            let rates = Matrix::from_fn(rows.len(), columns, rate);
            rates.entries().iter().try_for_each(|&rate| check_rate(rate).map(drop)).map(|()| rates)
        };
        Ok(Self { down: block(down, false)?, within: block(within, true)?, up: block(up, false)? })
    }

    fn phases(&self) -> usize {
        self.within.rows()
    }

    /// Checks the rates between this level and the one `above`.
    fn check_below(&self, above: &Self) -> Result<(), Error> {
        for (block, from, to) in [(&self.up, self, above), (&above.down, above, self)] {
            check_length("rows of rates between two levels", from.phases(), block.rows())?;
            check_length("columns of rates between two levels", to.phases(), block.columns())?;
        }
        Ok(())
    }

    /// The rates among its phases, if each rise ends in a phase of this level at the rates `returns`.
    fn with_returns(&self, returns: &Matrix) -> Matrix {
        let mut rates = self.within.clone();
        rates.add(returns);
        rates
    }
}

/// The stationary law of a quasi-birth-death process. No probability is subtracted, so small ones keep their digits.
///
/// ```
/// use ctmc_solve::{Level, Qbd};
///
/// // A queue at load 0.5, whose server takes two phases of rate 2 for each job. An idle one waits in the first.
/// let arrivals = [[0.5, 0.0], [0.0, 0.5]];
/// let idle = Level::new(&[], &[[0.0; 2]; 2], &arrivals)?;
/// let busy = Level::new(&[[0.0, 0.0], [2.0, 0.0]], &[[0.0, 2.0], [0.0, 0.0]], &arrivals)?;
/// assert!((Qbd::infinite(&[idle, busy])?.mean_level() - 0.875).abs() < 1e-14);
/// # Ok::<(), ctmc_solve::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Qbd {
    /// The chances of the phases at each level that was given.
    given: Vec<Vec<f64>>,
    /// R, which takes the chances of one later level to those of the next, and I + R + R² + …
    rise: Matrix,
    rises: Matrix,
    is_infinite: bool,
}

impl Qbd {
    /// The process with just these `levels`.
    ///
    /// # Errors
    ///
    /// [`Error::Reducible`] if level 0 has phases that cannot reach each other, and [`Error::NoWayDown`] if some state never leads to
    /// it. [`Error::Law`] if the blocks do not fit together, or are too much work.
    pub fn finite(levels: &[Level]) -> Result<Self, Error> {
        let phases = checked_last(levels, 0)?.phases();
        Self::solve(levels, Matrix::zeros(phases, phases), false)
    }

    /// The process in which the last of the `levels` repeats for ever. That is not the first, and has the phases of the one before.
    ///
    /// # Errors
    ///
    /// As [`Self::finite`], and [`Error::Unstable`] unless the repeating levels are left downwards more often than upwards.
    pub fn infinite(levels: &[Level]) -> Result<Self, Error> {
        require(levels.len() > 1, "the number of levels", levels.len() as f64, "at least 2")?;
        let last = checked_last(levels, MOST_ROUNDS)?;
        last.check_below(last)?;
        let mut any_move = last.with_returns(&last.up);
        any_move.add(&last.down);
        // Phases that fall apart here may still meet further down. Then a failure to converge shows an instability.
        if let Ok(phases) = gth(any_move) {
            let [up, down] = [&last.up, &last.down].map(|block| dot(&phases, &block.row_sums()));
            if up >= down {
                return Err(Error::Unstable { up, down });
            }
        }
        Self::solve(levels, last.up.times(&passage_down(last, levels.len() - 1)?), true)
    }

    /// Each rise from the last level ends in one of its phases, at the rates `returns`.
    fn solve(levels: &[Level], mut returns: Matrix, is_infinite: bool) -> Result<Self, Error> {
        let (mut lifts, mut rise) = (Vec::new(), Matrix::zeros(returns.rows(), returns.rows()));
        let (mut steps, mut work_left) =
            (Steps::new("finding the queue lengths"), levels.iter().map(work).sum::<f64>());
        for (place, level) in levels.iter().enumerate().skip(1).rev() {
            steps.begin((work_left / work(level)).max(1.0));
            work_left -= work(level);
            let stay = times_until(&level.with_returns(&returns), level.down.row_sums(), place)?;
            if is_infinite && lifts.is_empty() {
                rise = stay(&level.up);
            }
            let lift = stay(&levels[place - 1].up);
            returns = lift.times(&level.down);
            lifts.push(lift);
        }
        // Each level is kept as a vector near 1 and a power of two, so that none overflows.
        let mut weights = vec![(gth(levels[0].with_returns(&returns))?, 0.0)];
        for lift in lifts.iter().rev() {
            let (below, exponent) = &weights[weights.len() - 1];
            let above = lift.weighted_rows(below);
            let shift = sum(&above).log2().round().max(-1000.0);
            weights.push((scaled((-shift).exp2(), &above), exponent + shift));
        }
        let highest = weights.iter().map(|(_, exponent)| *exponent).fold(0.0, f64::max);
        let given =
            weights.iter().map(|(level, exponent)| scaled((exponent - highest).exp2(), level)).collect();
        let law = Self { given, rises: sum_of_powers(&rise)?, rise, is_infinite };
        let scale = sum(&law.tail_weights(|_| 1.0)).recip();
        require(scale.is_normal(), "the ratio of the chances of two levels", f64::INFINITY, "below 1e308")?;
        Ok(Self { given: law.given.iter().map(|level| scaled(scale, level)).collect(), ..law })
    }

    /// The chance of each level that was given, times `factor` of it. The last counts all later levels too.
    fn tail_weights(&self, factor: impl Fn(usize) -> f64) -> Vec<f64> {
        let last = self.given.len() - 1;
        let chance = |place: usize| {
            if place == last {
                sum(&self.rises.weighted_rows(&self.given[last]))
            } else {
                sum(&self.given[place])
            }
        };
        (0..=last).map(|place| factor(place) * chance(place)).collect()
    }

    /// The chances of the phases at each level, from 0 up. For an infinite process it never ends.
    pub fn levels(&self) -> impl Iterator<Item = Vec<f64>> + '_ {
        let (earlier, last) = self.given.split_at(self.given.len() - 1);
        let next = |level: &Vec<f64>| self.is_infinite.then(|| self.rise.weighted_rows(level));
        earlier.iter().cloned().chain(std::iter::successors(last.first().cloned(), next))
    }

    /// The mean of the level.
    pub fn mean_level(&self) -> f64 {
        let from_last = self.rises.weighted_rows(&self.given[self.given.len() - 1]);
        let further = self.rise.times_column(&self.rises.row_sums());
        sum(&self.tail_weights(|place| place as f64)) + dot(&from_last, &further)
    }

    /// The matrix R, which takes the chances of one repeating level to those of the next. It is 0 for a finite process.
    pub fn rate_matrix(&self) -> Vec<Vec<f64>> {
        (0..self.rise.rows()).map(|row| self.rise[row].to_vec()).collect()
    }

    /// The chances of the phases at all repeating levels from one with the chances `level` up: `level` × (I − R)⁻¹.
    pub fn onwards_from(&self, level: &[f64]) -> Vec<f64> {
        self.rises.weighted_rows(&level[..level.len().min(self.rises.rows())])
    }
}

fn work(level: &Level) -> f64 {
    3.0 * (level.phases() as f64).powi(3)
}

/// The last level, if all fit together and are not too much work with so many `rounds` on the last.
fn checked_last(levels: &[Level], rounds: usize) -> Result<&Level, Error> {
    require(!levels.is_empty(), "the number of levels", 0.0, "at least 1")?;
    levels.windows(2).try_for_each(|pair| pair[0].check_below(&pair[1]))?;
    let last = &levels[levels.len() - 1];
    afford("solving this process", levels.iter().map(work).sum::<f64>() + rounds as f64 * work(last) / 10.0)?;
    Ok(last)
}

/// For a `level` with these `rates` and `exits`: a function that gives the mean time in each phase, from each row of starts.
fn times_until(
    rates: &Matrix,
    exits: Vec<f64>,
    level: usize,
) -> Result<impl Fn(&Matrix) -> Matrix + use<>, Error> {
    let resolvent = SubGenerator::of_steps(rates, exits).resolvent(0.0);
    if !resolvent.converges() {
        return Err(Error::NoWayDown { level });
    }
    Ok(move |starts: &Matrix| {
        let mut times = starts.clone();
        resolvent.solve_rows(&mut times);
        times
    })
}

/// G: the phase in which the process first gets one below a repeating `level`, which is the one at this `place`.
fn passage_down(level: &Level, place: usize) -> Result<Matrix, Error> {
    let identity = Matrix::identity(level.phases());
    // The chances that the level is next left upwards and downwards, by the phase that is entered.
    let next_moves = |rates: &Matrix, up: &Matrix, down: &Matrix| {
        let mut leaves = up.row_sums();
        add_scaled(&mut leaves, 1.0, &down.row_sums());
        let visits = times_until(rates, leaves, place)?(&identity);
        Ok::<_, Error>((visits.times(up), visits.times(down)))
    };
    let (mut up, mut down) = next_moves(&level.within, &level.up, &level.down)?;
    let (mut passage, mut escapes) = (down.clone(), up.clone());
    for _ in 0..MOST_ROUNDS {
        if sum(escapes.entries()) < NEGLIGIBLE {
            return Ok(passage);
        }
        let mut back = up.times(&down);
        back.add(&down.times(&up));
        (up, down) = next_moves(&back, &up.times(&up), &down.times(&down))?;
        passage.add(&escapes.times(&down));
        escapes = escapes.times(&up);
    }
    Err(Error::NoWayDown { level: place })
}

fn sum_of_powers(matrix: &Matrix) -> Result<Matrix, Error> {
    let (mut total, mut power) = (Matrix::identity(matrix.rows()), matrix.clone());
    for _ in 0..MOST_ROUNDS {
        if sum(power.entries()) < NEGLIGIBLE {
            return Ok(total);
        }
        total.add(&total.times(&power));
        power = power.times(&power);
    }
    Err(lb_numerics::Error::NoConvergence { quantity: "the law of a process so near to unstable" }.into())
}
