//! The rules in which nginx, HAProxy and Envoy differ from the textbook ones.

mod envoy;
mod haproxy;
mod nginx;

pub(super) use self::envoy::Deadlines;
pub(super) use self::haproxy::{LongestAtScore, SpacedTurns, ring_chances};
pub(super) use self::nginx::TiedTurns;
use super::{Balancer, Rule};

/// The rules of real proxies. Where one is missing here, as nginx's round robin is, the textbook rule is theirs.
impl Balancer {
    /// nginx's `least_conn`: the lowest n/w, with [smooth turns](Self::round_robin) among equals. Like nginx
    /// itself, it looks at every server for each job.
    pub fn nginx_least_conn() -> Self {
        Self::new(Rule::NginxLeastConn)
    }

    /// nginx's `random two`: the lower n/w of two distinct servers drawn by weight, and of equals the second.
    pub fn nginx_random_two() -> Self {
        Self::new(Rule::NginxRandomTwo)
    }

    /// HAProxy's `roundrobin`: the turns of each server are evenly spaced, and one at its cap loses its turn.
    /// Weights must be whole numbers up to 256.
    pub fn haproxy_roundrobin() -> Self {
        Self::new(Rule::HaproxyRoundRobin)
    }

    /// HAProxy's `leastconn` up to version 3.1: an idle server, or else the lowest (n + 1)/w. Of equals it takes
    /// the one that has had that score longest.
    pub fn haproxy_leastconn() -> Self {
        Self::new(Rule::HaproxyLeastConn)
    }

    /// HAProxy's `random`: the lowest n/w of so many `draws` from its hash ring, which is uneven for small weights.
    /// If that server is at its cap the job waits, even if others have room. Weights must be whole numbers up to 256.
    pub fn haproxy_random(draws: usize) -> Self {
        Self::new(Rule::HaproxyRandom { draws })
    }

    /// Envoy's `ROUND_ROBIN`: the earliest deadline, which then moves on by 1/w. It takes no cap.
    pub fn envoy_round_robin() -> Self {
        Self::new(Rule::EnvoyRoundRobin)
    }

    /// Envoy's `LEAST_REQUEST`: the lowest n of `choices` draws with replacement. Unequal weights change the rule
    /// to the earliest deadline, which then moves on by (n + 1)/w. It takes no cap.
    pub fn envoy_least_request(choices: usize) -> Self {
        Self::new(Rule::EnvoyLeastRequest { choices })
    }
}
