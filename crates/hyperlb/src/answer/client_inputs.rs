//! The inputs that describe the clients.

use lb_sim::Abandoned;

use super::{Inputs, Topic, typed_number};
use crate::flags::Flag;
use crate::question::times::Duration;
use crate::question::{Clients, Question, Retries};

impl Inputs {
    pub(super) fn clients(&mut self, question: &Question) {
        let Clients { timeout, hedge, abandoned, retries, has_fresh_sizes, think, .. } = &question.clients;
        if let Some(count) = question.closed_loop() {
            self.set(Flag::Clients, count);
            let think =
                think.as_ref().map(|think| format!("thinks for {}", self.duration(Flag::Think, think)));
            let think = think.unwrap_or("sends the next at once".to_owned());
            self.say(Topic::Load, "Clients", format!("{count}; each waits for its job to end, and {think}"));
        }
        // A proxy has its own words for these two.
        let is_plain = question.incidents.proxy.is_none();
        if let Some(timeout) = timeout.as_ref().filter(|_| is_plain) {
            let text = format!("a try is given up after {}", self.duration(Flag::Timeout, timeout));
            self.say(Topic::Clients, "Timeout", text);
        }
        let size = has_fresh_sizes.as_ref().map_or("", |fresh| {
            self.set(Flag::RetrySize, &*fresh.name);
            if fresh.value { "with a fresh size" } else { "with the same size" }
        });
        retries.iter().filter(|_| is_plain).for_each(|retries| self.retries(retries, size));
        if let Some(delay) = *hedge {
            self.set(Flag::Hedge, delay);
            self.say(Topic::Clients, "Hedge", format!("a second try after {}, {size}", self.time(delay)));
        }
        if let Some(abandoned) = abandoned {
            self.set(Flag::Abandoned, &*abandoned.name);
            let text = match abandoned.value {
                Abandoned::Skip => "a server drops it unless it has begun",
                Abandoned::Abort => "a server drops it at once",
                _ => "a server still finishes it",
            };
            self.say(Topic::Clients, "Given up", text);
        }
    }

    fn retries(
        &mut self,
        retries @ Retries { count, are_to_untried, backoff, budget, .. }: &Retries,
        size: &str,
    ) {
        self.set(Flag::Retries, *count);
        self.set(Flag::RetryTo, Flag::RetryTo.words()[usize::from(*are_to_untried)]);
        let spares_timeouts = *count > 0 && !retries.follow_timeouts();
        spares_timeouts.then(|| self.set(Flag::RetryOn, "errors"));
        self.set(Flag::Backoff, *backoff);
        budget.iter().for_each(|&budget| self.set(Flag::RetryBudget, budget));
        let when = if *backoff > 0.0 {
            format!("after a back-off from {}", self.time(*backoff))
        } else {
            "at once".to_owned()
        };
        let whither = if *are_to_untried { "an untried server" } else { "any server" };
        let budget = budget
            .map(|budget| format!(", within a budget of {} for each job", typed_number(budget)))
            .unwrap_or_default();
        let except = if spares_timeouts { ", but not after a timeout" } else { "" };
        let text = format!("up to {count}, {when}, to {whither}, {size}{budget}{except}");
        self.say(Topic::Clients, "Retries", if *count == 0 { "none" } else { &text });
    }

    /// Gives the value of `flag`, and returns it in words.
    pub(super) fn duration(&mut self, flag: Flag, time: &Duration) -> String {
        self.set(
            flag,
            time.random.as_ref().map_or(time.mean.into(), |law| serde_json::Value::from(&*law.name)),
        );
        time.random.as_ref().map_or(self.time(time.mean), |law| format!("a time from {}", law.name))
    }
}
