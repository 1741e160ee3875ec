//! `learn` on a long log, against only reading its sizes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{BufWriter, Write};
use std::time::Instant;

use hyperlb::{Flag, Monitor, Policy, Scenario};
use ph_core::Law;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::peak_memory;
use crate::Outcome;

const LINES: usize = 10_000_000;
const MEAN_MILLISECONDS: f64 = 200.0;

/// The servers, their workers, and a load at which some requests wait.
const FLEETS: [(usize, usize, f64); 2] = [(12, 4, 0.8), (500, 256, 0.95)];

pub(crate) fn against_reading() -> Outcome {
    println!("| Fleet | Workers learnt | `learn` | Reading | Ratio | Peak memory |\n|{}", " --- |".repeat(6));
    for (servers, workers, load) in FLEETS {
        let mut file = tempfile::NamedTempFile::new()?;
        write_log(BufWriter::new(&mut file), servers, workers, load)?;
        let path = file.path().display();
        // Linux lets a process forget its peak so far.
        let _ = std::fs::write("/proc/self/clear_refs", "5");
        let start = Instant::now();
        let learnt = hyperlb::learn(&Scenario::new().with(Flag::Log, &path), &Monitor::default())?;
        let (learning, memory, start) = (start.elapsed().as_secs_f64(), peak_memory(), Instant::now());
        hyperlb::solve(
            Policy::Random,
            &Scenario::new().with(Flag::Jobs, &path).with(Flag::Load, 0.5).with(Flag::Discipline, "ps"),
        )?;
        let reading = start.elapsed().as_secs_f64();
        println!(
            "| {servers} servers of {workers} workers | {} | {learning:.1} s | {reading:.1} s | {:.1} | {} |",
            learnt
                .workers
                .map_or(format!("at least {}", learnt.least_workers), |workers| workers.to_string()),
            learning / reading,
            memory.map_or("unknown".to_owned(), |kilobytes| format!("{} MB", kilobytes / 1000)),
        );
    }
    Ok(())
}

/// HAProxy's log of FCFS servers that are taken in turn.
fn write_log(mut file: impl Write, servers: usize, workers: usize, load: f64) -> Outcome {
    let (sizes, mut rng) =
        (Law::lognormal(2.0)?.with_mean(1e3 * MEAN_MILLISECONDS)?, Xoshiro256PlusPlus::seed_from_u64(1));
    let gap = sizes.mean() / (load * (servers * workers) as f64);
    // The microsecond at which each worker is free.
    let (mut free, mut now) = (vec![BinaryHeap::from(vec![Reverse(0_u64); workers]); servers], 0.0);
    for server in (0..servers).cycle().take(LINES) {
        now -= gap * (1.0 - rng.random::<f64>()).ln();
        let Reverse(first_free) = free[server].pop().unwrap_or_default();
        let end = first_free.max(now as u64) + rng.sample(&sizes) as u64;
        free[server].push(Reverse(end));
        let (start, stay) = (now as u64 / 1000, end / 1000 - now as u64 / 1000);
        let (hours, minutes, seconds) = (start / 3_600_000, start / 60_000 % 60, start / 1000 % 60);
        writeln!(
            file,
            "192.0.2.1:4000 [10/Mar/2026:{hours:02}:{minutes:02}:{seconds:02}.{:03}] web api/s{server} 0/0/0/{stay}/{stay} 200 512 - - ---- 1/1/0/0/0 0/0 \"GET /items HTTP/1.1\"",
            start % 1000
        )?;
    }
    Ok(file.flush()?)
}
