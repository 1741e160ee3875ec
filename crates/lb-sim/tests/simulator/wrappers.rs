//! Policies of a user's own that hold built-in ones.

use lb_sim::policies::{Balancer, RoundRobin, Tokens};
use lb_sim::{Error, Fleet, Model, Policy, Profile, ServerGroup, simulate};
use ph_core::Law;

use crate::horizon;
use crate::networks::network;

/// Gives half of the jobs to each policy. Where there is no second one, it sheds that half.
#[derive(Clone)]
struct Halves<A, B>(A, Option<B>);

impl<A: Policy, B: Policy> Policy for Halves<A, B> {
    fn profile(&self) -> Profile {
        Profile::new().tracking_jobs().losing_jobs()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.0.start(fleet)?;
        self.1.iter_mut().try_for_each(|second| second.start(fleet))
    }

    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if fleet.random().chance(0.5) { self.0.dispatch(fleet) } else { self.1.as_mut()?.dispatch(fleet) }
    }
}

#[test]
fn each_wrapped_policy_knows_only_of_its_own_jobs() {
    fn loss(policy: impl Policy) -> f64 {
        let model = Model::with_groups(Law::constant(), &[ServerGroup::new(1).with_workers(4)], 0.5).unwrap();
        simulate(&model, &policy, &horizon(2e4, 4)).unwrap().loss_probability.value
    }
    testkit::assert_close(loss(Halves(Balancer::shared_queue(), None::<RoundRobin>)), 0.5, 0.02);
    assert_eq!(loss(Halves(RoundRobin::default(), Some(RoundRobin::default().over(network(4, 0.0))))), 0.0);
    // One place that is offered a erlangs loses a/(1 + a). The cap is offered 1, and each of the two slots 1/2.
    let capped = Balancer::least_connections().with_max_conns(&[1]).with_backlog(0);
    let slots = Tokens::new(&[(1, 2)]).unwrap().over(network(2, 0.0));
    testkit::assert_close(loss(Halves(capped, Some(slots))), (1.0 / 2.0 + 1.0 / 3.0) / 2.0, 0.02);
}
