//! Power of d choices, with the state of a service given by its age.
//!
//! Under a Pareto tail of shape β below d/(d − 1), queue lengths have a power tail too, with the exponent
//! (β − 1)/(1 − (d − 1)(β − 1)). Their mean is then finite only if β > 1 + 1/d.
//!
//! Source: Bramson, Lu and Prabhakar, *Decay of Tails at Equilibrium for FIFO Join the Shortest Queue Networks*,
//! 2013, for that exponent.

use std::ops::Range;

use super::queue::limit;
use crate::balance::{Level, Service, Stay};
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, JoinAges, Joins, Parts, position_groups};
use crate::workload::{AgeMesh, LawWorkload, Profile, Sizes};

/// Levels are solved until the tail, relative to the load, is below this.
const LAST_TAIL: f64 = 1e-14;

/// The most queue lengths that are solved. Each takes up to a millisecond.
const MOST_LEVELS: usize = 20_000;
const TOO_LONG: Error = Error::QueuesTooLong { limit: MOST_LEVELS as u64 };

/// After this many queue lengths, a power tail is extrapolated from its exponent.
const LEVELS_OF_POWER_TAIL: usize = 600;

/// The rate at which the queue rises to a length: at the start of a service, and at each later age.
pub(crate) struct Inflow {
    at_start: f64,
    during: Profile,
}

impl Service for AgeMesh {
    type Inflow = Inflow;
    const NOISE: f64 = 1e-13;

    fn stay(&self, inflow: &Inflow, arrival_rate: f64) -> Stay<Inflow> {
        let mut during = self.stay(arrival_rate, inflow.at_start, &inflow.during);
        // A queue that rises from this length returns to it by a completion, and so with a fresh job.
        let again = self.stay(arrival_rate, 1.0, &Profile::default());
        let rises = arrival_rate * self.time(&during);
        during.scale(again.at_end);
        during.add(rises, &again);
        Stay {
            time: self.time(&during),
            residual_time: self.residual_time(&during),
            divisor: again.at_end,
            shape: Inflow { at_start: 0.0, during },
        }
    }

    fn scale(inflow: &mut Inflow, factor: f64) {
        inflow.during.scale(factor);
    }
}

pub(crate) fn power_of_d(workload: &LawWorkload, choices: f64) -> Result<Limit, Error> {
    let (sizes, load) = (&workload.jobs.relative, workload.load.get());
    let exponent = tail_exponent(sizes.law.tail_index(), choices);
    if exponent.is_none() && outgrows_list(sizes, load, choices) {
        return Err(TOO_LONG);
    }
    let mut solved = Solved::new(&sizes.mesh, load, choices);
    for group in position_groups(1..exponent.map_or(MOST_LEVELS, |_| LEVELS_OF_POWER_TAIL)) {
        solved.add_levels(group)?;
        if solved.is_complete() {
            return Ok(solved.into_limit(workload, None));
        }
        if exponent.is_some() && solved.can_extrapolate(exponent) {
            break;
        }
    }
    Ok(solved.into_limit(workload, Some(exponent.ok_or(TOO_LONG)?)))
}

/// The queue lengths that are solved so far, from 0 up.
struct Solved<'a> {
    next: Level<'a, AgeMesh>,
    pmf: Vec<f64>,
    /// The probability of a queue longer than each length.
    tails: Vec<f64>,
    joins: Joins,
}

impl<'a> Solved<'a> {
    fn new(mesh: &'a AgeMesh, load: f64, choices: f64) -> Self {
        let to_idle = -load * (choices * load.ln()).exp_m1();
        let next =
            Level::first(mesh, load, choices, Inflow { at_start: to_idle, during: Profile::default() });
        Self { next, pmf: vec![1.0 - load], tails: vec![load], joins: Joins::new(vec![to_idle]) }
    }

    /// Solves a `group` of lengths, and records the jobs that join there with one distribution of ages.
    fn add_levels(&mut self, group: Range<usize>) -> Result<(), Error> {
        let (mesh, mut rates, mut ages) = (self.next.service, Vec::new(), Profile::default());
        while rates.len() < group.len() && !self.is_complete() {
            self.pmf.push(self.next.rise()?);
            self.tails.push(self.next.tail());
            if self.next.tail() > 0.0 {
                rates.push(mesh.time(&self.next.inflow.during));
                ages.add(1.0, &self.next.inflow.during);
            }
        }
        self.joins.add(group.start, rates, JoinAges::Smooth(mesh.integral(&ages)));
        Ok(())
    }

    fn is_complete(&self) -> bool {
        self.next.tail() == 0.0 || self.pmf.len() > 2 && self.next.tail() <= LAST_TAIL * self.next.load
    }

    /// Whether a power tail can stand for all longer queues. The last 1e-7 of the jobs changes no quantile up to p99.9.
    fn can_extrapolate(&self, exponent: Option<f64>) -> bool {
        let unlisted_jobs = self.next.tail().powf(self.next.choices);
        self.tails.len() > 50 && unlisted_jobs < 1e-7 && extrapolation_error(&self.tails, exponent) < 1e-7
    }

    /// Extrapolates the means over the longer queues, if their tail has an `exponent`.
    fn into_limit(self, workload: &LawWorkload, exponent: Option<f64>) -> Limit {
        let Self { next, pmf, tails, mut joins } = self;
        let (load, choices, unlisted) = (next.load, next.choices, next.tail());
        joins.unlisted = load * unlisted.powf(choices);
        // So long a queue grew behind one job. Under a power tail, that job's residual size is of the order of its age.
        joins.unlisted_wait = pmf.len() as f64 / (4.0 * choices * load * unlisted.powf(choices - 1.0));
        let found: Vec<f64> = tails.iter().map(|share| share.powf(choices)).collect();
        let mean_jobs_ahead = extrapolated_sum(&found, exponent.map(|exponent| choices * exponent));
        let arrival = Arrival { wait_probability: found[0], mean_jobs_ahead };
        let lengths = Lengths { pmf, unlisted, mean: extrapolated_sum(&tails, exponent) };
        let error = extrapolation_error(&tails, exponent);
        limit(workload, lengths, arrival, Parts::Positions(joins)).with_grid_error(error)
    }
}

/// The relative change in [`extrapolated_sum`] between using the first half of the `terms` and all of them.
fn extrapolation_error(terms: &[f64], exponent: Option<f64>) -> f64 {
    let Some(exponent) = exponent else { return 0.0 };
    let [half, all] =
        [terms.len() / 2, terms.len()].map(|known| extrapolated_sum(&terms[..known], Some(exponent)));
    if all.is_finite() { (half / all - 1.0).abs() } else { 0.0 }
}

/// The exponent of the queue length's tail, if that falls too slowly to be listed in full. Infinite if geometric.
fn tail_exponent(tail_index: f64, choices: f64) -> Option<f64> {
    let feedback = (choices - 1.0) * (tail_index - 1.0);
    (feedback < 1.1).then(|| (tail_index - 1.0) / (1.0 - feedback).max(0.0))
}

/// Whether the queues behind the longest jobs are sure to grow past [`MOST_LEVELS`].
fn outgrows_list(sizes: &Sizes, load: f64, choices: f64) -> bool {
    // A queue in the first half of a long job is shorter than those in the second half of such a job. So it gets each
    // arrival whose other probes all hit those.
    sizes.nodes.iter().any(|node| {
        let longer = load * node.weight * node.size / 2.0;
        longer > LAST_TAIL && load * longer.powf(choices - 1.0) * node.size / 2.0 > MOST_LEVELS as f64
    })
}

/// The sum of decreasing `terms`. With an `exponent`, they continue as a shifted power law fitted to their end.
fn extrapolated_sum(terms: &[f64], exponent: Option<f64>) -> f64 {
    let listed = lb_numerics::sum(terms);
    let Some(exponent) = exponent else { return listed };
    if exponent <= 1.0 + 1e-12 {
        return f64::INFINITY;
    }
    let (span, last) = (terms.len() / 4, terms[terms.len() - 1]);
    let fall = (terms[terms.len() - 1 - span] / last).ln();
    // An infinite exponent is a geometric tail.
    let exponent = exponent.min(1e6);
    let shifted_place = span as f64 / -(-fall / exponent).exp_m1();
    listed + last * (shifted_place / (exponent - 1.0) - 0.5).max(0.0)
}
