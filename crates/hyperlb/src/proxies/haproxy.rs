//! HAProxy.

use lb_sim::policies::Balancer;
use lb_sim::{Failure, Trouble};
use lb_trace::Unit;

use super::guards::{MOST_MILLISECONDS, is_whole, second, spelt};
use super::{
    ADDRESS, Algorithm, CHECKED_PATH, Conduct, Dialect, Guards, Offer, SAFE_TO_RETRY, cap_in_label, entries,
    lacks, refuse,
};
use crate::answer::{Config, Figures, Measure};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::question::{Backlog, Case, Group, Jobs, Question, ServerKind, Weights, WholeWeights, common};
use crate::settings::{Error, Reader, is_word};

const OFFERS: &[Offer] = &[
    Offer { algorithm: Algorithm::RoundRobin, default: Some("default up to 3.2") },
    Offer { algorithm: Algorithm::TWO_CHOICES, default: Some("default from 3.3") },
    Offer::of(Algorithm::LeastConnections),
    Offer::of(Algorithm::TWO_CHOICES),
    Offer::of(Algorithm::SharedQueue),
];

const MODE: &str = "These figures need mode http: under the default mode tcp, HAProxy balances connections and not requests.";
const OVERRIDES: &str = "Remove any balance and timeout queue from the backend, and any maxconn and weight from its server and \
                         default-server lines, since those would win.";

const LATER_LINES: &str =
    "Later lines of the same names would win over these, and so would a server's own options.";

/// Its defaults: the retries of a refused connection, the errors that eject a server, and the seconds between checks.
const RECONNECTS: u64 = 3;
const ERROR_LIMIT: u64 = 10;
const INTERVAL: f64 = 2.0;
const GOOD_CHECKS: f64 = 2.0;

const MOST_WEIGHT: f64 = 256.0;

/// HAProxy's queue always has a timeout. Where the model has none, it is the longer of these.
const PATIENT_SECONDS: f64 = 60.0;
const PATIENT_MEAN_SIZES: f64 = 1000.0;

pub(super) struct Haproxy;

impl Dialect for Haproxy {
    fn title(&self) -> &'static str {
        "HAProxy"
    }

    fn remark(&self) -> &'static str {
        "HAProxy, by the rules of 2.1 to 3.1 and the ring of 2.x. Each instance is a dispatcher"
    }

    fn offers(&self) -> &'static [Offer] {
        OFFERS
    }

    fn check_flags(&self, reader: &Reader) -> Result<(), Error> {
        if reader.peek(Flag::Backlog).is_some_and(|backlog| is_word(backlog, Backlog::UNLIMITED)) {
            return Ok(());
        }
        refuse(
            reader,
            &[Flag::Backlog],
            "HAProxy's queue has no limit on its length, only on the wait: give --queue-timeout",
        )
    }

    fn check_guards(&self, guards: &Guards, reader: &Reader) -> Result<(), Error> {
        refuse(reader, &[Flag::Backoff], "HAProxy retries on another server at once")?;
        match checks(guards).is_none_or(|(interval, good)| is_whole(good) && is_whole(1e3 * interval)) {
            true => Ok(()),
            false => refuse(
                reader,
                &[Flag::EjectFor, Flag::CheckInterval],
                "HAProxy ejects a server for a whole number of checks: two, unless --check-interval is given",
            ),
        }
    }

    fn conduct(&self, guards: &Guards, question: &Question) -> Conduct {
        // Only a server that is down refuses, and a run with no retries is faster.
        let reconnects = if question.incidents.has(Trouble::Down) { RECONNECTS } else { 0 };
        let retries =
            format!("{RECONNECTS} of a refused connection, on the same server and 1 s apart (default)");
        let timeout =
            guards.timeout.map(|time| format!("{time} s for each try, from when it leaves the queue"));
        let checks = checks(guards).map(|(interval, good)| {
            let kind = if guards.check_interval.is_some() { "a request" } else { "a connection" };
            format!(
                "{kind} every {interval} s; 3 failures leave a server out, and {good} passes bring it back"
            )
        });
        let ejection = ejection(guards);
        let words = [
            ("Timeout", timeout.or(Some("none (default)".to_owned()))),
            ("Retries", guards.retries_in_words("another server").or(Some(retries))),
            ("Checks", checks),
            (
                "Ejection",
                ejection.map(|(failures, _)| format!("at failure {failures} in a row that is not retried")),
            ),
            ("Slow start", guards.slow_start.map(|time| format!("the weight and the cap grow for {time} s"))),
        ];
        Conduct {
            rules: lb_sim::Proxy::Haproxy,
            timeout: guards.timeout,
            retries: guards.given_retries().unwrap_or((reconnects, &[Failure::Refusal])),
            backoff: 0.0,
            ejection,
            words: words.into_iter().filter_map(|(heading, text)| Some((heading, text?))).collect(),
        }
    }

    fn adapt(&self, offer: Offer, question: &mut Question) {
        if let Some(backlog) =
            question.dispatch.backlog.as_mut().filter(|_| question.incidents.proxy.is_some())
        {
            backlog.timeout.get_or_insert(usual_patience(&question.jobs));
        }
        // One weight for all servers can only be meant as the very weight to use.
        let is_literal = question
            .fleet
            .weights
            .as_ref()
            .and_then(Weights::listed)
            .is_some_and(|weights| weights.servers().is_none());
        let are_enlarged = draws(offer.algorithm).is_some() && offer.default.is_none() && !is_literal;
        question.fleet.whole_weights = Some(WholeWeights { most: MOST_WEIGHT, are_enlarged });
    }

    fn label(&self, algorithm: Algorithm, kinds: &[Group<ServerKind>]) -> String {
        let weight =
            common(kinds, |kind| kind.weight).filter(|weight| *weight > 1.0 && draws(algorithm).is_some());
        let weight = weight.map(|weight| format!(", weight {weight}")).unwrap_or_default();
        format!("{}{weight}{}", balance(algorithm), cap_in_label("maxconn", kinds))
    }

    fn balancer(
        &self,
        algorithm: Algorithm,
        case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Result<Balancer, Fault> {
        timeout_in_milliseconds(case)?;
        Ok(match algorithm {
            Algorithm::RoundRobin => Balancer::haproxy_roundrobin(),
            Algorithm::LeastConnections => Balancer::haproxy_leastconn(),
            Algorithm::LeastOf { choices } => Balancer::haproxy_random(choices as usize),
            Algorithm::Random => Balancer::haproxy_random(1),
            Algorithm::SharedQueue if case.question.dispatch.network.dispatchers > 1 => {
                let problem = "instances of HAProxy share no queue: least-connections with --max-conns gives each its own";
                return Err(Fault::Flags(&[Flag::Dispatchers, Flag::Proxy], lacks(problem)));
            }
            Algorithm::SharedQueue => {
                let workers: Vec<usize> = kinds.iter().map(|kind| kind.value.workers as usize).collect();
                Balancer::haproxy_leastconn().with_max_conns(&workers)
            }
        })
    }

    fn config(
        &self,
        algorithm: Algorithm,
        guards: &Guards,
        case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Config {
        let mut lines = vec![format!("balance {}", balance(algorithm))];
        if kinds.iter().any(|kind| kind.value.max_conns.is_some()) {
            lines.push(match timeout_in_milliseconds(case) {
                Ok(Some(timeout)) => format!("timeout queue {timeout}ms"),
                _ => {
                    format!(
                        "timeout queue {}s  # if unset, it is timeout connect",
                        patience_in_seconds(&case.question.jobs)
                    )
                }
            });
        }
        lines.extend(guarding_lines(guards));
        let has_weights =
            common(kinds, |kind| kind.weight).is_none_or(|weight| weight > 1.0 && draws(algorithm).is_some());
        let options = |kind: &ServerKind| {
            let weight = has_weights.then(|| format!(" weight {}", kind.weight));
            weight.into_iter().chain(kind.max_conns.map(|cap| format!(" maxconn {cap}"))).collect::<String>()
        };
        let mut servers = Vec::new();
        match common(kinds, options) {
            Some(options) => {
                // A warning stays behind when the lines are pasted.
                let is_guess = algorithm == Algorithm::SharedQueue && case.question.fleet.workers.is_none();
                let caution = if is_guess { "  # only if a server runs one request at a time" } else { "" };
                lines.extend((!options.is_empty()).then(|| format!("default-server{options}{caution}")));
            }
            None => {
                servers = entries(kinds, |number, port, kind| {
                    Some(format!("server s{number} {ADDRESS}:{port}{}", options(kind)))
                })
            }
        }
        let place = match servers.is_empty() {
            true => "the backend section, above its servers",
            false => "the backend section, in place of its servers",
        };
        let cautions = [
            (guards.retries > Some(0)).then_some(SAFE_TO_RETRY),
            guards.check_interval.map(|_| CHECKED_PATH),
            Some(MODE),
            Some(OVERRIDES),
            (*guards != Guards::default()).then_some(LATER_LINES),
        ];
        Config {
            place,
            cautions: cautions.into_iter().flatten().collect(),
            lines,
            servers,
            elsewhere: Vec::new(),
        }
    }

    fn warnings(&self, algorithm: Algorithm, case: &Case, figures: &Figures) -> Vec<String> {
        let text =
            "this is one draw; HAProxy's plain balance random makes two, which is the policy least-request";
        let jobs = &case.question.jobs;
        let slowest = figures[Measure::P999]
            .zip(jobs.unit())
            .map_or(0.0, |(time, unit)| unit.convert(time.value, Unit::SECOND));
        let may_time_out = case.question.dispatch.backlog.is_some_and(|backlog| backlog.timeout.is_none())
            && slowest > patience_in_seconds(&case.question.jobs) / 2.0;
        let lost = "some waits come near the timeout queue in these lines, which was not simulated: give --queue-timeout";
        let fleet = &case.question.fleet;
        let has_blind_cap =
            fleet.workers.is_none() && (algorithm == Algorithm::SharedQueue || fleet.max_conns.is_some());
        let blind = "give --workers before you set maxconn: these figures are for servers that run one request at a time";
        let warnings = [(may_time_out, lost), (algorithm == Algorithm::Random, text), (has_blind_cap, blind)];
        warnings.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned()).collect()
    }
}

fn ejection(guards: &Guards) -> Option<(u64, f64)> {
    guards.ejection_or((ERROR_LIMIT, GOOD_CHECKS * guards.check_interval.unwrap_or(INTERVAL)))
}

/// The seconds between checks, and the good ones that bring a server back. Those also end an ejection.
fn checks(guards: &Guards) -> Option<(f64, f64)> {
    let time = ejection(guards).map(|(_, time)| time);
    let interval = guards.check_interval.or(time.map(|time| time / GOOD_CHECKS))?;
    Some((interval, time.map_or(GOOD_CHECKS, |time| lb_text::rounded(time / interval, 12))))
}

fn guarding_lines(guards: &Guards) -> Vec<String> {
    let mut lines = Vec::from_iter(guards.timeout.map(|time| format!("timeout server {}", spelt(time))));
    lines.extend(guards.retries.map(|retries| format!("retries {retries}")));
    if guards.retries > Some(0) {
        let timeouts = if guards.retries_timeouts() { " response-timeout" } else { "" };
        lines.push("option redispatch 1".to_owned());
        lines.push(format!("retry-on conn-failure empty-response{timeouts} 500 502 503"));
        lines.push("http-request disable-l7-retry unless { method GET HEAD OPTIONS PUT DELETE }".to_owned());
    }
    if guards.check_interval.is_some() {
        lines.extend(["option httpchk GET /", "http-check expect status 200-599"].map(str::to_owned));
    }
    let options = [
        checks(guards).map(|(interval, good)| format!(" check inter {} rise {good}", spelt(interval))),
        ejection(guards)
            .map(|(failures, _)| format!(" observe layer7 error-limit {failures} on-error mark-down")),
        guards.slow_start.map(|time| format!(" slowstart {}", spelt(time))),
    ];
    let options: String = options.into_iter().flatten().collect();
    lines.extend((!options.is_empty()).then(|| format!("default-server{options}")));
    lines
}

/// The draws from the hash ring, if it uses that.
fn draws(algorithm: Algorithm) -> Option<u64> {
    match algorithm {
        Algorithm::LeastOf { choices } => Some(choices),
        Algorithm::Random => Some(1),
        Algorithm::RoundRobin | Algorithm::LeastConnections | Algorithm::SharedQueue => None,
    }
}

fn balance(algorithm: Algorithm) -> String {
    match draws(algorithm) {
        Some(draws) => format!("random({draws})"),
        None if algorithm == Algorithm::RoundRobin => "roundrobin".to_owned(),
        None => "leastconn".to_owned(),
    }
}

fn timeout_in_milliseconds(case: &Case) -> Result<Option<f64>, Fault> {
    const FLAGS: &[Flag] = &[Flag::QueueTimeout, Flag::Proxy];
    let Question { jobs, dispatch, incidents, .. } = &case.question;
    let is_usual = |timeout: &f64| incidents.proxy.is_some() && *timeout == usual_patience(jobs);
    let Some(timeout) =
        dispatch.backlog.and_then(|backlog| backlog.timeout).filter(|timeout| !is_usual(timeout))
    else {
        return Ok(None);
    };
    if case.question.clients.patience.is_some() {
        return Err(Fault::Flags(FLAGS, lacks("HAProxy's queue timeout is one constant time")));
    }
    let needs = "--unit, or job sizes that have one, since HAProxy needs a real time";
    let unit = jobs.unit().ok_or(Fault::Flags(FLAGS, Cause::OnlyWith { needs }))?;
    let milliseconds = lb_text::rounded(1e3 * unit.convert(timeout, Unit::SECOND), 12);
    if milliseconds.fract() != 0.0 || milliseconds > MOST_MILLISECONDS {
        return Err(Fault::Flags(
            FLAGS,
            lacks("HAProxy takes a whole number of milliseconds, up to 24 days"),
        ));
    }
    Ok(Some(milliseconds))
}

/// The `timeout queue` that is printed if none is given, in time units.
fn usual_patience(jobs: &Jobs) -> f64 {
    patience_in_seconds(jobs) * second(jobs)
}

fn patience_in_seconds(jobs: &Jobs) -> f64 {
    let mean = jobs.unit().map_or(0.0, |unit| unit.convert(jobs.sizes.mean(), Unit::SECOND));
    lb_text::rounded(PATIENT_MEAN_SIZES * mean, 1).clamp(PATIENT_SECONDS, (MOST_MILLISECONDS / 1e3).floor())
}
