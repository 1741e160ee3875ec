//! The update intervals of a queue that each report fills to m or m + 1.

use std::collections::BTreeMap;

use ctmc_solve::{Cycle, PushChain, Timer};
use lb_numerics::{Matrix, add_scaled, dot, gth, load_excess};
use ph_core::Load;

use crate::balance::{Bracket, lowest_bound};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;
use crate::workload::PhaseWorkload;

/// The queue bound for a timer, and the cycles that start from the levels m and m + 1.
pub(crate) struct Cycles {
    pub(crate) bracket: Bracket,
    pub(crate) lower: Cycle,
    pub(crate) upper: Cycle,
}

impl Cycles {
    /// `timer` is in units of the mean job size.
    pub(crate) fn find(workload: &PhaseWorkload, timer: &Timer) -> Result<Self, Error> {
        let chain = PushChain::new(workload.jobs, timer)?;
        let (lowest, mut seen) =
            (lowest_bound(workload.load, timer.update_rate().get().recip()), BTreeMap::new());
        let bracket = Bracket::find(workload.boundary_tolerance(), lowest, |bound| {
            let cycle = chain.cycle(bound, NEGLIGIBLE)?;
            let capacity = chain.capacity_of(&cycle)?;
            seen.insert(bound, cycle);
            Ok(load_excess(capacity.max_load(), capacity.idle_probability(), workload.load.get()))
        })?;
        let mut cycle = |bound| seen.remove(&bound).map_or_else(|| chain.cycle(bound, NEGLIGIBLE), Ok);
        let level = bracket.fill_level() as u64;
        Ok(Self { bracket, lower: cycle(level)?, upper: cycle(level + 1)? })
    }
}

/// The chain of (level, service phase) just after each update, with the lower level first.
pub(crate) struct Embedded {
    transitions: Matrix,
    busy_time: Vec<f64>,
    idle_time: Vec<f64>,
}

impl Embedded {
    /// A chain with no transitions yet. Jobs have mean 1, so the mean `completions` are the mean busy time.
    pub(crate) fn new(completions: [&[f64]; 2], idle_time: [&[f64]; 2]) -> Self {
        let states = 2 * completions[0].len();
        let transitions = Matrix::zeros(states, states);
        Self { transitions, busy_time: completions.concat(), idle_time: idle_time.concat() }
    }

    /// Adds `share` of `block` to the transitions between two levels, where 0 is m and 1 is m + 1.
    pub(crate) fn add(&mut self, from: usize, to: usize, share: f64, block: &Matrix) {
        let phases = block.rows();
        for phase in 0..phases {
            add_scaled(&mut self.transitions[from * phases + phase][to * phases..], share, &block[phase]);
        }
    }

    pub(crate) fn stationary(self) -> Result<Vec<f64>, Error> {
        Ok(gth(self.transitions).map_err(ctmc_solve::Error::from)?)
    }

    /// The residual of the balance equation P[queue empty] = 1 − load.
    pub(crate) fn excess(self, load: Load) -> Result<f64, Error> {
        let law = gth(self.transitions).map_err(ctmc_solve::Error::from)?;
        Ok(load_excess(dot(&law, &self.busy_time), dot(&law, &self.idle_time), load.get()))
    }
}
