//! The inputs that describe the servers, and the backlog in front of them.

use serde_json::Value;

use super::{Inputs, Topic};
use crate::flags::Flag;
use crate::question::times::Duration;
use crate::question::{Backlog, Fleet, PerServer, Question};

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
        if let Some(scaling) = &fleet.scaling {
            self.set(Flag::Scaling, &*scaling.name);
            self.say(Topic::Servers, "Scaling", format!("{} (jobs in service = speed in all)", scaling.name));
        }
        if let Some(limit) = fleet.server_limit {
            self.set(Flag::ServerLimit, limit);
            self.say(Topic::Servers, "Server limit", format!("a server that holds {limit} refuses more"));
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

    pub(super) fn backlog(&mut self, question: &Question) {
        let Some(Backlog { most, timeout }) = question.dispatch.backlog else { return };
        self.set(Flag::Backlog, most.map_or(Value::from(Backlog::UNLIMITED), Value::from));
        let mut text = most.map_or(Backlog::UNLIMITED.to_owned(), |most| {
            if most == 0 { "none".to_owned() } else { format!("up to {most}") }
        });
        if let Some(mean) = timeout {
            let timeout = question.clients.patience.clone().unwrap_or(Duration { mean, random: None });
            let fate = if question.clients.retry_count() > 0 { "a try fails" } else { "a job is lost" };
            text += &format!("; {fate} after a wait of {}", self.duration(Flag::QueueTimeout, &timeout));
        }
        self.say(Topic::Servers, "Backlog", text);
    }
}

fn count_or_list(counts: &PerServer<u64>) -> Value {
    counts.common().filter(|_| counts.servers().is_none()).map_or(Value::from(&*counts.name), Value::from)
}
