//! The inputs that describe the servers, and the backlog in front of them.

use serde_json::Value;

use super::{Inputs, Topic};
use crate::flags::Flag;
use crate::question::{Backlog, Fleet, PerServer};

impl Inputs {
    pub(super) fn servers(&mut self, fleet: &Fleet) {
        if let Some(count) = fleet.count {
            self.set(Flag::Servers, count);
        }
        if let Some(speeds) = &fleet.speeds {
            self.set(Flag::Speeds, &*speeds.name);
            self.say(Topic::Servers, "Speeds", &speeds.name);
        }
        if let Some(servers) = fleet.servers() {
            self.set(Flag::Servers, servers);
        }
        if let Some(workers) = &fleet.workers {
            self.set(Flag::Workers, count_or_list(workers));
            self.say(Topic::Servers, "Workers", format!("{} per server", workers.name));
        }
        if let Some(weights) = &fleet.weights {
            self.set(Flag::Weights, weights.name());
            self.say(Topic::Servers, "Weights", weights.name());
        }
        if let Some(caps) = &fleet.max_conns {
            self.set(Flag::MaxConns, count_or_list(caps));
            self.say(Topic::Servers, "Cap", format!("{} per server and dispatcher", caps.name));
        }
    }

    pub(super) fn backlog(&mut self, backlog: Option<Backlog>) {
        let Some(Backlog { most, timeout }) = backlog else { return };
        self.set(Flag::Backlog, most.map_or(Value::from(Backlog::UNLIMITED), Value::from));
        let mut text = most.map_or(Backlog::UNLIMITED.to_owned(), |most| {
            if most == 0 { "none".to_owned() } else { format!("up to {most}") }
        });
        if let Some(timeout) = timeout {
            self.set(Flag::QueueTimeout, timeout);
            text += &format!("; a job is lost after a wait of {}", self.time(timeout));
        }
        self.say(Topic::Servers, "Backlog", text);
    }
}

fn count_or_list(counts: &PerServer<u64>) -> Value {
    counts.common().filter(|_| counts.servers().is_none()).map_or(Value::from(&*counts.name), Value::from)
}
