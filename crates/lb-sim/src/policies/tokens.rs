use lb_numerics::require;

use super::network::{Mail, Network, sender};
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
    network: Network,
    /// For each dispatcher, the server of each of its free slots.
    free: Vec<Bag>,
    /// (dispatcher, server) of the slots that are on their way back.
    mail: Mail<(u32, u32)>,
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
        let (network, free, mail) = Default::default();
        Ok(Self { groups: groups.to_vec(), network, free, mail })
    }

    /// The slots are dealt out to the dispatchers in turn, and each returns to its own.
    pub fn over(self, network: Network) -> impl Policy {
        Self { network, ..self }
    }
}

impl Policy for Tokens {
    fn profile(&self) -> Profile {
        self.network.hearing_replies(Profile::new().losing_jobs())
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if self.groups.iter().fold(0, |total, group| group.0.saturating_add(total)) != fleet.servers() {
            return Err(Error::Unsuitable { needs: "a number of slots for each server" });
        }
        let slots = self.groups.iter().flat_map(|&(count, slots)| std::iter::repeat_n(slots, count));
        if slots.clone().sum::<usize>() < self.network.dispatchers {
            return Err(Error::Unsuitable { needs: "a slot for each dispatcher" });
        }
        self.free = vec![Bag::default(); self.network.dispatchers];
        let servers = (0..).zip(slots).flat_map(|(server, slots)| std::iter::repeat_n(server, slots));
        for (server, dispatcher) in servers.zip((0..self.network.dispatchers).cycle()) {
            self.free[dispatcher].add(server);
        }
        self.mail = Mail::new(self.network, fleet.model().capacity())?;
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        while let Some((dispatcher, server)) = self.mail.collect(fleet.now()) {
            self.free[dispatcher as usize].add(server as usize);
        }
        let dispatcher = self.network.any_dispatcher(fleet);
        let server = self.free[dispatcher].take(fleet)?;
        fleet.tag_job(dispatcher as u32);
        Some(server)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        fleet.count_messages(1);
        let dispatcher = sender(fleet);
        if self.network.delay > 0.0 {
            self.mail.post((dispatcher as u32, server as u32), fleet.now());
        } else {
            self.free[dispatcher].add(server);
        }
    }
}
