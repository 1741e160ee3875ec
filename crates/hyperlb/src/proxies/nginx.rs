//! Open-source nginx.

use lb_sim::Failure;
use lb_sim::policies::Balancer;

use super::guards::{by_default, is_whole, spelt};
use super::{
    ADDRESS, Algorithm, Conduct, Dialect, Guards, Offer, SAFE_TO_RETRY, cap_in_label, entries, lacks, refuse,
};
use crate::answer::Config;
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Group, MOST_RETRIES, Question, ServerKind, WholeWeights, common};
use crate::settings::{Error, Reader};
use crate::sources::numbers::whole_number;

const OFFERS: &[Offer] = &[
    Offer { algorithm: Algorithm::RoundRobin, default: Some("default") },
    Offer::of(Algorithm::LeastConnections),
    Offer::of(Algorithm::TWO_CHOICES),
    Offer::of(Algorithm::Random),
];

const OVERRIDES: &str = "Remove any other method, such as least_conn or ip_hash, and any zone from the upstream block, and any \
                         weight and max_conns from its servers.";
const BACKUP: &str = "With random, nginx does not start if a server is marked backup.";
const ZONE_NAME: &str = "If another block has a zone named backend, give this one another name.";

const DUPLICATES: &str =
    "nginx does not start with two lines of one name in a location, so replace any that are there.";

/// In seconds: its timeout, and how long a failure bans a server.
const TIMEOUT: f64 = 60.0;
const BAN: f64 = 10.0;

/// A zone of one megabyte is enough for this many servers.
const SERVERS_PER_MEGABYTE: u64 = 1000;

pub(super) struct Nginx;

impl Dialect for Nginx {
    fn title(&self) -> &'static str {
        "nginx"
    }

    fn remark(&self) -> &'static str {
        "nginx. With no zone each worker process is a dispatcher, and gets requests at random, as it does with reuseport"
    }

    fn offers(&self) -> &'static [Offer] {
        OFFERS
    }

    fn check_flags(&self, reader: &Reader) -> Result<(), Error> {
        let has_no_backlog = reader.peek(Flag::Backlog).and_then(whole_number) == Some(0);
        let flags: &[Flag] =
            if has_no_backlog { &[Flag::QueueTimeout] } else { &[Flag::Backlog, Flag::QueueTimeout] };
        refuse(
            reader,
            flags,
            "open-source nginx has no queue: a request that finds every server at max_conns fails",
        )
    }

    fn check_guards(&self, guards: &Guards, reader: &Reader) -> Result<(), Error> {
        let no_checks = "open-source nginx has no health checks: it bans a server whose requests fail, as --eject-after sets";
        refuse(reader, &[Flag::CheckInterval], no_checks)?;
        refuse(reader, &[Flag::SlowStart], "open-source nginx has no slow start")?;
        refuse(reader, &[Flag::Backoff], "nginx retries at once")?;
        match guards.eject_for.is_none_or(is_whole) {
            true => Ok(()),
            false => refuse(reader, &[Flag::EjectFor], "nginx bans a server for a whole number of seconds"),
        }
    }

    fn conduct(&self, guards: &Guards, _question: &Question) -> Conduct {
        let timeout = guards.timeout.unwrap_or(TIMEOUT);
        let (failures, time) = (guards.eject_after.unwrap_or(1), guards.eject_for.unwrap_or(BAN));
        let retries = "on each untried server, after any failure but an error reply (default)".to_owned();
        let ejection = match failures {
            0 => "none".to_owned(),
            _ => format!(
                "a ban of {time} s at failure {failures}{}; an error reply counts only if it is retried",
                by_default(guards.eject_after.or(guards.eject_for.map(|_| 0)))
            ),
        };
        Conduct {
            rules: lb_sim::Proxy::Nginx,
            timeout: Some(timeout),
            retries: guards
                .given_retries()
                .unwrap_or((MOST_RETRIES, &[Failure::Refusal, Failure::Reset, Failure::Timeout])),
            backoff: 0.0,
            ejection: (failures > 0).then_some((failures, time)),
            words: vec![
                ("Timeout", format!("{timeout} s for each try{}", by_default(guards.timeout))),
                ("Retries", guards.retries_in_words("an untried server").unwrap_or(retries)),
                ("Ejection", ejection),
            ],
        }
    }

    fn adapt(&self, _offer: Offer, question: &mut Question) {
        question.fleet.whole_weights = Some(WholeWeights { most: 1e6, are_enlarged: false });
        if let Some(backlog) = &mut question.dispatch.backlog {
            backlog.most = Some(0);
        }
    }

    fn label(&self, algorithm: Algorithm, kinds: &[Group<ServerKind>]) -> String {
        format!("{}{}", method(algorithm).unwrap_or("round robin"), cap_in_label("max_conns", kinds))
    }

    fn balancer(
        &self,
        algorithm: Algorithm,
        _case: &Case,
        _kinds: &[Group<ServerKind>],
    ) -> Result<Balancer, Fault> {
        Ok(match algorithm {
            Algorithm::RoundRobin => Balancer::round_robin(),
            Algorithm::LeastConnections => Balancer::nginx_least_conn(),
            Algorithm::TWO_CHOICES => Balancer::nginx_random_two(),
            Algorithm::Random => Balancer::random(),
            Algorithm::LeastOf { .. } | Algorithm::SharedQueue => {
                return Err(Fault::Flags(
                    &[Flag::Choices, Flag::Proxy],
                    lacks("nginx draws one server or two"),
                ));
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
        let method = method(algorithm)
            .map_or("# No method: round robin is the default.".to_owned(), |method| format!("{method};"));
        let megabytes = case.question.fleet.servers().unwrap_or(1).div_ceil(SERVERS_PER_MEGABYTE);
        let zone = match case.question.dispatch.network.dispatchers {
            1 => format!("zone backend {megabytes}m;"),
            count => format!("# No zone: each of the {count} worker processes counts for itself."),
        };
        let are_weighted = common(kinds, |kind| kind.weight).is_none();
        let failures = guards.eject_after.map(|failures| format!(" max_fails={failures}"));
        let ban: String = failures
            .into_iter()
            .chain(guards.eject_for.map(|time| format!(" fail_timeout={time}s")))
            .collect();
        let server = |_, port, kind: &ServerKind| {
            let weight = match kind.weight {
                0.0 => " down".to_owned(),
                weight if are_weighted => format!(" weight={weight}"),
                _ => String::new(),
            };
            let cap = kind.max_conns.map(|cap| format!(" max_conns={cap}")).unwrap_or_default();
            Some(format!("server {ADDRESS}:{port}{weight}{cap}{ban};"))
        };
        let has_options =
            are_weighted || !ban.is_empty() || kinds.iter().any(|kind| kind.value.max_conns.is_some());
        let servers = if has_options { entries(kinds, server) } else { Vec::new() };
        let is_random = matches!(algorithm, Algorithm::Random | Algorithm::LeastOf { .. });
        let elsewhere = in_location(guards);
        let cautions = [
            (guards.retries > Some(0)).then_some(SAFE_TO_RETRY),
            Some(OVERRIDES),
            is_random.then_some(BACKUP),
            zone.starts_with("zone").then_some(ZONE_NAME),
            (!elsewhere.is_empty()).then_some(DUPLICATES),
        ];
        let place = match servers.is_empty() {
            true => "the upstream block, above any keepalive, which a later method would turn off",
            false => {
                "the upstream block, in place of its servers and above any keepalive, which a later method would turn off"
            }
        };
        Config {
            place,
            cautions: cautions.into_iter().flatten().collect(),
            lines: vec![method, zone],
            servers,
            elsewhere,
        }
    }
}

fn in_location(guards: &Guards) -> Vec<String> {
    let mut lines = Vec::from_iter(guards.timeout.map(|time| format!("proxy_read_timeout {};", spelt(time))));
    match guards.retries {
        None => {}
        Some(0) => lines.push("proxy_next_upstream off;".to_owned()),
        Some(retries) => {
            let timeouts = if guards.spares_timeouts { "" } else { " timeout" };
            lines.push(format!(
                "proxy_next_upstream error{timeouts} http_500 http_502 http_503;  # never with non_idempotent"
            ));
            lines.push(format!("proxy_next_upstream_tries {};", retries + 1));
        }
    }
    let place = lines.first().map(|_| "# And these in the location that has the proxy_pass:".to_owned());
    place.into_iter().chain(lines).collect()
}

/// Its directive, unless it is the default.
fn method(algorithm: Algorithm) -> Option<&'static str> {
    match algorithm {
        Algorithm::RoundRobin => None,
        Algorithm::LeastConnections | Algorithm::SharedQueue => Some("least_conn"),
        Algorithm::LeastOf { .. } => Some("random two"),
        Algorithm::Random => Some("random"),
    }
}
