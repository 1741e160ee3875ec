use lb_numerics::require;
use ph_core::SlotGroup;

use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::Policy;
use crate::structures::Bag;

/// Each job takes a free slot, chosen uniformly, or is lost. The return of a slot is a message.
///
/// Source: van der Boor and Comte, *Load Balancing in Heterogeneous Server Clusters* (IWQoS 2021), section
/// 2.1.
#[derive(Clone, Debug)]
pub struct Tokens {
    groups: Vec<(usize, usize)>,
    /// For each dispatcher, the server of each of its free slots.
    free: Vec<Bag>,
}

impl Tokens {
    /// Groups of (number of servers, slots of each), in the order of the servers.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are from 1 to 1e7 slots in all, or to 20 per server.
    pub fn new(groups: &[(usize, usize)]) -> Result<Self, Error> {
        let (servers, slots) = groups.iter().fold((0.0, 0.0), |sum, &(count, slots)| {
            (sum.0 + count as f64, sum.1 + count as f64 * slots as f64)
        });
        let is_valid = slots >= 1.0 && slots <= f64::max(1e7, 20.0 * servers);
        require(is_valid, "the number of simulated slots", slots, "from 1 to 1e7, or to 20 per server")?;
        Ok(Self { groups: groups.to_vec(), free: Vec::new() })
    }

    /// The slots of a solver's `groups`, which [`Model::with_slot_groups`](crate::Model::with_slot_groups) takes too.
    ///
    /// # Errors
    ///
    /// As [`Self::new`].
    pub fn for_groups(groups: &[SlotGroup]) -> Result<Self, Error> {
        Self::new(&Vec::from_iter(groups.iter().map(|group| (group.count as usize, group.slots as usize))))
    }
}

impl Policy for Tokens {
    fn profile(&self) -> Profile {
        Profile::new().losing_jobs().watching_completions()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if self.groups.iter().fold(0, |total, group| group.0.saturating_add(total)) != fleet.servers() {
            return Err(Error::Unsuitable { needs: "a number of slots for each server" });
        }
        let dispatchers = fleet.network.dispatchers;
        let slots = self.groups.iter().flat_map(|&(count, slots)| std::iter::repeat_n(slots, count));
        if slots.clone().sum::<usize>() < dispatchers {
            return Err(Error::Unsuitable { needs: "a slot for each dispatcher" });
        }
        self.free = vec![Bag::default(); dispatchers];
        let servers = (0..).zip(slots).flat_map(|(server, slots)| std::iter::repeat_n(server, slots));
        for (server, dispatcher) in servers.zip((0..dispatchers).cycle()) {
            self.free[dispatcher].add(server);
        }
        if !fleet.network.is_ideal() {
            fleet.teams[fleet.acting].keep_notices(fleet.model.capacity())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        for notice in fleet.teams[fleet.acting].unread.drain(..).filter(|notice| notice.has_ended) {
            self.free[notice.dispatcher as usize].add(notice.server as usize);
        }
        self.free[fleet.draw_dispatcher()].take(fleet)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        if fleet.network.is_ideal() {
            self.free[0].add(server);
        }
        fleet.count_messages(1);
    }
}
