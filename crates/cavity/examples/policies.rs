//! Three policies on one workload, with very many servers.

use cavity::ctmc_solve::Timer;
use cavity::ph_core::{Load, PhaseType, Probability, Rate};
use cavity::{Error, Workload};

fn main() -> Result<(), Error> {
    let workload = Workload::new(&PhaseType::erlang(2)?.with_mean(20.0)?, Load::new(0.9)?)?;
    let reports = Rate::new(0.4 * workload.arrival_rate())?;
    let limits = [
        ("push", cavity::push(&workload, &Timer::periodic(reports))?),
        ("pull", cavity::pull(&workload, reports, Probability::new(0.0)?)?),
        ("power of two", cavity::power_of_d(&workload, 2)?),
    ];
    for (name, limit) in limits {
        let response = limit.response_time();
        println!("{name}: mean {:.1} ms, p99 {:.1} ms", response.mean(), response.quantile(0.99)?);
    }
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
