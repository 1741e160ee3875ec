//! Join-Up-To(m), of Kielanski, Hellemans and Van Houdt (Queueing Systems 105, 2023), as a policy of one's own.
//!
//! An idle server reports now and then, and is sent m jobs. The other jobs go to any server.

use cavity::ph_core::{Load, PhaseType, Probability};
use cavity::{Workload, tagged};

const LOAD: f64 = 0.9;
/// Reports per server and time unit.
const REPORTS: f64 = 0.1;
const LEVEL: usize = 3;

fn main() -> Result<(), cavity::Error> {
    let jobs = PhaseType::hyperexponential_with_scv(4.0, Probability::new(0.5)?)?;
    let workload = Workload::new(&jobs, Load::new(LOAD)?)?;
    let limit = tagged::self_consistent(&workload, |server, _| {
        server.join(LOAD - REPORTS * LEVEL as f64, 0);
        if server.length() == 0 {
            server.fill(REPORTS / (1.0 - LOAD), LEVEL, 0);
        }
    })?;
    let response = limit.response_time();
    println!("mean response {:.5}, p99 {:.3}", response.mean(), response.quantile(0.99)?);
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    main().unwrap();
}
