//! Tries that a server fails as soon as they come.

use super::Fleet;
use crate::model::Failure;
use crate::record::Request;

impl Fleet {
    #[inline(always)]
    pub(super) fn refuses(&mut self, server: usize) -> bool {
        self.conditions.get(server).is_some_and(|condition| condition.refusal.is_some())
            || self.model.server_limit.is_some_and(|limit| self.queue_length(server) >= limit)
    }

    /// Does what [`Self::place_try`] does, where the policy has chosen a `server` that refuses.
    #[inline(never)]
    pub(super) fn place_refused(&mut self, server: usize) -> Option<f64> {
        self.turn_back(server);
        self.refuse(self.request, server);
        None
    }

    pub(super) fn refuse(&mut self, request: Request, server: usize) {
        let failure = self.conditions.get(server).and_then(|condition| condition.refusal);
        self.fail_try(Request { server: server as u32, ..request }, failure.unwrap_or(Failure::Error));
    }
}
