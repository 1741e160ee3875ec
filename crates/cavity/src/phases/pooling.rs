//! Resource pooling: a central server takes jobs from the longest queues.

use lb_numerics::{Matrix, Move, SubGenerator, dot, scaled, sum};

use super::birth::{Levels, Sojourn};
use super::random;
use crate::balance::Bracket;
use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, ResponseTime};
use crate::workload::PhaseWorkload;

pub(crate) fn pooling(workload: &PhaseWorkload, central: f64) -> Result<Limit, Error> {
    let load = workload.load.get();
    if central == 0.0 {
        return random(workload);
    }
    if load <= central {
        let nobody = Arrival { wait_probability: 0.0, mean_jobs_ahead: 0.0 };
        let no_joins = Matrix::zeros(1, workload.jobs.phases());
        let at_once = ResponseTime::in_queue(workload, workload.jobs.generator(), &no_joins, 0.0, load);
        return Ok(Limit::new(workload, Lengths::complete(vec![1.0]), nobody, at_once)?.bounded(0, None));
    }
    let service = workload.jobs.generator().sped_up(1.0 - central);
    let mut queue = Queue::new(workload, &service, central);
    let bracket =
        Bracket::find(workload.boundary_tolerance(), 1, |bound| Ok(-queue.excess(bound as usize, 0.0)))?;
    let bound = bracket.bound as usize;
    let removal_rate = bracket.parameter("ω", 1.0, |removal_rate| Ok(queue.excess(bound, removal_rate)))?;

    let top = queue.top_levels(bound, removal_rate);
    let levels: Vec<&Vec<f64>> = queue.lower[..bound - 1].iter().chain(&top).collect();
    let total: f64 = levels.iter().map(|level| sum(level)).sum();
    let lengths = Lengths::complete(levels.iter().map(|level| sum(level) / total).collect());
    let joins = Matrix::from_fn(bound, service.phases(), |ahead, phase| load * levels[ahead][phase] / total);
    let response_time =
        ResponseTime::in_queue(workload, &service, &joins, removal_rate, load * lengths.pmf[bound]);
    let arrival = Arrival { wait_probability: sum(&lengths.pmf[1..]), mean_jobs_ahead: lengths.mean };
    let limit = Limit::new(workload, lengths, arrival, response_time)?;
    Ok(limit.bounded(bracket.bound, Some(removal_rate / workload.mean_size)))
}

/// The tagged queue, with probabilities relative to that of being empty.
struct Queue<'a> {
    service: &'a SubGenerator,
    initial: &'a [f64],
    load: f64,
    central: f64,
    levels: Levels<'a>,
    /// The levels that lie at least two below the bound, and so do not depend on it.
    lower: Vec<Vec<f64>>,
    /// Entry q is the total of the levels below q.
    below: Vec<f64>,
}

impl<'a> Queue<'a> {
    fn new(workload: &'a PhaseWorkload, service: &'a SubGenerator, central: f64) -> Self {
        let (initial, load) = (workload.jobs.initial(), workload.load.get());
        let levels = Levels::new(service, initial, load);
        Self { service, initial, load, central, levels, lower: vec![initial.to_vec()], below: vec![0.0, 1.0] }
    }

    /// The levels `bound` − 1 and `bound`, which removals link.
    fn top_levels(&mut self, bound: usize, removal_rate: f64) -> [Vec<f64>; 2] {
        if bound == 1 {
            let top = self.service.resolvent(removal_rate).times_from(&scaled(self.load, self.initial));
            return [self.initial.to_vec(), top];
        }
        while self.lower.len() < bound - 1 {
            let next = self.levels.above(&self.lower[self.lower.len() - 1]).times();
            self.below.push(self.below[self.lower.len()] + sum(&next));
            self.lower.push(next);
        }
        let up_and_down =
            [Move { from: 0, to: 1, rate: self.load }, Move { from: 1, to: 0, rate: removal_rate }];
        let both = self.service.kronecker_sum(&SubGenerator::new(up_and_down, vec![0.0; 2])).resolvent(0.0);
        let at = |level: usize, phases: &[f64]| -> Vec<f64> {
            phases.iter().flat_map(|&value| if level == 0 { [value, 0.0] } else { [0.0, value] }).collect()
        };
        let (inflow, exit) = (scaled(self.load, &self.lower[bound - 2]), self.service.exit());
        let times =
            Sojourn::new(&both, &at(0, &inflow), &at(0, self.initial), &at(1, exit), &at(0, exit)).times();
        [0, 1].map(|level| times.iter().skip(level).step_by(2).copied().collect())
    }

    /// The residual of the balance equation (λ + ω) P[queue at the bound] = p, as a logarithm that rises with ω.
    fn excess(&mut self, bound: usize, removal_rate: f64) -> f64 {
        let [next_to_top, top] = self.top_levels(bound, removal_rate);
        let total = self.below[bound - 1] + sum(&next_to_top) + sum(&top);
        let taken = (self.load + removal_rate) * sum(&top) / total / self.central;
        // A second ratio, also 1 at the root, keeps the root accurate where the first hardly changes with ω.
        let left = if bound == 1 {
            dot(&top, self.service.exit()) / total / (self.load - self.central)
        } else {
            total * (1.0 - self.load) / (1.0 - self.central)
        };
        (taken / left).ln()
    }
}
