//! `cargo xtask`: the figures, the benchmarks against the baselines, and the checks that are too slow for the tests.

mod accuracy;
mod ask;
mod bench;
mod coverage;
mod figures;
mod fits;
mod proxies;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Figures, benchmarks and slow checks")]
enum Task {
    /// Redraw docs/figures
    Figures {
        /// Just this figure
        #[arg(long, value_name = "NAME")]
        only: Option<String>,
        /// Write nothing, and fail if a file is stale
        #[arg(long)]
        check: bool,
    },
    /// Time the solver, the simulator and whole questions beside their baselines
    Bench {
        /// Instead, time each policy of the simulator beside power of two choices
        #[arg(long)]
        policies: bool,
        /// Instead, learn from logs of ten million lines, against reading them. It writes 1.3 GB to a temporary file
        #[arg(long, conflicts_with = "policies")]
        learn: bool,
        /// Instead, time least connections with a timeout and retries, against the same with neither
        #[arg(long, conflicts_with_all = ["policies", "learn"])]
        clients: bool,
        /// Instead, time sparse chains, a policy of one's own and the 1/N term beside SciPy
        #[arg(long, conflicts_with_all = ["policies", "learn", "clients"])]
        toolkit: bool,
        /// Instead, list the time of each whole question
        #[arg(long, conflicts_with_all = ["policies", "learn", "clients", "toolkit"])]
        questions: bool,
    },
    /// The largest error of each solver on the reference cases
    Accuracy,
    /// How often the simulator's intervals cover an exact answer
    Coverage {
        #[arg(default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
        seeds: u32,
        /// Just the models whose command has these words
        #[arg(
            long,
            value_name = "WORDS",
            default_value = "",
            hide_default_value = true,
            allow_hyphen_values = true
        )]
        only: String,
    },
    /// Measure real nginx and HAProxy on loopback, beside the prediction for the same requests
    Proxies {
        /// Instead, have them check the syntax of every kind of configuration that hyperlb prints
        #[arg(long, conflicts_with_all = ["only", "seconds"])]
        check: bool,
        /// Instead, give each one's own log to compare --log, paste the lines, and measure again
        #[arg(long, conflicts_with_all = ["only", "check"])]
        logs: bool,
        /// Instead, break a server or double the load for part of a minute
        #[arg(long, conflicts_with_all = ["check", "logs", "seconds"])]
        incidents: bool,
        /// Just the trials whose command has these words
        #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
        only: Option<String>,
        /// The length of each trace, which has at most 720 requests a second
        #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u64).range(1..=600))]
        seconds: u64,
    },
    /// The error and the time of the exact answers on a trace, with no fit and with one
    Fits {
        file: String,
        #[arg(required = true)]
        columns: Vec<String>,
    },
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(path)
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Figures { only, check } => figures::run(&in_repository("docs/figures"), only.as_deref(), check),
        Task::Bench { questions: true, .. } => bench::questions(true),
        Task::Bench { toolkit: true, .. } => bench::toolkit(),
        Task::Bench { clients: true, .. } => bench::clients(),
        Task::Bench { learn: true, .. } => bench::against_reading(),
        Task::Bench { policies: false, .. } => bench::against_baselines(),
        Task::Bench { policies: true, .. } => bench::policies(),
        Task::Accuracy => accuracy::run(),
        Task::Coverage { seeds, only } => coverage::run(seeds, &only),
        Task::Proxies { check: true, .. } => proxies::check(),
        Task::Proxies { logs: true, seconds, .. } => proxies::from_logs(seconds),
        Task::Proxies { incidents: true, only, .. } => proxies::incidents::measure(only.as_deref()),
        Task::Proxies { only, seconds, .. } => proxies::measure(only.as_deref(), seconds),
        Task::Fits { file, columns } => fits::run(&file, &columns),
    };
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
