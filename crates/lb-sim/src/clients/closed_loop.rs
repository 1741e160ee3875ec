//! Clients that each send their next job only once their last one has ended.

use ph_core::Law;
use rand::RngExt;

use crate::fleet::Fleet;
use crate::scheduler::EventKind;

pub(super) struct ClosedLoop {
    think: Option<Law>,
}

impl ClosedLoop {
    /// Each client starts part of the way through a cycle, or constant times would keep them all in step.
    pub(super) fn new(clients: usize, think: Option<Law>, fleet: &mut Fleet) -> Self {
        let cycle = fleet.model.clients.mean_think() + fleet.model.service_time();
        let mut starts: Vec<f64> = (0..clients).map(|_| cycle * fleet.random.random::<f64>()).collect();
        // Many clients of few servers start on one day of the calendar, which is quick to fill only with the latest first.
        starts.sort_unstable_by(|a, b| b.total_cmp(a));
        for (client, start) in starts.into_iter().enumerate() {
            fleet.scheduler.schedule(EventKind::NextJob, start, client, 0);
        }
        Self { think }
    }

    pub(super) fn on_job_end(&self, client: u32, fleet: &mut Fleet) {
        let think = self.think.as_ref().map_or(0.0, |think| fleet.random.sample(think));
        fleet.scheduler.schedule(EventKind::NextJob, fleet.now + think, client as usize, 0);
    }
}
