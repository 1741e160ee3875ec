//! The power of d with a memory of idle servers, from Hellemans' thesis, as a policy of one's own.
//!
//! The dispatcher remembers the idle servers that its probes find. A job takes one of those, or else the shortest of its probes.

use cavity::ph_core::{Load, PhaseType};
use cavity::{Workload, tagged};

const LOAD: f64 = 0.9;
const CHOICES: u32 = 4;

fn main() -> Result<(), cavity::Error> {
    let workload = Workload::new(&PhaseType::exponential(), Load::new(LOAD)?)?;
    // The thesis gives the chance that the memory is empty.
    let all_busy = LOAD.powi(CHOICES as i32);
    let is_empty = 1.0 / (all_busy + f64::from(CHOICES) * (1.0 - LOAD));
    let limit = tagged::self_consistent(&workload, |server, shares| {
        server.join(LOAD * is_empty * shares.shortest_of(CHOICES, server.length()), 0);
        if server.length() == 0 {
            server.join(LOAD * (1.0 - is_empty) / (1.0 - LOAD), 0);
        }
    })?;
    let response = limit.response_time();
    println!("mean response {:.4}, p99 {:.3}", response.mean(), response.quantile(0.99)?);
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    main().unwrap();
}
