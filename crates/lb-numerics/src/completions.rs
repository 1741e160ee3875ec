//! When each of several back-to-back jobs completes, on the clock that uniformises their service.

use crate::counting::FOLLOWING;
use crate::ticker::Ticker;
use crate::{CountingChain, Counts, Matrix, Steps, SubGenerator, flushed, sum};

/// For `jobs` in a row, of which all but the first start in `initial`: the probability that one before the last
/// completes at each tick up to `last_tick`, and that the last does.
///
/// Both have a row for each tick of a Poisson clock at the [fastest rate](SubGenerator::fastest) of `service`, and a
/// column for each phase of the first job. Outcomes less likely than `cutoff` may be left out.
pub fn completion_ticks(
    service: &SubGenerator,
    initial: &[f64],
    jobs: usize,
    last_tick: usize,
    cutoff: f64,
) -> (Matrix, Matrix) {
    let phases = service.phases();
    let (mut earlier, mut last) =
        (Matrix::zeros(last_tick + 1, phases), Matrix::zeros(last_tick + 1, phases));
    let chain = CountingChain::of_completions(service, initial);
    // Entry (i, n) is the probability, from phase i, that job n + 1 completes at the current tick.
    let first_tick: Vec<f64> = service.exit().iter().map(|rate| rate / chain.tick_rate()).collect();
    let mut completing = Counts::single(&first_tick, jobs);
    let mut backwards = Ticker::new(&chain, &completing, cutoff).reversed();
    let mut steps = Steps::new(FOLLOWING);
    for tick in 1..=last_tick {
        if steps.is_watched() {
            steps.begin(completing.work_left(tick, last_tick));
        }
        let support = completing.support();
        let before_last = support.end.min(jobs - 1).saturating_sub(support.start);
        for phase in 0..phases {
            earlier[tick][phase] = flushed(sum(&completing.of_state(phase)[..before_last]));
            last[tick][phase] = flushed(completing.get(phase, jobs - 1, 0));
        }
        backwards.tick(&mut completing);
    }
    (earlier, last)
}
