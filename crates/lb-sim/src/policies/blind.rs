//! The policies that send no messages.

use super::PowerOfD;
use crate::fleet::Fleet;
use crate::model::{Error, Profile, Split};
use crate::policy::Policy;

/// Each job goes to a server chosen uniformly.
#[derive(Clone, Debug)]
pub struct UniformRandom(PowerOfD);

impl Default for UniformRandom {
    fn default() -> Self {
        Self(PowerOfD::distinct(1).least_request())
    }
}

impl Policy for UniformRandom {
    fn profile(&self) -> Profile {
        Profile::new().splitting(Split::AtRandom)
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        fleet.model().check_fixed_shares()?;
        self.0.start(fleet)
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.0.dispatch(fleet)
    }
}

/// The servers take jobs in turn.
#[derive(Clone, Debug, Default)]
pub struct RoundRobin {
    /// The server that each dispatcher takes next.
    next: Vec<usize>,
}

impl Policy for RoundRobin {
    fn profile(&self) -> Profile {
        Profile::new().splitting(Split::InTurn)
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        // The dispatchers' positions drift apart at random over time, so start them at random too.
        self.next = (0..fleet.network.dispatchers)
            .map(|other| if other == 0 { 0 } else { fleet.random_server() })
            .collect();
        fleet.model().check_fixed_shares()
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let next = &mut self.next[fleet.draw_dispatcher()];
        let following = if *next + 1 == fleet.servers() { 0 } else { *next + 1 };
        Some(std::mem::replace(next, following))
    }
}
