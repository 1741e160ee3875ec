//! What an answer says about the log that it rests on.

use lb_learn::{Rule, Workers};
use lb_text::percent;
use serde_json::json;

use super::{Inputs, Topic, short_time};
use crate::flags::Flag;
use crate::question::Question;
use crate::sources::{Experience, File, Learnt};

/// A replay that is further than this from the log, in its mean or its p99, is a warning.
const MOST_MISS: f64 = 0.15;
const SUSPECT_SPEED: f64 = 5.0;
const MOST_WEIGHTS: usize = 24;

/// Rows that a condition leaves out may have made the others wait, unless it chooses a pool or its servers.
const POOL_COLUMNS: [&str; 6] = ["backend", "server", "target", "upstream", "ua=", "pod"];

pub(crate) const UNSEEN_REQUESTS: &str =
    "the log must hold every request of these servers, and no check can tell if some came by another way";

impl Inputs {
    pub(crate) fn log(&mut self, log: &Learnt) {
        let ([since, until], share) = &log.stretch;
        self.set(Flag::Log, &*log.paths);
        self.set_other("stretch", json!({ "since": since, "until": until }));
        let part = if let Some(share) = share {
            format!(", the busiest {} of its time", percent(*share))
        } else {
            String::new()
        };
        self.say(Topic::Log, "Log", format!("{}, from {since} to {until}{part}", log.paths));
        self.say(Topic::Log, "Found", format!("{}; {}", fleet(log), setting(log)));
        let figures = |of: &Experience| {
            let lost = if log.logged.loss_probability > 0.0 {
                format!(", {} lost", percent(of.loss_probability))
            } else {
                String::new()
            };
            let [mean, p99] =
                [of.mean_response, of.response_p99].map(|time| short_time(time, 3, Some(log.unit)));
            format!("mean {mean}, p99 {p99}{lost}")
        };
        let replayed =
            log.replay.get().and_then(|replay| replay.as_ref().ok()).map(|replay| &replay.experience);
        self.set_other("back_test", json!({ "logged": log.logged, "replayed": replayed }));
        let replayed = replayed.map_or("none".to_owned(), figures);
        self.say(Topic::Log, "Back-test", format!("logged: {}; replayed: {replayed}", figures(&log.logged)));
    }
}

fn fleet(log: &Learnt) -> String {
    let plural = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let workers = match (log.workers, log.model()) {
        (_, Some((workers, discipline))) => {
            format!("{} ({})", plural(workers as usize, "worker"), discipline.to_uppercase())
        }
        (Workers::AtLeast(least), _) => format!("at least {}", plural(least as usize, "worker")),
        _ => "unknown workers".to_owned(),
    };
    format!("{} of {workers}", plural(log.servers.len(), "server"))
}

fn setting(Learnt { setting, unit, .. }: &Learnt) -> String {
    let rule = match setting.routing.rule {
        Rule::LeastConnections => "least connections",
        Rule::TwoChoices => "the better of two choices",
        Rule::Random => "random routing",
        _ => "round robin",
    };
    let timeout = |time: f64| short_time(lb_trace::Unit::SECOND.convert(time / 1e6, *unit), 3, Some(*unit));
    let parts = [
        Some(if setting.routing.is_clear {
            rule.to_owned()
        } else {
            format!("no known policy, but nearest to {rule}")
        }),
        setting.weights.as_ref().map(|weights| {
            format!("with weights {}", lb_text::listed(&weights[..weights.len().min(MOST_WEIGHTS)], "and"))
        }),
        setting.cap.map(|cap| format!("a cap of {cap}")),
        setting.queue_timeout.map(|time| format!("a queue timeout of {}", timeout(time))),
        (setting.dispatchers > 1).then(|| format!("{} dispatchers", setting.dispatchers)),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(", ")
}

pub(super) fn warnings(log: &Learnt) -> impl Iterator<Item = String> {
    let of_workers = match log.workers {
        Workers::Seen { least, most, fits_both, best, .. } if log.workers.is_in_doubt() => Some(format!(
            "the log does not single out one model: {least} to {most} workers{} fit it, so the sizes, which are for {best}, may be off; a longer log would tell",
            if fits_both { " of either discipline" } else { "" }
        )),
        Workers::Unexplained(..) => Some(
            "the log fits neither FCFS nor processor sharing, so the sizes are rough: the servers may differ in their workers, \
             share a bottleneck, or have had requests that the log lacks".to_owned(),
        ),
        _ => None,
    };
    let of_servers = (log.servers_seen > log.servers.len()).then(|| {
        format!(
            "servers came or went: {} took requests, and the model has the {} that were there on average",
            log.servers_seen,
            log.servers.len()
        )
    });
    let of_outage = log.outage.as_ref().map(|[name, from, to]| {
        format!(
            "{name} got no request from {from} to {to}, as in an outage, but the model has it throughout: --since and --until can choose a part without that"
        )
    });
    let of_replay = log.replay.get().and_then(|replay| match replay {
        Err(reason) => Some(format!("the model could not replay the log, so nothing shows that it fits: {reason}")),
        Ok(replay) => {
            let (logged, replayed) = (log.logged, replay.experience);
            let misses = [("mean", replayed.mean_response / logged.mean_response), ("p99", replayed.response_p99 / logged.response_p99)];
            let worst = misses.into_iter().max_by(|a, b| (a.1 - 1.0).abs().total_cmp(&(b.1 - 1.0).abs()));
            let (name, ratio) = worst.filter(|(_, ratio)| (ratio - 1.0).abs() > MOST_MISS)?;
            let side = if ratio > 1.0 { "above" } else { "below" };
            Some(format!("the model replays the log with a {name} that is {} {side} the logged one, so its other figures may be as far off", percent((ratio - 1.0).abs())))
        }
    });
    let facts =
        if let File::Trace { sizes: Some(sizes), .. } = &*log.jobs { Some(&sizes.facts) } else { None };
    let conditions =
        facts.filter(|facts| facts.excluded.is_some()).and_then(|facts| facts.conditions.as_ref());
    let of_conditions = conditions
        .filter(|all| all.split(',').any(|one| !POOL_COLUMNS.iter().any(|name| one.starts_with(name))))
        .map(|_| "--where has left out requests that may have made the others wait: if they shared these servers, use --by instead".to_owned());
    let of_speeds = log.servers.iter().find(|server| server.1 > SUSPECT_SPEED).map(|(name, speed)| {
        format!("{name} seems {speed} times as fast as the others, as a server does that only answers with errors: if so, leave it out with --where")
    });
    [of_workers, of_servers, of_outage, of_speeds, of_replay, of_conditions].into_iter().flatten()
}

/// A warning if the `question` has equal servers where its log shows unequal ones.
pub(crate) fn lost_speeds(question: &Question) -> Option<String> {
    let log = question.jobs.log.as_ref().filter(|_| question.fleet.speeds.is_none())?;
    let (name, speed) =
        log.servers.iter().filter(|server| server.1 != 1.0).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(format!(
        "these figures are for servers that all have the median speed, but in the log {name} has a speed of {speed}: they do not hold for a fleet that keeps it"
    ))
}
