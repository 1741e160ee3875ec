//! Sizes a pool of workers, and splits slots over a fast and a slow server.

use closed_net::ph_core::Probability;
use closed_net::{Error, Objective, best_split, erlang_b};

fn main() -> Result<(), Error> {
    let workers = erlang_b::servers_for_loss(100.0, Probability::new(1e-3)?)?;
    println!("100 erlangs need {workers} workers to lose one job in 1,000");
    for load in [0.1, 1.0, 10.0] {
        println!(
            "at load {load}, split 20 slots as {:?}",
            best_split(&[0.9, 0.1], 20, load, Objective::Loss)?.slots()
        );
    }
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
