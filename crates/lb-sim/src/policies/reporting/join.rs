//! The policies that hear of completions.

use super::estimates::{Audience, LengthEstimates};
use super::free_workers::WorkerTokens;
use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::Policy;
use crate::structures::Bag;

/// Each job joins the shortest of all queues. Every completion is a message.
#[derive(Clone, Debug, Default)]
pub struct JoinShortestQueue {
    lengths: LengthEstimates,
}

impl Policy for JoinShortestQueue {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        self.lengths.start(fleet, fleet.model().arrival_rate() * fleet.network.dispatchers as f64)
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        self.lengths.dispatch(None, fleet)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.lengths.direct.prefetch(fleet.completing_soon());
        self.lengths.report(fleet.now(), server, fleet.queue_length(server), Audience::Everyone, fleet);
    }
}

/// A server reports when it falls idle. Each job goes to an idle server or, failing that, to any.
///
/// With several workers, each reports when it becomes free, and a job goes to a free worker chosen uniformly.
#[derive(Clone, Debug, Default)]
pub struct JoinIdleQueue {
    idle: Bag,
    /// Replaces `idle` with several dispatchers or a delay, where a server that is believed to be idle may
    /// be busy.
    beliefs: Option<LengthEstimates>,
    /// Replaces both where servers have several workers.
    workers: Option<WorkerTokens>,
}

impl Policy for JoinIdleQueue {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions()
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if fleet.model().has_workers() {
            self.workers = Some(WorkerTokens::new(fleet)?);
            return Ok(());
        }
        if !fleet.network.is_ideal() {
            let beliefs = self.beliefs.insert(LengthEstimates::default());
            beliefs.is_binary = true;
            return beliefs.start(fleet, fleet.model().arrival_rate());
        }
        (0..fleet.servers()).for_each(|server| self.idle.add(server));
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if let Some(workers) = &mut self.workers {
            return Some(workers.dispatch(fleet));
        }
        if let Some(beliefs) = &mut self.beliefs {
            return beliefs.dispatch(None, fleet);
        }
        Some(self.idle.take(fleet).unwrap_or_else(|| fleet.random_server()))
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        if fleet.queue_length(server) >= fleet.workers(server) {
            return;
        }
        if let Some(workers) = &mut self.workers {
            return workers.report(server, fleet);
        }
        if let Some(beliefs) = &mut self.beliefs {
            return beliefs.report(fleet.now(), server, 0, Audience::Any, fleet);
        }
        fleet.count_messages(1);
        self.idle.add(server);
    }
}
