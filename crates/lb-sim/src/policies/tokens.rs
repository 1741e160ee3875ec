use ph_core::kernel::require;

use super::bag::Bag;
use crate::{Error, Fleet, Policy, Profile};

/// Each job takes a free slot, chosen uniformly, or is lost. The return of a slot is a message.
#[derive(Clone, Debug)]
pub struct Tokens {
    groups: Vec<(usize, usize)>,
    /// The server of each free slot.
    free: Bag,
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
        require(
            slots >= 1.0 && slots <= f64::max(1e7, 20.0 * servers),
            "the number of simulated slots",
            slots,
            "from 1 to 1e7, or to 20 per server",
        )?;
        Ok(Self { groups: groups.to_vec(), free: Bag::default() })
    }
}

impl Policy for Tokens {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions().losing_jobs()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if self.groups.iter().fold(0, |total, group| group.0.saturating_add(total)) != fleet.servers() {
            return Err(Error::Unsuitable { needs: "a number of slots for each server" });
        }
        let slots = self.groups.iter().flat_map(|&(count, slots)| std::iter::repeat_n(slots, count));
        self.free = (0..).zip(slots).flat_map(|(server, slots)| std::iter::repeat_n(server, slots)).collect();
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.free.take(fleet)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        fleet.count_messages(1);
        self.free.add(server);
    }
}
