//! Water filling: each batch of jobs levels the queues that it probes.

use ctmc_solve::Timer;
use lb_numerics::{add_scaled, dot, scaled, sum};
use ph_core::Rate;

use super::{Cycles, Embedded, Visits};
use crate::balance::EstimatedLength;
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::PhaseWorkload;

pub(crate) fn water_filling(workload: &PhaseWorkload, update_rate: Rate) -> Result<Limit, Error> {
    let (bracket, kinds) = Cycles::find(workload, &Timer::exponential(update_rate))?;
    // The unknown is the odds of c, so that c and 1 − c both stay accurate when small.
    let embedded = |Cycles { lower, upper, .. }: &Cycles, odds: f64| {
        let mut with_room = [lower, upper].map(|cycle| cycle.refilled(workload.jobs.initial()));
        with_room[0].add(&lower.untouched);
        let mut chain =
            Embedded::new([&lower.completions, &upper.completions], [&lower.idle_time, &upper.idle_time]);
        for (from, block) in with_room.iter().enumerate() {
            chain.add(from, 0, 1.0 / (1.0 + odds), block);
            chain.add(from, 1, odds / (1.0 + odds), block);
        }
        chain.add(1, 1, 1.0, &upper.untouched);
        chain
    };
    let odds = bracket.parameter("c", 1.0, |odds| {
        Ok(workload
            .excess(&kinds.iter().map(|kind| embedded(kind, odds).times()).collect::<Result<Vec<_>, _>>()?))
    })?;
    let upper_fill = odds / (1.0 + odds);
    let queue = |kind: &Cycles| {
        let (probes, start) = (kind.timer.update_rate().get(), embedded(kind, odds).stationary()?);
        Ok(visits(workload, probes, bracket.fill_level(), &start).queue(bracket.bound, 0.0, upper_fill))
    };
    let limit = Limit::from_joins(workload, kinds.iter().map(queue).collect::<Result<_, Error>>()?)?;
    Ok(limit.bounded(bracket.bound, Some(upper_fill)))
}

/// One sweep down the levels from `start`, a law of (level, phase) with the lower level first.
fn visits(workload: &PhaseWorkload, probes: f64, level: usize, start: &[f64]) -> Visits {
    let (jobs, initial) = (workload.jobs, workload.jobs.initial());
    let (resolvent, mut visits) = (jobs.generator().resolvent(probes), Visits::new(level, jobs.phases()));
    let (lower, upper) = start.split_at(jobs.phases());
    let mut inflow = upper.to_vec();
    for length in (1..=level + 1).rev() {
        let time = resolvent.times_from(&inflow);
        visits.stay(EstimatedLength::Upper, length, 1.0, &time);
        visits.report(length, probes, &time);
        inflow = scaled(dot(&time, jobs.exit_rates()), initial);
        if length == level + 1 {
            add_scaled(&mut inflow, 1.0, lower);
        }
    }
    visits.stay(EstimatedLength::Upper, 0, sum(&inflow) / probes, initial);
    visits.report(0, sum(&inflow), initial);
    visits
}
