//! Power of d choices, with the state of a service given by its phase.

use lb_numerics::{Matrix, dot, scaled, sum};
use ph_core::PhaseType;

use super::birth::{Levels, Sojourn};
use crate::balance::{Level, Service, Stay};
use crate::error::{Error, MAX_QUEUE};
use crate::limit::Limit;
use crate::workload::PhaseWorkload;

/// The distribution ends where the logarithm of its tail, relative to the load, is below this.
const LAST_LOG_TAIL: f64 = -50.0;

pub(crate) fn power_of_d(workload: &PhaseWorkload, choices: f64) -> Result<Limit, Error> {
    let (jobs, load) = (workload.jobs, workload.load.get());
    let service = Phases { jobs, remaining: jobs.generator().resolvent(0.0).lifetimes() };
    let mut level =
        Level::first(&service, load, choices, scaled(-load * (choices * load.ln()).exp_m1(), jobs.initial()));
    let (mut pmf, mut joins) = (vec![1.0 - load], Vec::new());
    while level.tail() > 0.0 && (pmf.len() < 3 || level.log_tail - load.ln() > LAST_LOG_TAIL) {
        if pmf.len() as u64 > MAX_QUEUE {
            return Err(Error::QueuesTooLong { limit: MAX_QUEUE });
        }
        joins.push(level.inflow.clone());
        pmf.push(level.rise()?);
    }
    let joins = Matrix::from_fn(joins.len(), jobs.phases(), |ahead, phase| joins[ahead][phase]);
    Limit::from_joins(workload, vec![(pmf, joins)])
}

struct Phases<'a> {
    jobs: &'a PhaseType,
    /// The mean residual size of a job, by its phase.
    remaining: Vec<f64>,
}

impl Service for Phases<'_> {
    type Inflow = Vec<f64>;
    const NOISE: f64 = f64::EPSILON;

    fn stay(&self, inflow: &Vec<f64>, arrival_rate: f64) -> Stay<Vec<f64>> {
        let Sojourn { shape, divisor } =
            Levels::new(self.jobs.generator(), self.jobs.initial(), arrival_rate).entered_by(inflow);
        Stay { time: sum(&shape), residual_time: dot(&shape, &self.remaining), shape, divisor }
    }

    fn scale(inflow: &mut Vec<f64>, factor: f64) {
        *inflow = scaled(factor, inflow);
    }
}
