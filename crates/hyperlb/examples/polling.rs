//! How often a fleet must report to keep its p99, in the limit and on 20 servers.

use hyperlb::{Error, Flag, Monitor, Policy, Scenario};

fn main() -> Result<(), Error> {
    let question = Scenario::new().with(Flag::Load, 0.7).with(Flag::Find, "budget").with(Flag::MaxP99, 7);
    for scenario in [question.clone(), question.with(Flag::Servers, 20)] {
        println!("{}", hyperlb::plan(Policy::Push, &scenario, &Monitor::default())?.recommendation);
    }
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
