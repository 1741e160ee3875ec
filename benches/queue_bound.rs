//! The solver for Q(m) beside SciPy's sparse LU, in one run. `PYTHON` names an interpreter with SciPy.

use std::hint::black_box;
use std::process::Command;

use benches::Bench;
use ctmc_solve::{PushChain, Timer};
use ph_core::{PhaseType, Rate};

const PHASES: usize = 10;

/// Everything but building the two laws, which the baseline does not count either.
fn idle_probability(jobs: &PhaseType, timer: &Timer, bound: u64) -> f64 {
    PushChain::new(black_box(jobs), timer).unwrap().capacity(black_box(bound)).unwrap().idle_probability()
}

/// SciPy's idle probability and its best time in seconds.
fn baseline(bound: u64) -> Option<(f64, f64)> {
    let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/baselines/sparse_lu.py");
    let output = Command::new(python)
        .arg(script)
        .args([PHASES.to_string(), PHASES.to_string(), bound.to_string()])
        .output()
        .ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    let (idle, seconds) = text.trim().split_once(' ')?;
    Some((idle.parse().ok()?, seconds.parse().ok()?))
}

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let erlang = PhaseType::erlang(PHASES).unwrap();
    let timer = |interval: f64| Timer::phase_type(erlang.clone(), Rate::new(interval.recip()).unwrap());
    let mut summary = Vec::new();

    for (bound, target) in [(100, 200), (1000, 1000)] {
        let timer = timer(20.0);
        let Some(ours) =
            bench.seconds(&format!("bound-{bound}"), || idle_probability(&erlang, &timer, bound))
        else {
            continue;
        };
        summary.push(match baseline(bound) {
            Some((idle, theirs)) => format!(
                "m = {bound}: {:.1} µs against {:.1} ms, {:.0} times SciPy (target {target}); idle probability {:.6e} against {idle:.6e}",
                ours * 1e6,
                theirs * 1e3,
                theirs / ours,
                idle_probability(&erlang, &timer, bound),
            ),
            None => format!("m = {bound}: the baseline did not run; set PYTHON to an interpreter with SciPy"),
        });
    }

    // An interval as long as the queue, so that no power of G underflows into a shortcut.
    let [small, huge] = [1_000, 1_000_000_000].map(|bound| {
        let timer = timer(bound as f64);
        bench.seconds(&format!("growth-{bound}"), || idle_probability(&erlang, &timer, bound))
    });
    summary.extend(
        small.zip(huge).map(|(small, huge)| {
            format!("m = 1e9 costs {:.2} times m = 1e3 (target at most 4)", huge / small)
        }),
    );
    println!("{}", summary.join("\n"));
}
