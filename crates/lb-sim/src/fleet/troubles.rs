//! What incidents do to the servers, and what health checks find.

use rand::RngExt;

use super::Fleet;
use crate::model::{Failure, Model, Trouble};
use crate::scheduler::EventKind;

/// So many checks in a row leave a server out, and so many bring it back.
const FAILED_CHECKS: u8 = 3;
const GOOD_CHECKS: u8 = 2;

/// The state of one server.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Condition {
    /// How new tries fail, if they do.
    pub(super) refusal: Option<Failure>,
    fails_checks: bool,
    is_drained: bool,
    is_deemed_down: bool,
    /// The latest checks in a row that speak against that verdict.
    contrary_checks: u8,
    /// A check that bears out the verdict changes nothing, so a server is checked only while it is at odds with that.
    has_check_due: bool,
    /// Its checks come at this share of each interval.
    phase: f64,
}

impl Fleet {
    pub(super) fn schedule_troubles(&mut self, model: &Model) {
        for incident in model.troubles_of_servers() {
            self.conditions.resize(self.count, Condition::default());
            for server in incident.servers.clone() {
                self.conditions[server].phase = self.random.random();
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
            fails_checks: has(Trouble::Down) || has(Trouble::Hang),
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
        if condition.contrary_checks == if condition.is_deemed_down { GOOD_CHECKS } else { FAILED_CHECKS } {
            (condition.is_deemed_down, condition.contrary_checks) = (!condition.is_deemed_down, 0);
        }
        condition.has_check_due = false;
        self.follow_verdict(server);
    }

    /// Leaves `server` out or takes it back, and plans its next check if that could change anything.
    fn follow_verdict(&mut self, server: usize) {
        let condition = &mut self.conditions[server];
        let is_in_doubt = condition.fails_checks != condition.is_deemed_down || condition.contrary_checks > 0;
        if let Some(interval) =
            self.model.health.check_interval.filter(|_| is_in_doubt && !condition.has_check_due)
        {
            // Just after a check, rounding must not bring the same one again.
            let turn = (self.now / interval - condition.phase + 1e-6).ceil();
            let time = ((turn + condition.phase) * interval).max(self.now);
            self.scheduler.schedule(EventKind::Check, time, server, 0);
            condition.has_check_due = true;
        }
        let is_left_out = condition.is_drained || condition.is_deemed_down;
        self.set_left_out(server, is_left_out);
    }
}
