//! The policies that hear of completions.

use super::bag::Bag;
use super::ranking::Ranking;
use crate::{Error, Fleet, Policy, Profile};

/// Each job joins the shortest of all queues. Every completion is a message.
#[derive(Clone, Debug, Default)]
pub struct JoinShortestQueue {
    lengths: Ranking,
}

impl Policy for JoinShortestQueue {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.lengths = Ranking::new(fleet.servers());
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let server = self.lengths.lowest(fleet);
        self.lengths.raise(server);
        Some(server)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        fleet.count_messages(1);
        self.lengths.prefetch(fleet.completing_soon());
        self.lengths.lower(server);
    }
}

/// A server reports when it falls idle. Each job goes to an idle server or, failing that, to any.
#[derive(Clone, Debug, Default)]
pub struct JoinIdleQueue {
    idle: Bag,
}

impl Policy for JoinIdleQueue {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.idle = (0..fleet.servers()).collect();
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        Some(self.idle.take(fleet).unwrap_or_else(|| fleet.random_server()))
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        if fleet.queue_length(server) == 0 {
            fleet.count_messages(1);
            self.idle.add(server);
        }
    }
}
