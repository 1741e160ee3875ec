//! Fits of order 10, whose cost past the binning does not grow with the sample.

use benches::Bench;
use ph_core::Law;
use ph_core::fit::Fit;

fn main() {
    let mut bench = Bench::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/criterion"));
    let (law, mut summary) = (Law::lognormal(3.0).unwrap(), Vec::new());
    for samples in [10_000, 1_000_000] {
        // The golden ratio spreads the levels evenly, and in no order.
        let level = |index: u32| (f64::from(index) * 0.618_033_988_749_895).fract();
        let sizes: Vec<f64> = (1..=samples).map(|index| law.quantile(level(index)).unwrap()).collect();
        let fit = || Fit::with_phases(&Law::resampling(&sizes[..]).unwrap(), 10).unwrap();
        let seconds = bench.seconds(&format!("fit-{samples}"), fit);
        summary.extend(seconds.map(|seconds| format!("{samples} samples: {:.0} ms", seconds * 1e3)));
    }
    println!("{}", summary.join("\n"));
}
