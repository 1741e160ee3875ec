//! `cargo xtask`: checks that are too slow for the tests.

mod coverage;
mod fits;

use std::error::Error;
use std::process::ExitCode;

const USAGE: &str = "usage: cargo xtask coverage [SEEDS] | fits FILE COLUMN...";

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

fn run() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["coverage"] => coverage::run(200),
        ["coverage", seeds] => coverage::run(seeds.parse().ok().filter(|&seeds| seeds > 0).ok_or(USAGE)?),
        ["fits", file, ref columns @ ..] if !columns.is_empty() => fits::run(file, columns),
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
