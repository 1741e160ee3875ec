//! Round robin, which makes every server a D/PH/1 queue.

mod wait;

use lb_numerics::{CountingChain, Counts, Matrix, SubGenerator, afford, dot, flushed, scaled, sum};

use crate::error::Error;
use crate::limit::{Lengths, Limit};
use crate::response::{Arrival, ResponseTime};
use crate::workload::PhaseWorkload;

pub(crate) fn round_robin(workload: &PhaseWorkload) -> Result<Limit, Error> {
    let load = workload.load.get();
    let wait = wait::solve(workload.jobs, load)?;
    let (chain, start) = wait.then_job(workload.jobs);
    let (lengths, mean_jobs_ahead) = lengths(&chain, &start, load)?;
    let arrival = Arrival { wait_probability: sum(&wait.start), mean_jobs_ahead };
    Limit::new(workload, lengths, arrival, ResponseTime::of_chain(workload.mean_size, chain, &start))
}

/// The law of the queue length, and its mean just before an arrival, from the response time.
///
/// A queue holds n jobs or more while the n-th latest arrival is still there.
fn lengths(response: &SubGenerator, start: &[f64], load: f64) -> Result<(Lengths, f64), Error> {
    let (states, gap, chain) = (response.phases(), load.recip(), CountingChain::new(response.clone()));
    afford("the queue lengths of round robin", chain.evolve_work(1, states, gap, 0.0))?;
    let evolution = chain.evolve(&Counts::identity(states, 1, states), gap, 0.0);
    let across_gap = Matrix::from_fn(states, states, |from, to| evolution.end.get(to, 0, from));
    let time_in_gap = Matrix::from_fn(states, states, |from, to| evolution.time.get(to, 0, from));
    let leaves_in_gap = time_in_gap.times_column(response.exit());
    let present = scaled(load, &time_in_gap.row_sums());
    let oldest_present = scaled(load, &time_in_gap.times_column(&leaves_in_gap));

    let gaps_begun = SubGenerator::of_steps(&across_gap, leaves_in_gap).resolvent(0.0).times_from(start);
    let mut state = start.to_vec();
    let only_idle = Lengths { pmf: vec![1.0 - load], unlisted: load, mean: dot(&gaps_begun, &present) };
    let lengths = only_idle.extended(load, (states * states) as f64, || {
        let probability = dot(&state, &oldest_present);
        state = across_gap.weighted_rows(&state).into_iter().map(flushed).collect();
        (probability, dot(&state, &present))
    });
    Ok((lengths, dot(&gaps_begun, &across_gap.row_sums())))
}
