//! Push, pull and water filling, under which each report fills a queue to m or m + 1.

pub(super) mod pull;
pub(super) mod push;
pub(super) mod water_filling;

use std::collections::BTreeMap;

use ctmc_solve::{Cycle, PushChain, Timer};
use lb_numerics::{Matrix, add_scaled, dot, gth, sum};
use ph_core::Rate;

use crate::balance::{Bracket, EstimatedLength, lowest_bound};
use crate::error::Error;
use crate::numerics::NEGLIGIBLE;
use crate::workload::{Kind, PhaseWorkload};

/// The cycles of one kind of server that start from the levels m and m + 1.
struct Cycles {
    /// Over the mean speed. Its unit of time is its own mean job time, in which it has this `timer`.
    speed: f64,
    timer: Timer,
    lower: Cycle,
    upper: Cycle,
}

impl Cycles {
    /// The queue bound under a `timer`, and the cycles of each kind.
    fn find(workload: &PhaseWorkload, timer: &Timer) -> Result<(Bracket, Vec<Self>), Error> {
        let reports = workload.reports(timer.update_rate())?;
        let mut kinds = Vec::new();
        for Kind { speed, .. } in workload.kinds() {
            let rate = Rate::new(reports / speed)?;
            let timer = timer
                .shape()
                .map_or_else(|| Timer::periodic(rate), |shape| Timer::phase_type(shape.clone(), rate));
            kinds.push((speed, PushChain::new(workload.jobs, &timer)?, timer, BTreeMap::new()));
        }
        let lowest = lowest_bound(workload.load, reports.recip());
        let bracket = Bracket::find(workload.boundary_tolerance(), lowest, |bound| {
            let mut times = Vec::new();
            for (_, chain, _, seen) in &mut kinds {
                let cycle = chain.cycle(bound, NEGLIGIBLE)?;
                let capacity = chain.capacity_of(&cycle)?;
                seen.insert(bound, cycle);
                times.push((capacity.max_load(), capacity.idle_probability()));
            }
            Ok(workload.excess(&times))
        })?;
        let (level, mut cycles) = (bracket.fill_level() as u64, Vec::new());
        for (speed, chain, timer, mut seen) in kinds {
            let mut cycle = |bound| seen.remove(&bound).map_or_else(|| chain.cycle(bound, NEGLIGIBLE), Ok);
            cycles.push(Self { speed, timer, lower: cycle(level)?, upper: cycle(level + 1)? });
        }
        Ok((bracket, cycles))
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

    /// The mean busy and idle time of a cycle.
    fn times(self) -> Result<(f64, f64), Error> {
        let law = gth(self.transitions).map_err(ctmc_solve::Error::from)?;
        Ok((dot(&law, &self.busy_time), dot(&law, &self.idle_time)))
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

    /// The lengths and the joins, if a report fills the queue to m, or to m + 1 with probability `upper_fill`, and an extra
    /// job arrives at `extra_rate` while the estimate is m.
    fn queue(&self, bound: u64, extra_rate: f64, upper_fill: f64) -> (Vec<f64>, Matrix) {
        let (bound, top, cycle) = (bound as usize, self.time.len() - 1, sum(&self.time));
        let mut joins = Matrix::zeros(bound, self.reported.columns());
        let mut shorter = vec![0.0; self.reported.columns()];
        for ahead in 0..bound {
            add_scaled(&mut shorter, cycle.recip(), &self.reported[ahead]);
            add_scaled(&mut joins[ahead], if ahead + 1 < top { 1.0 } else { upper_fill }, &shorter);
            add_scaled(&mut joins[ahead], extra_rate / cycle, &self.open_time[ahead]);
        }
        (self.time[..=bound].iter().map(|time| time / cycle).collect(), joins)
    }
}
