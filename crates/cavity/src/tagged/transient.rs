//! The shares of very many servers through time.
//!
//! Source: Dormand and Prince, *A Family of Embedded Runge–Kutta Formulae*, 1980.

use lb_numerics::{add_scaled, afford, require};

use super::fixed_points::settle;
use super::grid::Grid;
use super::rule::{Server, Shares};
use crate::error::Error;
use crate::numerics::non_negative;
use crate::workload::Workload;

/// The error that one step may add to a share.
const TOLERANCE: f64 = 1e-11;

/// The top rises when more than this share of the jobs is cut off.
const MOST_CUT_OFF: f64 = 1e-13;

/// After so many steps, their length tells how much work is still ahead.
const TYPICAL_AFTER: u32 = 1000;

/// The weights of the earlier slopes in each stage. The last row is the step itself.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];

/// Their weights in its error.
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339_200.0, 22.0 / 525.0, -1.0 / 40.0];

/// Very many servers at one moment, which rules as for [`self_consistent`](super::self_consistent) move on through time.
///
/// ```
/// use cavity::tagged::{Server, Shares, Transient};
/// use ph_core::{Load, PhaseType};
///
/// let of_two = |load: f64| move |server: &mut Server, shares: &Shares| {
///     server.join(load * shares.shortest_of(2, server.length()), 0);
/// };
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// let mut fleet = Transient::empty(&workload)?;
/// fleet.advance(5.0, of_two(0.9))?;
/// assert!((fleet.shares().mean_jobs() - 1.395645).abs() < 1e-6);
/// // An overload.
/// fleet.advance(10.0, of_two(1.5))?;
/// assert!(fleet.shares().mean_jobs() > 6.0);
/// # Ok::<(), cavity::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transient<'a> {
    grid: Grid<'a>,
    laws: Vec<f64>,
    /// The length of the next step, in mean job sizes.
    step: f64,
    work: f64,
}

impl<'a> Transient<'a> {
    /// Idle servers with the mark 0.
    ///
    /// # Errors
    ///
    /// [`Error::NeedsPhaseType`] for jobs [of any law](Workload::of_sizes), and [`Error::BeyondTheory`] for several workers.
    pub fn empty(workload: &'a Workload) -> Result<Self, Error> {
        let grid = Grid::new(workload)?;
        let mut idle = grid.workload.jobs.initial().to_vec();
        idle.resize(grid.states(), 0.0);
        Ok(Self { laws: idle.repeat(grid.kinds.len()), grid, step: 0.01, work: 0.0 })
    }

    /// Servers that have run under `rule` for a long time.
    ///
    /// # Errors
    ///
    /// As [`self_consistent`](super::self_consistent).
    pub fn settled(workload: &'a Workload, rule: impl Fn(&mut Server, &Shares)) -> Result<Self, Error> {
        settle(workload, &rule).map(|solved| Self {
            grid: solved.grid,
            laws: solved.laws,
            step: 0.01,
            work: 0.0,
        })
    }

    /// The servers as they are now.
    pub fn shares(&self) -> Shares {
        self.grid.shares(&self.laws, 0.0)
    }

    /// Lets this much `time` pass under a `rule`. Its rates need not match the load, and may be an overload.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] for a negative time or a bad rate, or if all calls together would take over about half a minute. The work
    /// grows with the time, the fastest rate and the longest queue.
    pub fn advance(&mut self, time: f64, rule: impl Fn(&mut Server, &Shares)) -> Result<(), Error> {
        require((0.0..f64::INFINITY).contains(&time), "the time", time, "finite and at least 0")?;
        let (mut left, mut steps) = (time / self.grid.workload.mean_size, 0);
        while left > 0.0 {
            let step_work = 100.0 * self.grid.moves();
            (self.work, steps) = (self.work + step_work, steps + 1);
            let ahead = if steps > TYPICAL_AFTER { step_work * left / self.step } else { 0.0 };
            afford("following the servers so far", self.work + ahead)?;
            let (earlier, step) = (self.grid.clone(), self.step.min(left));
            let Some((laws, error)) = self.try_step(step, &rule)? else {
                self.laws = self.grid.carried_over(&earlier, &self.laws, self.grid.kinds.len());
                continue;
            };
            if error <= TOLERANCE {
                (self.laws, left) = (non_negative(laws), left - step);
            }
            if error > TOLERANCE || step == self.step {
                self.step = step * (0.9 * (TOLERANCE / error).powf(0.2)).clamp(0.2, 5.0);
            }
        }
        Ok(())
    }

    /// The laws after one `step`, and their error. It is `None` if the grid had to grow first.
    fn try_step(
        &mut self,
        step: f64,
        rule: &dyn Fn(&mut Server, &Shares),
    ) -> Result<Option<(Vec<f64>, f64)>, Error> {
        let (marks, mut laws, mut slopes) = (self.grid.marks, self.laws.clone(), Vec::new());
        let combined = |mut total: Vec<f64>, weights: &[f64], slopes: &[Vec<f64>]| {
            weights
                .iter()
                .zip(slopes)
                .for_each(|(weight, slope)| add_scaled(&mut total, step * weight, slope));
            total
        };
        for stage in 0..=STAGES.len() {
            let shares = self.grid.shares(&laws, 0.0);
            let changes = self.grid.ask(&|server| rule(server, &shares))?;
            // Only the first stage is sure to have no share below 0.
            let changes = if stage == 0 { changes.checked()? } else { changes };
            if self.grid.marks != marks {
                return Ok(None);
            }
            if stage == 0 && self.grid.cut_off(&changes, &laws) > MOST_CUT_OFF {
                return self.grid.raise(1.5 * self.grid.top as f64).map(|()| None);
            }
            slopes.push(self.grid.drift(&changes, &laws));
            laws = STAGES.get(stage).map_or(laws, |weights| combined(self.laws.clone(), weights, &slopes));
        }
        let errors = combined(vec![0.0; laws.len()], &ERROR, &slopes);
        let size = |error: f64| if error.is_nan() { f64::INFINITY } else { error.abs() };
        Ok(Some((laws, errors.into_iter().map(size).fold(0.0, f64::max))))
    }
}
