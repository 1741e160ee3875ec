//! The long run of a tagged server.

use lb_numerics::{Matrix, afford, sum};

use super::grid::{Changes, Grid, Rule};
use super::rule::{Server, Shares};
use crate::balance::balancing_root;
use crate::error::Error;
use crate::limit::Limit;
use crate::numerics::{Anderson, non_negative, normalised};
use crate::workload::{Kind, Workload};

/// The top rises until no more than this share of the jobs is cut off.
const MOST_CUT_OFF: f64 = 1e-16;

/// A balance that is off by this much, though jobs are cut off, shows that the number is too high.
const CLEAR_EXCESS: f64 = 0.1;

/// The relative error allowed between the jobs that join and those that arrive.
const FLOW_TOLERANCE: f64 = 1e-8;

/// The shares have settled when they move by this much in all, or by [`ROUNDING`] and no less than before.
const SETTLED: f64 = 1e-15;
const ROUNDING: f64 = 1e-12;
const MOST_ROUNDS: usize = 20_000;

/// Plain rounds at the end, which give the rarest lengths their relative accuracy.
const LAST_ROUNDS: usize = 5;

/// The limit of a `rule` whose rates depend on one positive number, and bring more jobs the higher it is.
///
/// The number at which the servers do just the work that arrives is the [fixed point](Limit::fixed_point). One number can
/// stand for a whole one and a chance, as here for water filling:
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::erlang(2)?, Load::new(0.8)?)?;
/// let limit = cavity::tagged::balanced(&workload, |server, level| {
///     server.fill(0.4 * (1.0 - level.fract()), level as usize, 0);
///     server.fill(0.4 * level.fract(), level as usize + 1, 0);
/// })?;
/// assert_eq!(limit.max_queue(), cavity::water_filling(&workload, ph_core::Rate::new(0.4)?)?.max_queue());
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Law`] for a bad rate or mark, or if no number balances the load. [`Error::Chain`] if the server can end in several
/// closed sets of states, and [`Error::QueuesTooLong`] past 2 million states. [`Error::NeedsPhaseType`] for jobs [of any
/// law](Workload::of_sizes), and [`Error::BeyondTheory`] for several workers.
pub fn balanced(workload: &Workload, rule: impl Fn(&mut Server, f64)) -> Result<Limit, Error> {
    let mut grid = Grid::new(workload)?;
    let mut solve = |number: f64, is_last: bool| loop {
        let solved = Solved::new(&mut grid, &|server| rule(server, number))?;
        let is_too_high = !is_last && (solved.excess() > CLEAR_EXCESS || grid.top == grid.highest_top());
        if is_too_high || !solved.raise_top(&mut grid)? {
            return Ok::<_, Error>(solved);
        }
    };
    let name = "a number that balances the load";
    let number = balancing_root(name, 1.0, 1e-14, |number| Ok(solve(number, false)?.excess()))?;
    solve(number, true)?.into_limit(Some(number))
}

/// The limit of a `rule` whose rates depend on the shares of the servers, or on nothing. They must add up to the arrivals.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// // The power of two choices.
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// let limit = cavity::tagged::self_consistent(&workload, |server, shares| {
///     server.join(0.9 * shares.shortest_of(2, server.length()), 0);
/// })?;
/// assert!((limit.mean_jobs() - 2.3527).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// It iterates from the lengths of random routing, with Anderson's acceleration while that helps, and with shorter steps while
/// they overshoot. If there are several fixed points, it finds one.
///
/// # Errors
///
/// [`Error::Unbalanced`] if the jobs that join are not those that arrive, and [`Error::Law`] if the shares do not settle.
/// Otherwise as [`balanced`].
pub fn self_consistent(workload: &Workload, rule: impl Fn(&mut Server, &Shares)) -> Result<Limit, Error> {
    settle(workload, &rule)?.into_limit(None)
}

/// A chain with its stationary laws.
pub(super) struct Solved<'a> {
    pub(super) grid: Grid<'a>,
    pub(super) changes: Changes,
    pub(super) laws: Vec<f64>,
}

pub(super) fn settle<'a>(
    workload: &'a Workload,
    rule: &dyn Fn(&mut Server, &Shares),
) -> Result<Solved<'a>, Error> {
    let mut grid = Grid::new(workload)?;
    let load = grid.workload.load.get();
    let mut table = normalised(&Vec::from_iter((0..=grid.top).map(|length| load.powi(length as i32))));
    let (mut search, mut work) = (Search::new(), 0.0);
    for _ in 0..MOST_ROUNDS {
        let (earlier, shares) = (grid.clone(), Shares::new(table, grid.marks, 0.0));
        let solved = Solved::new(&mut grid, &|server| rule(server, &shares))?;
        work += 500.0 * grid.moves();
        afford("settling the shares of the servers", work)?;
        let (guess, image) = (grid.carried_over(&earlier, &shares.table, 1), grid.shares(&solved.laws, 0.0));
        let is_fixed = grid.ask(&|server| rule(server, &image))? == solved.changes;
        let has_new_marks = grid.marks != earlier.marks;
        let next = if is_fixed { None } else { search.next(&guess, &image.table, has_new_marks) };
        if next.is_none() && !solved.raise_top(&mut grid)? {
            solved.check_flow()?;
            return Ok(solved);
        }
        search = if next.is_none() { Search::new() } else { search };
        table = grid.carried_over(&solved.grid, &next.unwrap_or(image.table), 1);
    }
    Err(Error::no_convergence("the shares of the servers"))
}

/// The iteration of the shares.
struct Search {
    anderson: Anderson,
    /// The share of the way to its image that a plain step goes.
    stride: f64,
    /// The guess that has moved least so far, with its image and that distance.
    best: (Vec<f64>, Vec<f64>, f64),
    rounds_since_best: usize,
    /// The plain steps that are left before it accelerates again.
    plain_steps: usize,
    last_distance: f64,
    rounds_settled: usize,
}

impl Search {
    /// After so many rounds with no progress, it goes back to the best guess and takes this many plain steps.
    const PATIENCE: usize = 25;

    fn new() -> Self {
        let (anderson, best) = (Anderson::default(), (Vec::new(), Vec::new(), f64::INFINITY));
        Self {
            anderson,
            stride: 1.0,
            best,
            rounds_since_best: 0,
            plain_steps: 0,
            last_distance: f64::INFINITY,
            rounds_settled: 0,
        }
    }

    /// The next guess, or `None` once they have settled.
    fn next(&mut self, guess: &[f64], image: &[f64], is_fresh: bool) -> Option<Vec<f64>> {
        if is_fresh {
            *self = Self::new();
        }
        let distance: f64 = guess.iter().zip(image).map(|(guess, image)| (guess - image).abs()).sum();
        let is_worse = distance >= std::mem::replace(&mut self.last_distance, distance);
        if self.rounds_settled > 0 || distance <= SETTLED || (distance <= ROUNDING && distance >= self.best.2)
        {
            self.rounds_settled += 1;
            return (self.rounds_settled <= LAST_ROUNDS && distance < ROUNDING).then(|| image.to_vec());
        }
        self.rounds_since_best += 1;
        if distance < self.best.2 {
            (self.best, self.rounds_since_best) = ((guess.to_vec(), image.to_vec(), distance), 0);
        }
        let step = |stride: f64, guess: &[f64], image: &[f64]| {
            Vec::from_iter(guess.iter().zip(image).map(|(guess, image)| guess + stride * (image - guess)))
        };
        if self.plain_steps > 0 {
            (self.plain_steps, self.rounds_since_best) = (self.plain_steps - 1, 0);
            self.stride = (self.stride * if is_worse { 0.7 } else { 1.1 }).clamp(0.01, 1.0);
            return Some(step(self.stride, guess, image));
        }
        if self.rounds_since_best >= Self::PATIENCE {
            (self.anderson, self.plain_steps, self.best.2) =
                (Anderson::default(), Self::PATIENCE, f64::INFINITY);
            return Some(step(self.stride, &self.best.0, &self.best.1));
        }
        Some(normalised(&non_negative(self.anderson.next(guess, &step(self.stride, guess, image)))))
    }
}

impl<'a> Solved<'a> {
    fn new(grid: &mut Grid<'a>, rule: Rule) -> Result<Self, Error> {
        let changes = grid.ask(rule)?.checked()?;
        Ok(Self { laws: grid.solve(&changes)?, grid: grid.clone(), changes })
    }

    fn lengths(&self) -> impl Iterator<Item = Vec<f64>> {
        self.laws.chunks(self.grid.states()).map(|law| self.grid.lengths(law))
    }

    fn excess(&self) -> f64 {
        self.grid.workload.excess(&Vec::from_iter(self.lengths().map(|pmf| (sum(&pmf[1..]), pmf[0]))))
    }

    /// Raises the top of `grid` if too many jobs are cut off, and says whether it did.
    fn raise_top(&self, grid: &mut Grid) -> Result<bool, Error> {
        let cut_off = self.grid.cut_off(&self.changes, &self.laws);
        if cut_off <= MOST_CUT_OFF {
            return Ok(false);
        }
        // The tail is taken to go on falling as it does in the third quarter of the grid.
        let (shares, top) = (self.grid.shares(&self.laws, 0.0), self.grid.top);
        let at = |length| shares.at_least(length) - shares.at_least(length + 1);
        let fall = (at(top / 2) / at(top / 2 + top / 4)).ln() / (top / 4) as f64;
        let more = 1.1 * (cut_off / MOST_CUT_OFF).ln() / fall / top as f64;
        grid.raise(top as f64 * (1.0 + if more > 0.0 { more.clamp(0.25, 7.0) } else { 1.0 })).map(|()| true)
    }

    fn check_flow(&self) -> Result<(), Error> {
        let busy = |(kind, pmf): (&Kind, Vec<f64>)| kind.share * kind.speed * sum(&pmf[1..]);
        let ratio =
            self.grid.kinds.iter().zip(self.lengths()).map(busy).sum::<f64>() / self.grid.workload.load.get();
        if (ratio - 1.0).abs() <= FLOW_TOLERANCE { Ok(()) } else { Err(Error::Unbalanced { ratio }) }
    }

    fn into_limit(self, fixed_point: Option<f64>) -> Result<Limit, Error> {
        self.check_flow()?;
        let Self { grid, changes, laws } = &self;
        let shares = grid.shares(laws, 0.0);
        let longest_above =
            |share: f64| (1..=grid.top).rfind(|&length| shares.at_least(length) > share).unwrap_or(1);
        let longest = longest_above(0.0);
        let may_grow =
            |mark| shares.of(longest, mark) > 0.0 && changes.lengthens(longest * grid.marks + mark, longest);
        let is_bounded = longest < grid.top && !(0..grid.marks).any(may_grow);
        let listed =
            if is_bounded { longest } else { longest_above(1e-3 * MOST_CUT_OFF * grid.workload.load.get()) };
        let queue = |(kind, law): (&Kind, &[f64])| {
            let joins = grid.joins(changes, kind.speed, law).0;
            let in_own_time =
                Matrix::from_fn(listed, grid.phases(), |ahead, phase| joins[ahead][phase] / kind.speed);
            (grid.lengths(law)[..=listed].to_vec(), in_own_time)
        };
        let limit = Limit::from_joins(
            &grid.workload,
            grid.kinds.iter().zip(laws.chunks(grid.states())).map(queue).collect(),
        )?;
        Ok(limit.with_bound(is_bounded.then_some(longest as u64), fixed_point))
    }
}
