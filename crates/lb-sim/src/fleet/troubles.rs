//! What incidents do to the servers, and what health checks find.

use super::Fleet;
use crate::dispatch::Standing;
use crate::model::{Failure, Model, Trouble};
use crate::scheduler::EventKind;

/// So many checks in a row leave a server out.
const FAILED_CHECKS: u32 = 3;

/// The state of one server.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Condition {
    /// How new tries fail, if they do.
    pub(super) refusal: Option<Failure>,
    fails_checks: bool,
    is_drained: bool,
    is_deemed_down: bool,
    /// The latest checks in a row that speak against that verdict.
    contrary_checks: u32,
    /// A check that bears out the verdict changes nothing, so a server is checked only while it is at odds with that.
    has_check_due: bool,
}

impl Fleet {
    pub(super) fn schedule_troubles(&mut self, model: &Model) {
        for incident in model.troubles_of_servers() {
            self.conditions.resize(self.count, Condition::default());
            for server in incident.servers.clone() {
                for time in [incident.start, incident.end()].into_iter().filter(|time| time.is_finite()) {
                    self.scheduler.schedule(EventKind::Trouble, time, server, 0);
                }
            }
        }
    }

    /// An incident starts or ends at `server`.
    #[cold]
    pub(crate) fn on_trouble(&mut self, server: usize) {
        let troubles = self.model.troubles_of_servers();
        let troubles =
            troubles.filter(|incident| incident.servers.contains(&server) && incident.is_on_at(self.now));
        let troubles: Vec<Trouble> = troubles.map(|incident| incident.trouble).collect();
        let has = |trouble| troubles.contains(&trouble);
        let pace = |trouble: &Trouble| match *trouble {
            Trouble::Slow(speed) => speed,
            other => f64::from(other != Trouble::Hang),
        };
        self.conditions[server] = Condition {
            refusal: has(Trouble::Down)
                .then_some(Failure::Refusal)
                .or(has(Trouble::Error).then_some(Failure::Error)),
            // The checks that come with HAProxy's ejection only connect, which a server that hangs still lets them do.
            fails_checks: has(Trouble::Down)
                || has(Trouble::Hang) && self.model.health.check_interval.is_some(),
            is_drained: has(Trouble::Drain),
            ..self.conditions[server]
        };
        if self.model.changes_paces() {
            self.set_pace(server, troubles.iter().map(pace).product());
        }
        self.follow_verdict(server);
        if has(Trouble::Down) {
            self.fail_all_tries(server);
        }
    }

    #[cold]
    pub(crate) fn on_check(&mut self, server: usize) {
        let condition = &mut self.conditions[server];
        let is_contrary = condition.fails_checks != condition.is_deemed_down;
        condition.contrary_checks = if is_contrary { condition.contrary_checks + 1 } else { 0 };
        let needed = match condition.refusal {
            _ if condition.is_deemed_down => self.model.good_checks(),
            // A proxy waits a whole interval for a server that hangs, and another before its next check.
            None | Some(Failure::Error) if self.model.proxy.is_some() => 2 * FAILED_CHECKS,
            _ => FAILED_CHECKS,
        };
        if condition.contrary_checks >= needed {
            (condition.is_deemed_down, condition.contrary_checks) = (!condition.is_deemed_down, 0);
        }
        condition.has_check_due = false;
        self.follow_verdict(server);
    }

    /// Deems `server` down at once if it fails its checks, so that only good ones bring it back.
    pub(super) fn mark_down(&mut self, server: usize) {
        if let Some(condition) = self.conditions.get_mut(server).filter(|condition| condition.fails_checks) {
            (condition.is_deemed_down, condition.contrary_checks) = (true, 0);
            self.follow_verdict(server);
        }
    }

    /// Leaves `server` out or takes it back, and plans its next check if that could change anything.
    fn follow_verdict(&mut self, server: usize) {
        let (condition, Some(roster)) = (&mut self.conditions[server], &self.roster) else { return };
        let is_in_doubt = condition.fails_checks != condition.is_deemed_down || condition.contrary_checks > 0;
        if let Some(interval) =
            self.model.check_interval().filter(|_| is_in_doubt && !condition.has_check_due)
        {
            // Just after a check, rounding must not bring the same one again.
            let turn = (self.now / interval - roster.phase(server) + 1e-6).ceil();
            let time = ((turn + roster.phase(server)) * interval).max(self.now);
            self.scheduler.schedule(EventKind::Check, time, server, 0);
            condition.has_check_due = true;
        }
        let standing = match (condition.is_drained, condition.is_deemed_down) {
            (true, _) => Standing::Drained,
            (_, true) => Standing::Unhealthy,
            _ => Standing::Present,
        };
        self.set_standing(server, standing);
    }
}
