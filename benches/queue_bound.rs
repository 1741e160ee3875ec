//! The cost of the solver for Q(m), as the bound grows. `cargo xtask bench` sets it beside SciPy.

use std::hint::black_box;

use benches::Bench;
use ctmc_solve::{PushChain, Timer};
use ph_core::{PhaseType, Rate};

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let erlang = PhaseType::erlang(10).unwrap();
    // An interval as long as the queue, so that no power of G underflows into a shortcut.
    let [small, huge] = [1_000, 1_000_000_000].map(|bound: u64| {
        let timer = Timer::phase_type(erlang.clone(), Rate::new((bound as f64).recip()).unwrap());
        let solve =
            || PushChain::new(black_box(&erlang), &timer).unwrap().capacity(black_box(bound)).unwrap();
        bench.seconds(&format!("growth-{bound}"), solve)
    });
    if let Some((small, huge)) = small.zip(huge) {
        println!("m = 1e9 costs {:.2} times m = 1e3 (target at most 4)", huge / small);
    }
}
