//! The settings that are measured.

use ph_core::Law;

use super::program::Program::{self, Haproxy, Nginx};
use crate::Outcome;

/// Long enough that the time in the proxy is about a hundredth of it.
const MEAN_MILLISECONDS: f64 = 40.0;

/// Equal servers.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Group {
    pub(super) count: usize,
    pub(super) workers: usize,
    pub(super) speed: f64,
}

const SINGLE: &[Group] = &[Group { count: 8, workers: 1, speed: 1.0 }];
pub(super) const WORKERS: &[Group] = &[Group { count: 8, workers: 4, speed: 1.0 }];
const UNEQUAL: &[Group] =
    &[Group { count: 4, workers: 3, speed: 1.5 }, Group { count: 4, workers: 3, speed: 0.5 }];

pub(super) struct Trial {
    pub(super) program: Program,
    policy: &'static str,
    pub(super) servers: &'static [Group],
    load: f64,
    flags: &'static str,
    /// The worker processes of nginx.
    pub(super) processes: usize,
    /// The mean size of a request, in milliseconds.
    mean_size: f64,
    /// What the label of its setting leaves out.
    pub(super) remark: &'static str,
}

#[rustfmt::skip]
pub(super) const TRIALS: &[Trial] = &[
    Trial::new(Nginx, "round-robin", SINGLE, 0.8),
    Trial::new(Nginx, "least-connections", SINGLE, 0.8),
    Trial { flags: "--dispatchers 4", processes: 4, remark: ", 4 processes", ..Trial::new(Nginx, "least-connections", SINGLE, 0.8) },
    Trial { processes: 4, remark: ", 4 processes, zone", ..Trial::new(Nginx, "least-connections", SINGLE, 0.8) },
    Trial::new(Nginx, "least-request", WORKERS, 0.85),
    Trial { flags: "--weights capacity", ..Trial::new(Nginx, "round-robin", UNEQUAL, 0.75) },
    Trial { flags: "--weights capacity", ..Trial::new(Nginx, "least-connections", UNEQUAL, 0.75) },
    Trial { flags: "--weights capacity", ..Trial::new(Nginx, "least-request", UNEQUAL, 0.75) },
    Trial { flags: "--max-conns 2", ..Trial::new(Nginx, "least-connections", SINGLE, 0.95) },
    Trial { flags: "--max-conns 2 --dispatchers 4", processes: 4, remark: ", 4 processes", ..Trial::new(Nginx, "round-robin", WORKERS, 0.9) },
    Trial::new(Haproxy, "round-robin", WORKERS, 0.8),
    Trial::new(Haproxy, "least-connections", SINGLE, 0.8),
    Trial::new(Haproxy, "least-request", WORKERS, 0.85),
    Trial { flags: "--weights 1", remark: ", weight 1", ..Trial::new(Haproxy, "least-request", WORKERS, 0.85) },
    Trial { flags: "--weights capacity", ..Trial::new(Haproxy, "round-robin", UNEQUAL, 0.75) },
    Trial { flags: "--weights capacity", ..Trial::new(Haproxy, "least-connections", UNEQUAL, 0.75) },
    Trial { flags: "--weights capacity", ..Trial::new(Haproxy, "least-request", UNEQUAL, 0.75) },
    Trial::new(Haproxy, "least-connections", UNEQUAL, 0.75),
    Trial::new(Haproxy, "shared-queue", WORKERS, 0.9),
    Trial { flags: "--queue-timeout 40ms", remark: ", timeout queue 40ms", ..Trial::new(Haproxy, "shared-queue", SINGLE, 0.9) },
    Trial { flags: "--max-conns 4", ..Trial::new(Haproxy, "least-request", WORKERS, 0.8) },
];

/// The fleets that are learnt from their logs.
pub(super) const LOGGED: &[Trial] = &[
    Trial::new(Nginx, "round-robin", SINGLE, 0.8),
    Trial::new(Nginx, "round-robin", WORKERS, 0.8),
    Trial::new(Haproxy, "round-robin", SINGLE, 0.8),
    Trial::new(Haproxy, "round-robin", WORKERS, 0.8),
];

/// The requests of a bad day. They are longer, so that a timeout of seconds is a few of them.
pub(super) const BAD_DAY: Trial = Trial { mean_size: 200.0, ..Trial::new(Nginx, "", WORKERS, 0.7) };

impl Trial {
    const fn new(program: Program, policy: &'static str, servers: &'static [Group], load: f64) -> Self {
        Self {
            program,
            policy,
            servers,
            load,
            flags: "",
            processes: 1,
            mean_size: MEAN_MILLISECONDS,
            remark: "",
        }
    }

    /// The question, but for its jobs.
    pub(super) fn command(&self) -> String {
        let list = |of: fn(&Group) -> f64| {
            self.servers
                .iter()
                .map(|group| format!("{}x{}", group.count, of(group)))
                .collect::<Vec<_>>()
                .join(",")
        };
        let (speeds, workers) = (list(|group| group.speed), list(|group| group.workers as f64));
        format!(
            "simulate {} --proxy {} --speeds {speeds} --workers {workers} {}",
            self.policy,
            self.program.name(),
            self.flags
        )
    }

    /// Whether requests wait in the proxy, so that it matters how soon a freed worker gets the next.
    pub(super) fn has_queue(&self) -> bool {
        self.program == Haproxy && (self.policy == "shared-queue" || self.flags.contains("--max-conns"))
    }

    /// In milliseconds.
    pub(super) fn sizes(&self) -> Outcome<Law> {
        let shape = if self.servers == WORKERS && self.mean_size == MEAN_MILLISECONDS {
            Law::lognormal(2.0)?
        } else {
            Law::exponential()
        };
        Ok(shape.with_mean(self.mean_size)?)
    }

    /// The mean time between two requests, in milliseconds.
    pub(super) fn mean_gap(&self) -> f64 {
        let capacity: f64 =
            self.servers.iter().map(|group| (group.count * group.workers) as f64 * group.speed).sum();
        self.mean_size / (self.load * capacity)
    }

    pub(super) fn fleet_in_words(&self) -> String {
        let name =
            [(SINGLE, "single"), (WORKERS, "workers")].into_iter().find(|fleet| fleet.0 == self.servers);
        format!("{}, {}", name.map_or("unequal", |fleet| fleet.1), self.load)
    }
}
