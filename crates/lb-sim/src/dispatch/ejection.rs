//! When the failures at a server eject it, and for how long.

use crate::model::{Failure, Model, Proxy};

/// In seconds: how often Envoy looks for ejections to end, and how long they can grow.
const ENVOY_SWEEP: f64 = 10.0;
const ENVOY_LONGEST: f64 = 300.0;

/// What a dispatcher learns of one try at a server.
#[derive(Clone, Copy, Debug)]
pub(crate) enum OfTry {
    Picked,
    Served,
    Failed { failure: Failure, is_retried: bool },
}

/// What one dispatcher holds against one server.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    failures: u32,
    pub(super) ejected_until: f64,
    /// For nginx: until when a try is no probe, and whether one has been sent since the last failure.
    probe_from: f64,
    is_probed: bool,
    /// For Envoy: the ejections in a row.
    repeats: f64,
}

impl Record {
    pub(super) const CLEAN: Self = Self {
        failures: 0,
        ejected_until: f64::NEG_INFINITY,
        probe_from: 0.0,
        is_probed: false,
        repeats: 0.0,
    };
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ejection {
    proxy: Option<Proxy>,
    failures: u32,
    time: f64,
    /// A proxy takes a server back only at the ticks of some clock, which are this far apart.
    tick: f64,
}

impl Ejection {
    pub(super) fn of(model: &Model) -> Option<Self> {
        let (failures, time) = model.health.ejection?;
        let tick = match model.proxy {
            Some(Proxy::Nginx) if model.servers() == 1 => return None,
            Some(Proxy::Haproxy) => time / f64::from(model.good_checks()),
            Some(Proxy::Envoy) => ENVOY_SWEEP * model.second,
            _ => model.second,
        };
        Some(Self { proxy: model.proxy, failures, time, tick })
    }

    /// Brings a `record` up to date with this `news`. A server that would be ejected stays if it `may_not_go`.
    pub(super) fn hear(
        self,
        record: &mut Record,
        news: OfTry,
        [now, phase]: [f64; 2],
        may_not_go: impl FnOnce() -> bool,
    ) {
        match (news, self.proxy) {
            (OfTry::Picked, _) => self.on_pick(record, now, phase),
            (OfTry::Served, _)
            | (OfTry::Failed { failure: Failure::Error, is_retried: false }, Some(Proxy::Nginx)) => {
                self.on_success(record, now)
            }
            (OfTry::Failed { failure, is_retried: true }, Some(Proxy::Haproxy))
                if failure != Failure::Refusal => {}
            (OfTry::Failed { .. }, _) => self.on_failure(record, now, phase, may_not_go),
        }
    }

    /// The latest tick by this `time`, of a clock with this `phase`.
    fn last_tick(self, time: f64, phase: f64) -> f64 {
        // A time that is a tick must not round down to the one before.
        ((time / self.tick - phase + 1e-9).floor() + phase) * self.tick
    }

    fn on_pick(self, record: &mut Record, now: f64, phase: f64) {
        if self.proxy == Some(Proxy::Nginx) && record.failures > 0 && now >= record.probe_from {
            record.is_probed = true;
            self.hold_off(record, now, phase);
        }
    }

    fn on_success(self, record: &mut Record, now: f64) {
        match self.proxy {
            Some(Proxy::Nginx) if record.is_probed => {
                *record = Record { ejected_until: record.ejected_until.min(now), ..Record::CLEAN }
            }
            Some(Proxy::Nginx) => {}
            _ => record.failures = 0,
        }
    }

    fn on_failure(self, record: &mut Record, now: f64, phase: f64, may_not_go: impl FnOnce() -> bool) {
        if self.proxy == Some(Proxy::Nginx) {
            (record.failures, record.is_probed) = (record.failures.saturating_add(1), false);
            return self.hold_off(record, now, phase);
        }
        record.failures += u32::from(now >= record.ejected_until || self.proxy == Some(Proxy::Haproxy));
        if record.failures < self.failures {
            return;
        }
        record.failures = 0;
        record.ejected_until = match self.proxy {
            Some(Proxy::Haproxy) => self.last_tick(now, phase) + self.time,
            Some(Proxy::Envoy) if may_not_go() => return,
            Some(Proxy::Envoy) => {
                let (healthy_sweeps, longest) = (
                    ((now - record.ejected_until) / self.tick).floor(),
                    self.time.max(ENVOY_LONGEST / ENVOY_SWEEP * self.tick),
                );
                record.repeats =
                    ((record.repeats - healthy_sweeps).max(0.0) + 1.0).min((longest / self.time).ceil());
                self.last_tick(now + longest.min(record.repeats * self.time), phase) + self.tick
            }
            _ => now + self.time,
        };
    }

    /// nginx waits until its clock of whole seconds has gone on by more than the time.
    fn hold_off(self, record: &mut Record, now: f64, phase: f64) {
        record.probe_from = self.last_tick(now + self.time, phase) + self.tick;
        if record.failures >= self.failures {
            record.ejected_until = record.probe_from;
        }
    }
}
