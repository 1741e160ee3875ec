//! Job sizes of any law, in the forms that the solvers take.

use std::sync::Arc;

use ph_core::{Law, QuadratureNode};

use crate::error::Error;
use crate::workload::AgeMesh;

/// A law of job sizes, prepared so that the solvers can take it with no phase-type fit.
///
/// Making one takes a pass over the samples of the law. After that no cost grows with their number, and a
/// clone is cheap.
///
/// ```
/// use cavity::{JobSizes, Workload};
/// use ph_core::{Law, Load};
///
/// // The M/D/1 queue.
/// let workload = Workload::of_sizes(&JobSizes::new(&Law::constant())?, Load::new(0.8)?)?;
/// assert!((cavity::random(&workload)?.response_time().mean() - 3.0).abs() < 1e-12);
/// # Ok::<(), cavity::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct JobSizes {
    pub(crate) given: Law,
    pub(crate) relative: Arc<Sizes>,
}

impl JobSizes {
    /// Prepares `law`.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] for a phase-type law whose tail is too much work.
    pub fn new(law: &Law) -> Result<Self, Error> {
        Ok(Self { given: law.clone(), relative: Arc::new(Sizes::new(law.clone().with_mean(1.0)?)?) })
    }
}

/// A distribution of job sizes scaled to mean 1, with its quadrature and what the solvers derive from that.
#[derive(Debug)]
pub(crate) struct Sizes {
    pub(crate) law: Law,
    pub(crate) nodes: Vec<QuadratureNode>,
    pub(crate) mesh: AgeMesh,
    /// A step of which every size is a whole multiple, if there is one.
    pub(crate) lattice: Option<f64>,
    /// The largest atom at a size above 0.
    pub(crate) commonest: Option<QuadratureNode>,
    /// The share of the jobs of size 0.
    pub(crate) zero_share: f64,
}

/// The sizes, each split between its neighbours among 0, `step`, 2 × `step`, … so that the mean is kept.
pub(crate) struct SizeGrid {
    pub(crate) step: f64,
    pub(crate) masses: Vec<f64>,
    /// The probability above each point.
    pub(crate) tails: Vec<f64>,
    /// The sizes above the last point, in falling order.
    pub(crate) far: Vec<QuadratureNode>,
}

impl Sizes {
    fn new(law: Law) -> Result<Self, Error> {
        let nodes = law.quadrature()?;
        let atoms = nodes.iter().filter(|node| node.width == 0.0 && node.size > 0.0);
        Ok(Self {
            mesh: AgeMesh::new(&nodes),
            lattice: law.lattice_step(),
            commonest: atoms.max_by(|a, b| a.weight.total_cmp(&b.weight)).copied(),
            zero_share: 1.0 - law.tail(0.0)?,
            nodes,
            law,
        })
    }

    pub(crate) fn on_grid(&self, step: f64, points: usize) -> Result<SizeGrid, Error> {
        let tails = self.law.grid_tails(step, points)?;
        let masses = [1.0].iter().chain(&tails).zip(&tails).map(|(from, above)| from - above).collect();
        let mut left = tails[points - 1];
        let far = self.nodes.iter().rev().map_while(|node| {
            let mut node = *node;
            (node.size, node.weight) = (node.size.max(step * points as f64), node.weight.min(left));
            left -= node.weight;
            (node.weight > 0.0).then_some(node)
        });
        Ok(SizeGrid { step, masses, far: far.collect(), tails })
    }

    /// E\[size^`power`\], as the quadrature nodes have it.
    pub(crate) fn moment(&self, power: i32) -> f64 {
        self.nodes.iter().map(|node| node.weight * node.size.powi(power)).sum()
    }

    /// A size that no more than this `share` of the jobs exceeds.
    pub(crate) fn reach(&self, share: f64) -> f64 {
        let mut above = 0.0;
        let last = self.nodes.iter().rev().find(|node| {
            above += node.weight;
            above > share
        });
        last.map_or(0.0, |node| node.size + node.width)
    }

    /// The share of the jobs that have the commonest size above 0. A grid blurs that size, so the larger the
    /// share, the finer the grid must be.
    pub(crate) fn largest_atom(&self) -> f64 {
        self.commonest.map_or(0.0, |node| node.weight)
    }

    /// Whether every size is a point of the grid with this `step`.
    pub(crate) fn lies_on(&self, step: f64) -> bool {
        self.lattice.is_some_and(|lattice| is_multiple(lattice, step))
    }
}

impl SizeGrid {
    /// Restores the mean 1, which is lost where the grid ends inside the range of a quadrature node. It stretches the
    /// sizes beyond the grid, except for atoms.
    pub(crate) fn with_exact_mean(mut self) -> Self {
        let end = self.step * self.tails.len() as f64;
        let excess = |node: &QuadratureNode| node.weight * (node.size - end);
        let missing =
            1.0 - self.step * lb_numerics::sum(&self.tails) - self.far.iter().map(excess).sum::<f64>();
        let stretch = missing / self.far.iter().filter(|node| node.width > 0.0).map(excess).sum::<f64>();
        if missing.abs() > 1e-12 && stretch.abs() < 0.5 {
            let inexact = self.far.iter_mut().filter(|node| node.width > 0.0);
            inexact.for_each(|node| node.size += stretch * (node.size - end));
        }
        self
    }
}

pub(crate) fn is_multiple(length: f64, step: f64) -> bool {
    let ratio = length / step;
    (ratio - ratio.round()).abs() <= 1e-12 * ratio
}
