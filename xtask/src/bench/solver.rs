//! The solver for Q(m) beside SciPy's sparse LU.

use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use ctmc_solve::{PushChain, Timer};
use ph_core::{PhaseType, Rate};

use super::{median, numbers_from};
use crate::{Outcome, in_repository};

const PHASES: usize = 10;
const SOLVES: u32 = 2000;

const NEEDS: &str =
    "the solver's baseline needs SciPy: install it, or set PYTHON to an interpreter that has it";

/// The seconds for everything but building the two laws, which the baseline does not count either.
fn seconds(interval: f64, bound: u64) -> Outcome<f64> {
    let jobs = PhaseType::erlang(PHASES)?;
    let (timer, start) = (Timer::phase_type(jobs.clone(), Rate::new(interval.recip())?), Instant::now());
    for _ in 0..SOLVES {
        black_box(PushChain::new(black_box(&jobs), &timer)?.capacity(black_box(bound))?);
    }
    Ok(start.elapsed().as_secs_f64() / f64::from(SOLVES))
}

/// The answer of a baseline `script`, and the seconds that it took.
pub(super) fn from_scipy(script: &str, arguments: &[String]) -> Outcome<[f64; 2]> {
    let mut python = Command::new(std::env::var("PYTHON").unwrap_or_else(|_| "python3".to_owned()));
    let numbers =
        numbers_from(python.arg(in_repository("benches/baselines").join(script)).args(arguments), NEEDS)?;
    Ok(numbers.try_into().map_err(|_| NEEDS)?)
}

pub(super) fn against_scipy() -> Outcome {
    for bound in [100, 1000] {
        let [ratio, ours, theirs] = median(|| {
            let [_, theirs] =
                from_scipy("sparse_lu.py", &[PHASES, PHASES, bound].map(|count| count.to_string()))?;
            let ours = seconds(20.0, bound as u64)?;
            Ok([theirs / ours, ours * 1e6, theirs * 1e3])
        })?;
        println!("| Queue bound {bound} | {ours:.0} µs | {theirs:.0} ms | {ratio:.0} |");
    }
    Ok(())
}
