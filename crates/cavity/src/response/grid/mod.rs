//! Tails and quantiles of a response time, from tables on a grid.
//!
//! A quantile needs the distribution only up to itself. So each gets a window a little longer than it is, however
//! heavy the tail, and the step in that window is halved until the answer converges.

pub(super) mod joins;
pub(super) mod ladder;
mod table;
pub(super) mod wait_curve;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use lb_numerics::require;

use self::joins::Joins;
use self::ladder::Ladder;
use self::table::{NOISE, Table};
use self::wait_curve::WaitCurve;
use crate::error::Error;
use crate::workload::Sizes;

/// An answer is accepted once it changes by less than this, relatively, from one grid to the next.
const TOLERANCE: f64 = 3e-4;

/// The looser tolerance for a quantile once no finer grid is affordable.
const LAST_TOLERANCE: f64 = 2e-3;

const FEWEST_POINTS: usize = 512;
const MOST_POINTS: usize = 1 << 19;
const MOST_TABLE_WORK: f64 = 4e9;

/// Tables of up to this many points are cached. A grid is fitted to a lattice only if that takes no more.
const SMALL_TABLE: usize = 8192;

/// The part of a window in which an answer should lie. The far end is less accurate.
const TRUSTED: std::ops::Range<f64> = 0.3..0.85;

/// The longest time that is answered, since the quadrature of the heaviest tails ends a little later.
const LONGEST_TIME: f64 = 1e18;

/// The parts of which a response time is the sum.
#[derive(Debug)]
pub(crate) enum Parts {
    Positions(Joins),
    WaitThenJob(Ladder),
    GivenWait(WaitCurve),
}

/// The distribution of a response time in mean job sizes, tabulated on demand.
#[derive(Debug)]
pub(crate) struct GridLaw {
    sizes: Arc<Sizes>,
    parts: Parts,
    tables: Mutex<BTreeMap<(u64, usize), Arc<Table>>>,
}

impl GridLaw {
    pub(crate) fn new(sizes: &Arc<Sizes>, parts: Parts) -> Self {
        Self { sizes: Arc::clone(sizes), parts, tables: Mutex::default() }
    }

    pub(crate) fn tail(&self, time: f64) -> Result<f64, Error> {
        require(!time.is_nan(), "a time", time, "a number")?;
        match time {
            ..0.0 => return Ok(1.0),
            ..1e-200 => return Ok(1.0 - self.instant_share()),
            f64::INFINITY => return Ok(0.0),
            LONGEST_TIME.. if self.sizes.law.tail_index().is_finite() => return Err(out_of_reach()),
            LONGEST_TIME.. => return Ok(0.0),
            _ => {}
        }
        let (coarse, fine) = self.refine(time, MOST_POINTS / 16, |table| Some(table.tail(time)), NOISE)?;
        // At an atom that is on no grid the tail does not converge, but any value within its jump will do.
        Ok(fine.or(coarse).unwrap_or_default())
    }

    pub(crate) fn quantile(&self, level: f64) -> Result<f64, Error> {
        require((0.0..=1.0 - 1e-9).contains(&level), "the level of a quantile", level, "from 0 to 1 − 1e-9")?;
        if level <= self.instant_share() + NOISE {
            return Ok(0.0);
        }
        let estimate = self.locate(1.0 - level)?;
        if let Parts::Positions(joins) = &self.parts
            && joins.unlisted * (estimate / joins.unlisted_wait).min(1.0)
                > 1e-3 * (1.0 - level) * joins.rate()
        {
            return Err(out_of_reach());
        }
        match self.refine(estimate, MOST_POINTS, |table| table.time_of(1.0 - level), 0.0)? {
            (Some(coarse), Some(fine)) if (fine - coarse).abs() <= LAST_TOLERANCE * fine => Ok(fine),
            _ => Err(out_of_reach()),
        }
    }

    /// The share of the jobs whose response time is 0.
    fn instant_share(&self) -> f64 {
        match &self.parts {
            Parts::Positions(joins) => joins.instant_share(self.sizes.zero_share),
            Parts::WaitThenJob(ladder) => ladder.no_wait * self.sizes.zero_share,
            Parts::GivenWait(wait) => wait.no_wait() * self.sizes.zero_share,
        }
    }

    /// A rough value, from coarse grids, of the time that has this `tail`.
    fn locate(&self, tail: f64) -> Result<f64, Error> {
        let mut estimate = 8.0;
        for _ in 0..200 {
            let table = self.table(self.step_for(estimate, FEWEST_POINTS).0, FEWEST_POINTS)?;
            estimate = match table.time_of(tail).map(|time| (time, time / table.window())) {
                Some((time, part)) if (TRUSTED.start / 8.0..TRUSTED.end).contains(&part) => return Ok(time),
                Some((time, _)) => time.max(table.step),
                None => 4.0 * table.window(),
            };
            if !(1e-200..LONGEST_TIME).contains(&estimate) {
                break;
            }
        }
        Err(out_of_reach())
    }

    /// The step that puts `time` in the trusted part of a table of so many `points`. Also gives the lattice of the
    /// atoms, if a small table can resolve it.
    fn step_for(&self, time: f64, points: usize) -> (f64, Option<f64>) {
        let least = time / (0.78 * points as f64);
        let is_in_reach = |lattice: &f64| time / lattice <= 0.39 * SMALL_TABLE as f64;
        let of_atoms = match &self.parts {
            Parts::Positions(joins) => joins.lattice,
            Parts::WaitThenJob(ladder) => ladder.lattice(),
            Parts::GivenWait(_) => None,
        };
        let lattice = of_atoms.filter(is_in_reach).or(self.sizes.lattice.filter(is_in_reach));
        let anchor = lattice.or(self.sizes.commonest.map(|node| node.size)).unwrap_or(1.0);
        (anchor * (least / anchor).log2().ceil().exp2(), lattice)
    }

    /// Halves the step of a window around `time` until `read` converges, and gives its last two values.
    fn refine(
        &self,
        time: f64,
        most_points: usize,
        read: impl Fn(&Table) -> Option<f64>,
        noise: f64,
    ) -> Result<(Option<f64>, Option<f64>), Error> {
        let (mut step, lattice) = self.step_for(time, FEWEST_POINTS);
        let mut points = FEWEST_POINTS;
        while lattice.is_some_and(|lattice| step > 2.5 * lattice) {
            (step, points) = (step / 2.0, 2 * points);
        }
        let mut coarse = read(&*self.table(step, points)?);
        loop {
            (step, points) = (step / 2.0, 2 * points);
            let fine = read(&*self.table(step, points)?);
            let is_settled = coarse.zip(fine).is_some_and(|(coarse, fine)| {
                // Two grids can agree by chance while both blur an atom.
                let blur =
                    if self.sizes.lies_on(step) { 0.0 } else { self.sizes.largest_atom().min(0.1) * 10.0 };
                (fine - coarse).abs() <= TOLERANCE * fine + noise && blur * step <= 2.0 * TOLERANCE * time
            });
            if is_settled || points >= most_points || 2.0 * self.work(points) > MOST_TABLE_WORK {
                return Ok((coarse, fine));
            }
            coarse = fine;
        }
    }

    fn work(&self, points: usize) -> f64 {
        points as f64 * if let Parts::Positions(joins) = &self.parts { joins.work_per_point() } else { 1e3 }
    }

    fn table(&self, step: f64, points: usize) -> Result<Arc<Table>, Error> {
        let tables = || self.tables.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(table) = tables().get(&(step.to_bits(), points)) {
            return Ok(Arc::clone(table));
        }
        let table = Arc::new(match &self.parts {
            Parts::Positions(joins) => joins.table(&self.sizes, step, points)?,
            Parts::WaitThenJob(ladder) => ladder.table(&self.sizes, step, points)?,
            Parts::GivenWait(wait) => wait.table(&self.sizes, step, points)?,
        });
        if points <= SMALL_TABLE {
            tables().insert((step.to_bits(), points), Arc::clone(&table));
        }
        Ok(table)
    }
}

fn out_of_reach() -> Error {
    let task = "this part of the law of the response time";
    ph_core::Error::TooMuchWork { task, work: f64::INFINITY, limit: MOST_TABLE_WORK }.into()
}
