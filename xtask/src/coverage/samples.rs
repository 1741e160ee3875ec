//! How often `sample_ci95` covers the answer for the law that the sample was drawn from.

use hyperlb::{Flag, Monitor};
use ph_core::Law;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::{LEAST_COVERAGE, coverage};
use crate::Outcome;
use crate::ask::{ask, parsed};

const SIZES: usize = 2000;

/// A model, and the SCV of its lognormal sizes.
const CASES: [(&str, f64); 4] = [
    ("random --servers 4 --arrival-rate 3.2", 1.0),
    ("leastconn --servers 4 --workers 4 --arrival-rate 8", 2.0),
    ("round-robin --servers 4 --workers 2 --arrival-rate 6", 4.0),
    ("leastconn --servers 8 --load 0.8", 4.0),
];

/// Prints a table, and tells whether every figure is covered often enough.
pub(super) fn are_covered(seeds: u32, only: &str) -> Outcome<bool> {
    println!("\n| `sample_ci95` of {SIZES} sizes | Mean | p99 |\n| --- | --- | --- |");
    let mut is_honest = true;
    for (model, scv) in CASES {
        let name = format!("{model} --jobs lognormal:scv={scv}");
        if !format!("{name} sample_ci95").contains(only) {
            continue;
        }
        let (truth, law) = (ask(&format!("simulate {name} --precision 0.005"))?, Law::lognormal(scv)?);
        let answers =
            (1..seeds + 1).into_par_iter().with_min_len(16).map(|seed| on_sample(model, &law, seed));
        let answers = answers.collect::<Outcome<Vec<_>>>()?;
        let [mean, p99] =
            ["mean_response", "response_p99"].map(|key| coverage(&answers, &truth, "sample_ci95", key));
        let (mean, p99) = (mean?, p99?);
        is_honest &= mean.min(p99) >= LEAST_COVERAGE;
        println!("| `{name}` | {:.1}% | {:.1}% |", 100.0 * mean, 100.0 * p99);
    }
    Ok(is_honest)
}

fn on_sample(model: &str, law: &Law, seed: u32) -> Outcome<Value> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed.into());
    let sizes: String = (0..SIZES).map(|_| format!("{:.6}\n", rng.sample(law))).collect();
    let (words, flags) = parsed(&format!("{model} --precision 0.02 --seed {seed}"))?;
    let scenario = flags.with_file("sizes", sizes).with(Flag::Jobs, "sizes");
    Ok(json!(hyperlb::simulate(words[0].parse()?, &scenario, &Monitor::default())?))
}
