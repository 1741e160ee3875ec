//! The queue bound that push needs as servers report less often.

use ctmc_solve::ph_core::{Load, PhaseType, Rate};
use ctmc_solve::{Error, PushChain, Timer};

fn main() -> Result<(), Error> {
    let (jobs, load) = (PhaseType::erlang(3)?, Load::new(0.9)?);
    for interval in [1.0_f64, 10.0, 100.0] {
        let rate = Rate::new(interval.recip())?;
        let bound = |timer| PushChain::new(&jobs, &timer)?.least_bound(load);
        let (periodic, random) = (bound(Timer::periodic(rate))?, bound(Timer::exponential(rate))?);
        println!("a report every {interval} job times: {periodic} jobs if periodic, {random} if at random");
    }
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
