//! What a policy of a user's own may get wrong. The run then ends with an error, where it would panic or hang.

use super::Fleet;
use crate::model::Error;

/// A timer may come due so many times at one instant for each server, as it does when all report together.
const TIMERS_AT_ONCE: usize = 100;

#[derive(Debug, Default)]
pub(crate) struct Misuse {
    /// The first that was found.
    pub(crate) error: Option<Error>,
    /// The latest time at which a timer was due with no time passed, and how often that was.
    stall: (f64, usize),
    /// The latest policy that had no `on_completion` of its own when that was called.
    pub(crate) lacks_hook: Option<&'static str>,
}

impl Fleet {
    /// Whether there is such a `server`. The run ends if not.
    #[inline(always)]
    pub(crate) fn has(&mut self, server: usize) -> bool {
        server < self.count || self.blame(Error::ServerOutOfRange { server, servers: self.count })
    }

    #[cold]
    pub(super) fn blame(&mut self, error: Error) -> bool {
        self.misuse.error.get_or_insert(error);
        false
    }

    pub(super) fn blame_profile(&mut self) {
        self.blame(Error::Unsuitable { needs: "a profile that lets it control the servers" });
    }

    /// Moves the clock to the policy's `timer`, and tells whether that may be called. One that is past is due now.
    #[inline(always)]
    pub(crate) fn reach_timer(&mut self, timer: f64) -> bool {
        let has_passed = timer > self.now;
        self.now = if has_passed { timer } else { self.now };
        has_passed || self.bears_stall()
    }

    #[cold]
    fn bears_stall(&mut self) -> bool {
        let (time, count) = self.misuse.stall;
        self.misuse.stall = (self.now, if time == self.now { count + 1 } else { 1 });
        self.misuse.stall.1 <= TIMERS_AT_ONCE * self.count.max(10_000)
            || self.blame(Error::TimerStandsStill { time: self.now })
    }
}
