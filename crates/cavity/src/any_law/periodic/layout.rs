//! How the interval between two reports is cut into equal steps.

use lb_numerics::convergents;

use crate::workload::Sizes;

/// The most steps of an interval, and the most points of the sizes.
pub(super) const MOST_STEPS: usize = 1 << 17;

const ROUNDING: f64 = 1e-12;

/// Whether a job that ends on the last point of the interval ends before or after the report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tie {
    /// The report comes first, and counts the job.
    ReportFirst,
    /// The job ends first, because the true interval is a little longer than that of the grid.
    JobFirst,
    /// Half of such jobs end first, because the point stands for the half steps on both sides.
    Halved,
}

/// Where the points of an interval lie.
///
/// If the sizes lie on a lattice that fits the interval, the even points are those of the lattice and each odd one
/// stands for all times between two of them. A service that starts at a report then ends exactly when it should.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) interval: f64,
    pub(super) steps: usize,
    pub(super) tie: Tie,
    /// The steps between the points that a sum of sizes can reach from some report, or 1 if no lattice fits.
    pub(super) orbit: usize,
    /// The steps between two points of the lattice of the sizes, or 1 if there is none.
    pub(super) period: usize,
    /// The relative amount by which the interval was moved to fit the lattice.
    pub(super) moved_by: f64,
}

impl Layout {
    /// The coarsest layout worth solving. To fit a lattice, it may change the interval by the fraction `slack`. Constant
    /// sizes, which a plain grid blurs badly, may have it changed by up to `most_slack` if nothing nearer fits.
    pub(super) fn first(sizes: &Sizes, interval: f64, [slack, most_slack]: [f64; 2]) -> Self {
        let slack = [slack, if sizes.law.scv() == 0.0 { most_slack } else { 0.0 }];
        let fewest = (4.0 * interval).clamp(63.0, (MOST_STEPS / 4) as f64);
        Self::on_lattice(sizes, interval, slack, fewest).unwrap_or_else(|| {
            // The grid must resolve the spread of nearly constant sizes, and the place of a large atom.
            let for_spread = (interval / sizes.law.scv().sqrt()).min(4095.0);
            Self::plain(interval, fewest.max(for_spread).max(1023.0 * sizes.largest_atom()))
        })
    }

    /// A layout that ignores any lattice, with at least so many `steps`.
    pub(super) fn plain(interval: f64, steps: f64) -> Self {
        // With 2ⁿ − 1 steps, a convolution just fits an FFT whose length is a power of two.
        let steps = (steps as usize + 1).next_power_of_two() - 1;
        Self { interval, steps, tie: Tie::Halved, orbit: 1, period: 1, moved_by: 0.0 }
    }

    fn on_lattice(sizes: &Sizes, interval: f64, [slack, most_slack]: [f64; 2], fewest: f64) -> Option<Self> {
        let (lattice, most) = (sizes.lattice?, (sizes.largest_atom() * 32768.0).clamp(512.0, 16384.0));
        let error = |&(cells, parts): &(f64, f64)| cells / parts * lattice / interval - 1.0;
        let fractions = || convergents(interval / lattice).take_while(|(cells, _)| *cells <= most);
        let nearest = || fractions().last().filter(|fraction| error(fraction).abs() <= most_slack);
        let fraction = fractions().find(|fraction| error(fraction).abs() <= slack).or_else(nearest)?;
        let orbit = 2 * (fewest / fraction.0 / 2.0).ceil() as usize;
        Some(Self {
            interval: fraction.0 / fraction.1 * lattice,
            steps: orbit * fraction.0 as usize,
            tie: if error(&fraction) < -ROUNDING { Tie::JobFirst } else { Tie::ReportFirst },
            orbit,
            period: orbit * fraction.1 as usize,
            moved_by: error(&fraction).abs(),
        })
    }

    pub(super) fn refined(self) -> Self {
        match self.tie {
            Tie::Halved => Self { steps: 2 * self.steps + 1, ..self },
            _ => Self { steps: 2 * self.steps, orbit: 2 * self.orbit, period: 2 * self.period, ..self },
        }
    }

    /// Whether a job can end at the very moment of a report.
    pub(super) fn has_ties(self) -> bool {
        self.tie == Tie::ReportFirst && self.moved_by <= ROUNDING
    }

    pub(super) fn step(self) -> f64 {
        self.interval / self.steps as f64
    }

    /// The share of the mass on the last point that lies before the report.
    pub(super) fn last_share(self) -> f64 {
        match self.tie {
            Tie::ReportFirst => 0.0,
            Tie::JobFirst => 1.0,
            Tie::Halved => 0.5,
        }
    }

    /// The time between two points of the [orbit](Self::orbit), if the layout fits a lattice.
    pub(super) fn lattice(self) -> Option<f64> {
        (self.tie != Tie::Halved).then(|| self.orbit as f64 * self.step())
    }
}
