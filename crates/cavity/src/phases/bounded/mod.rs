//! Push, pull and water filling, under which each report fills a queue to m or m + 1.

pub(super) mod pull;
pub(super) mod push;
pub(super) mod water_filling;

use std::collections::BTreeMap;

use ctmc_solve::{Cycle, PushChain, Timer};
use lb_numerics::{Matrix, add_scaled, dot, gth, load_excess, sum};
use ph_core::Load;

use crate::balance::{Bracket, EstimatedLength, lowest_bound};
use crate::error::Error;
use crate::limit::Limit;
use crate::numerics::NEGLIGIBLE;
use crate::workload::PhaseWorkload;

/// The queue bound for a timer, and the cycles that start from the levels m and m + 1.
struct Cycles {
    bracket: Bracket,
    lower: Cycle,
    upper: Cycle,
}

impl Cycles {
    /// `timer` is in units of the mean job size.
    fn find(workload: &PhaseWorkload, timer: &Timer) -> Result<Self, Error> {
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
struct Embedded {
    transitions: Matrix,
    busy_time: Vec<f64>,
    idle_time: Vec<f64>,
}

impl Embedded {
    /// A chain with no transitions yet. Jobs have mean 1, so the mean `completions` are the mean busy time.
    fn new(completions: [&[f64]; 2], idle_time: [&[f64]; 2]) -> Self {
        let states = 2 * completions[0].len();
        let transitions = Matrix::zeros(states, states);
        Self { transitions, busy_time: completions.concat(), idle_time: idle_time.concat() }
    }

    /// Adds `share` of `block` to the transitions between two levels, where 0 is m and 1 is m + 1.
    fn add(&mut self, from: usize, to: usize, share: f64, block: &Matrix) {
        let phases = block.rows();
        for phase in 0..phases {
            add_scaled(&mut self.transitions[from * phases + phase][to * phases..], share, &block[phase]);
        }
    }

    fn stationary(self) -> Result<Vec<f64>, Error> {
        Ok(gth(self.transitions).map_err(ctmc_solve::Error::from)?)
    }

    /// The residual of the balance equation P[queue empty] = 1 − load.
    fn excess(self, load: Load) -> Result<f64, Error> {
        let law = gth(self.transitions).map_err(ctmc_solve::Error::from)?;
        Ok(load_excess(dot(&law, &self.busy_time), dot(&law, &self.idle_time), load.get()))
    }
}

/// One cycle between reports, by queue length and service phase. It gives the queue lengths and where jobs join.
///
/// An idle server is spread over the phases in which its next job would start.
struct Visits {
    /// The mean time at each length.
    time: Vec<f64>,
    /// The mean time at each length and phase while the estimate is m.
    open_time: Matrix,
    /// The probability that the report finds each length and phase.
    reported: Matrix,
}

impl Visits {
    fn new(fill_level: usize, phases: usize) -> Self {
        let zeros = Matrix::zeros(fill_level + 2, phases);
        Self { time: vec![0.0; zeros.rows()], open_time: zeros.clone(), reported: zeros }
    }

    /// Records `scale × phases` of time at this length.
    fn stay(&mut self, estimate: EstimatedLength, length: usize, scale: f64, phases: &[f64]) {
        self.time[length] += scale * sum(phases);
        if estimate == EstimatedLength::Lower {
            add_scaled(&mut self.open_time[length], scale, phases);
        }
    }

    /// Records a probability of `scale × phases` that the report finds this length.
    fn report(&mut self, length: usize, scale: f64, phases: &[f64]) {
        add_scaled(&mut self.reported[length], scale, phases);
    }

    /// The limit in which a report fills the queue to m, or to m + 1 with probability `upper_fill`, and an extra job
    /// arrives at `extra_rate` while the estimate is m.
    fn limit(
        &self,
        workload: &PhaseWorkload,
        bound: u64,
        extra_rate: f64,
        upper_fill: f64,
    ) -> Result<Limit, Error> {
        let (bound, top, cycle) = (bound as usize, self.time.len() - 1, sum(&self.time));
        let mut joins = Matrix::zeros(bound, self.reported.columns());
        let mut shorter = vec![0.0; self.reported.columns()];
        for ahead in 0..bound {
            add_scaled(&mut shorter, cycle.recip(), &self.reported[ahead]);
            add_scaled(&mut joins[ahead], if ahead + 1 < top { 1.0 } else { upper_fill }, &shorter);
            add_scaled(&mut joins[ahead], extra_rate / cycle, &self.open_time[ahead]);
        }
        Limit::from_joins(workload, self.time[..=bound].iter().map(|time| time / cycle).collect(), &joins)
    }
}
