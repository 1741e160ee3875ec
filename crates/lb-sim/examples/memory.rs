//! A new policy in a page: probe one server, and remember the best one seen so far.

use lb_sim::ph_core::Law;
use lb_sim::policies::PowerOfD;
use lb_sim::{Error, Fleet, Model, Outcome, Policy, Run, simulate};

/// Each job chooses between a random server and the one that is remembered.
#[derive(Clone, Default)]
struct Memory {
    remembered: usize,
}

impl Policy for Memory {
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let mut pair =
            [fleet.random_server(), self.remembered].map(|server| (fleet.queue_length(server), server));
        fleet.count_messages(2);
        pair.sort_by_key(|&(length, _)| length);
        let [(shorter, chosen), (longer, other)] = pair;
        self.remembered = if shorter < longer { chosen } else { other };
        Some(chosen)
    }
}

fn main() -> Result<(), Error> {
    let (model, run) = (Model::new(Law::gamma(0.5)?, 100, 0.9)?, Run::to_precision(0.01)?);
    let show = |name: &str, outcome: Outcome| {
        let mean = outcome.mean_response;
        println!("{name}: mean response {:.3} ± {:.3}", mean.value, mean.half_width.unwrap_or_default());
    };
    show("one probe and a memory", simulate(&model, &Memory::default(), &run)?);
    show("two probes", simulate(&model, &PowerOfD::distinct(2), &run)?);
    Ok(())
}

#[test]
fn it_ends_without_an_error() {
    assert!(main().is_ok());
}
