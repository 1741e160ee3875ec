//! Envoy, whose rules were read from its source and not run.

use lb_sim::policies::Balancer;

use super::guards::by_default;
use super::{
    ADDRESS, Algorithm, CHECKED_PATH, Conduct, Dialect, Guards, Offer, SAFE_TO_RETRY, entries, lacks, refuse,
};
use crate::answer::{Config, Figures, Measure};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, ERRORS, Group, Question, ServerKind, WholeWeights, common};
use crate::settings::{Error, Reader};

const OFFERS: &[Offer] = &[
    Offer { algorithm: Algorithm::RoundRobin, default: Some("default") },
    Offer::of(Algorithm::TWO_CHOICES),
    Offer::of(Algorithm::Random),
    Offer::of(Algorithm::LeastConnections),
];

const FULL_SCAN: &str = "\
load_balancing_policy:
  policies:
  - typed_extension_config:
      name: envoy.load_balancing_policies.least_request
      typed_config:
        \"@type\":
          type.googleapis.com/envoy.extensions.load_balancing_policies.least_request.v3.LeastRequest
        selection_method: FULL_SCAN";

/// The end of a retry policy, which keeps it to safe methods and untried servers.
const ELSEWHERE_IF_SAFE: &str = "  retriable_request_headers:
  - {name: \":method\", string_match: {safe_regex: {regex: GET|HEAD|OPTIONS|PUT|DELETE}}}
  host_selection_retry_max_attempts: 20
  retry_host_predicate:
  - name: envoy.retry_host_predicates.previous_hosts
    typed_config:
      \"@type\":
        type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate";

const OVERRIDES: &str = "Remove any lb_policy, load_balancing_policy and least_request_lb_config from the cluster, and any load_balancing_weight from its endpoints.";

/// With this many requests unfinished on average, their peaks can reach Envoy's circuit breakers.
const NEAR_CIRCUIT_BREAKERS: f64 = 512.0;

/// Its defaults, with times in seconds: the timeout of a route, the first back-off, and an ejection.
const TIMEOUT: f64 = 15.0;
const BACKOFF: f64 = 0.025;
const EJECTION: (u64, f64) = (5, 30.0);

pub(super) struct Envoy;

impl Dialect for Envoy {
    fn title(&self) -> &'static str {
        "Envoy"
    }

    fn remark(&self) -> &'static str {
        "Envoy. Each process is one dispatcher, but each of its threads is one for round robin and for unequal weights"
    }

    fn offers(&self) -> &'static [Offer] {
        OFFERS
    }

    fn check_flags(&self, reader: &Reader) -> Result<(), Error> {
        let problem = "Envoy passes over no server for being full, and its circuit breakers are not modelled";
        refuse(reader, &[Flag::MaxConns, Flag::Backlog, Flag::QueueTimeout], problem)
    }

    fn check_guards(&self, _guards: &Guards, _reader: &Reader) -> Result<(), Error> {
        Ok(())
    }

    fn conduct(&self, guards: &Guards, _question: &Question) -> Conduct {
        let (timeout, backoff) = (guards.timeout.unwrap_or(TIMEOUT), guards.backoff.unwrap_or(BACKOFF));
        // The timeout of a route is never retried.
        let guards = &Guards { spares_timeouts: !guards.retries_timeouts(), ..*guards };
        let scope = if guards.spares_timeouts { "a request" } else { "each try" };
        let retries =
            guards.retries_in_words(&format!("an untried server, with a back-off from {backoff} s"));
        let checks = |interval| {
            format!("every {interval} s; 3 failures leave a server out, and 2 passes bring it back")
        };
        let ejection = |(failures, time)| {
            format!(
                "at failure {failures} in a row, for {time} s and longer each time; of one server or a tenth at most"
            )
        };
        let words = [
            ("Timeout", Some(format!("{timeout} s for {scope}{}", by_default(guards.timeout)))),
            ("Retries", retries.or(Some("none (default)".to_owned()))),
            ("Checks", guards.check_interval.map(checks)),
            ("Ejection", guards.ejection_or(EJECTION).map(ejection)),
            (
                "Slow start",
                guards.slow_start.map(|time| format!("the weight grows from a tenth for {time} s")),
            ),
        ];
        Conduct {
            rules: lb_sim::Proxy::Envoy,
            timeout: Some(timeout),
            retries: guards.given_retries().unwrap_or((0, ERRORS)),
            backoff,
            ejection: guards.ejection_or(EJECTION),
            words: words.into_iter().filter_map(|(heading, text)| Some((heading, text?))).collect(),
        }
    }

    fn adapt(&self, _offer: Offer, question: &mut Question) {
        question.fleet.whole_weights = Some(WholeWeights { most: 1e6, are_enlarged: false });
    }

    fn label(&self, algorithm: Algorithm, _kinds: &[Group<ServerKind>]) -> String {
        match algorithm {
            Algorithm::RoundRobin => "ROUND_ROBIN".to_owned(),
            Algorithm::TWO_CHOICES => "LEAST_REQUEST".to_owned(),
            Algorithm::LeastOf { choices } => format!("LEAST_REQUEST of {choices}"),
            Algorithm::LeastConnections | Algorithm::SharedQueue => "LEAST_REQUEST of all".to_owned(),
            Algorithm::Random => "RANDOM".to_owned(),
        }
    }

    fn balancer(
        &self,
        algorithm: Algorithm,
        case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Result<Balancer, Fault> {
        Ok(match algorithm {
            Algorithm::LeastConnections | Algorithm::Random
                if case.question.incidents.slow_start.is_some() =>
            {
                let problem = "Envoy's slow start is modelled only under round-robin and least-request";
                return Err(Fault::Flags(&[Flag::SlowStart, Flag::Proxy], lacks(problem)));
            }
            Algorithm::RoundRobin => Balancer::envoy_round_robin(),
            Algorithm::TWO_CHOICES => Balancer::envoy_least_request(2),
            _ if are_weighted(kinds) => {
                let problem = "Envoy honours unequal weights only under round-robin and plain least-request, which then takes turns and samples nothing";
                return Err(Fault::Flags(&[Flag::Choices, Flag::Weights, Flag::Proxy], lacks(problem)));
            }
            Algorithm::LeastOf { choices } => Balancer::envoy_least_request(choices as usize),
            Algorithm::LeastConnections | Algorithm::SharedQueue => Balancer::least_connections(),
            Algorithm::Random => Balancer::random(),
        })
    }

    fn config(
        &self,
        algorithm: Algorithm,
        guards: &Guards,
        _case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Config {
        let policy = match algorithm {
            Algorithm::LeastConnections | Algorithm::SharedQueue => FULL_SCAN.to_owned(),
            Algorithm::LeastOf { choices: choices @ 3.. } => {
                format!("lb_policy: LEAST_REQUEST\nleast_request_lb_config:\n  choice_count: {choices}")
            }
            _ => format!("lb_policy: {}", self.label(algorithm, kinds)),
        };
        let slow_start = guards.slow_start.map(|time| {
            let section = match algorithm {
                Algorithm::RoundRobin => "round_robin_lb_config:\n",
                Algorithm::TWO_CHOICES => "least_request_lb_config:\n",
                _ => "",
            };
            format!("{section}  slow_start_config: {{slow_start_window: {time}s}}")
        });
        let cautions = [
            (guards.retries > Some(0)).then_some(SAFE_TO_RETRY),
            guards.check_interval.map(|_| CHECKED_PATH),
            Some(OVERRIDES),
        ];
        let mut config = Config {
            place: "the cluster",
            cautions: cautions.into_iter().flatten().collect(),
            lines: [policy].into_iter().chain(slow_start).chain(in_cluster(guards)).collect(),
            servers: Vec::new(),
            elsewhere: in_route(guards),
        };
        if common(kinds, |kind| kind.weight).is_none() {
            config.lines.push(
                "load_assignment:\n  cluster_name: backend\n  endpoints:\n  - lb_endpoints:".to_owned(),
            );
            config.servers = entries(kinds, |_, port, &ServerKind { weight, .. }| {
                let address =
                    format!("{{address: {{socket_address: {{address: {ADDRESS}, port_value: {port}}}}}}}");
                (weight > 0.0)
                    .then(|| format!("    - endpoint: {address}\n      load_balancing_weight: {weight}"))
            });
        }
        config
    }

    fn warnings(&self, _algorithm: Algorithm, case: &Case, figures: &Figures) -> Vec<String> {
        let Question { fleet, jobs, dispatch, .. } = &case.question;
        let rate = case.load * fleet.capacity().unwrap_or_default() / jobs.sizes.mean();
        let unfinished =
            rate * figures.value(Measure::Mean).unwrap_or_default() / dispatch.network.dispatchers as f64;
        let breakers =
            "with this many requests unfinished, raise its circuit breakers, which are 1,024 by default";
        let warnings = [
            Some("Envoy's rules were read from its source and not run"),
            (unfinished > NEAR_CIRCUIT_BREAKERS).then_some(breakers),
        ];
        warnings.into_iter().flatten().map(str::to_owned).collect()
    }
}

fn in_cluster(guards: &Guards) -> impl Iterator<Item = String> {
    let breakers =
        "circuit_breakers: {thresholds: [{max_retries: 1024}]}  # by default only 3 retries run at once";
    let checks = guards.check_interval.map(|time| {
        format!(
            "health_checks:\n- {{interval: {time}s, timeout: {time}s, unhealthy_threshold: 3, healthy_threshold: 2,\n   \
             http_health_check: {{path: /, expected_statuses: [{{start: 200, end: 600}}]}}}}"
        )
    });
    let ejection = guards.ejection_or(EJECTION).map(|(failures, time)| {
        format!(
            "outlier_detection:\n  consecutive_5xx: {failures}\n  base_ejection_time: {time}s\n  always_eject_one_host: true\n  \
             enforcing_success_rate: 0\n  successful_active_health_check_uneject_host: false"
        )
    });
    [(guards.retries > Some(0)).then(|| breakers.to_owned()), checks, ejection].into_iter().flatten()
}

fn in_route(guards: &Guards) -> Vec<String> {
    let of_route = guards.timeout.map(|time| if guards.retries_timeouts() { 0.0 } else { time });
    let mut lines = Vec::from_iter(of_route.map(|time| format!("timeout: {time}s")));
    if let Some(retries) = guards.retries.filter(|retries| *retries > 0) {
        lines.push(format!("retry_policy:\n  retry_on: 5xx\n  num_retries: {retries}"));
        lines.extend(
            guards
                .timeout
                .filter(|_| guards.retries_timeouts())
                .map(|time| format!("  per_try_timeout: {time}s")),
        );
        lines.extend(guards.backoff.map(|time| format!("  retry_back_off: {{base_interval: {time}s}}")));
        lines.push(ELSEWHERE_IF_SAFE.to_owned());
    }
    let place = lines.first().map(|_| "# And these in the route, beside its cluster:".to_owned());
    place.into_iter().chain(lines).collect()
}

/// A server of weight 0 is left out of the cluster, so it does not count.
fn are_weighted(kinds: &[Group<ServerKind>]) -> bool {
    let in_use: Vec<_> = kinds.iter().copied().filter(|kind| kind.value.weight > 0.0).collect();
    common(&in_use, |kind| kind.weight).is_none()
}
