//! The tail of a request that is built from parts, and a smaller law with the same three moments.

use ph_core::{Error, PhaseType};

fn main() -> Result<(), Error> {
    let lookup = PhaseType::erlang(4)?.with_mean(2.0)?;
    let call = PhaseType::exponential().with_mean(10.0)?;
    // Nine requests in ten end with the lookup. The others then wait for the slower of two calls.
    let miss = lookup.sum(&call.maximum(&call)?)?;
    let request = PhaseType::mixture(&[(0.9, &lookup), (0.1, &miss)])?;
    let matched = PhaseType::from_moments(&[request.moment(1)?, request.moment(2)?, request.moment(3)?])?;

    for law in [request, matched] {
        println!("{} phases: mean {:.2} ms, p99 {:.1} ms", law.phases(), law.mean(), law.quantile(0.99)?);
    }
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
