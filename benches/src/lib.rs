//! Runs criterion benchmarks and hands back their medians, so that one run can print ratios.

use std::path::PathBuf;
use std::time::Duration;

use criterion::Criterion;

/// A criterion run whose figures can be read back.
pub struct Bench {
    criterion: Criterion,
    directory: PathBuf,
}

impl Bench {
    /// Takes its filter and options from the command line, and keeps its figures in `directory`.
    pub fn new(directory: impl Into<PathBuf>) -> Self {
        let directory = directory.into();
        let brief = Criterion::default()
            .warm_up_time(Duration::from_millis(500))
            .measurement_time(Duration::from_secs(2));
        Self {
            criterion: brief.sample_size(20).output_directory(&directory).configure_from_args(),
            directory,
        }
    }

    /// The median seconds that `work` takes, or `None` if the filter skips it.
    pub fn seconds<T>(&mut self, name: &str, mut work: impl FnMut() -> T) -> Option<f64> {
        let mut has_run = false;
        self.criterion.bench_function(name, |bencher| {
            has_run = true;
            bencher.iter(&mut work);
        });
        let text = std::fs::read_to_string(self.directory.join(name).join("new/estimates.json"))
            .ok()
            .filter(|_| has_run)?;
        let estimates: serde_json::Value = serde_json::from_str(&text).ok()?;
        Some(estimates["median"]["point_estimate"].as_f64()? * 1e-9)
    }
}
