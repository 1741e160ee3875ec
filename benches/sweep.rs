//! What a sweep adds to the cost of cheap points.

use benches::Bench;
use ctmc_solve::{PushChain, Timer};
use hyperlb::{Monitor, Sweep, SweepFormat, SweepOutput};
use ph_core::{PhaseType, Rate};

const GRID: &str = r#"
    command = "capacity"
    jobs = "erlang:k=10"
    timer = "erlang:k=10"
    update-interval = { from = 1, to = 100, steps = 100 }
    max-queue = { from = 1, to = 100, steps = 100 }
    threads = 1
"#;

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let erlang = PhaseType::erlang(10).unwrap();
    let solves = bench.seconds("10000-solves", || {
        let solve = |point: u32| {
            let timer =
                Timer::phase_type(erlang.clone(), Rate::new(f64::from(1 + point / 100).recip()).unwrap());
            PushChain::new(&erlang, &timer).unwrap().capacity(u64::from(1 + point % 100)).unwrap().max_load()
        };
        (0..10_000).map(solve).sum::<f64>()
    });
    let swept = bench.seconds("10000-points", || {
        let sweep: Sweep = GRID.parse().unwrap();
        let file = std::fs::File::create(concat!(env!("CARGO_TARGET_TMPDIR"), "/sweep.csv")).unwrap();
        sweep
            .run(&mut SweepOutput::new(&sweep, SweepFormat::Csv, file, false).unwrap(), &Monitor::default())
            .unwrap();
    });
    if let Some((solves, swept)) = solves.zip(swept) {
        println!("10,000 points take {swept:.2} s on one thread, {:.2} times their solves", swept / solves);
    }
}
