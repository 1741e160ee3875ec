//! Envoy, whose rules were read from its source and not run.

use lb_sim::policies::Balancer;

use super::{ADDRESS, Algorithm, Dialect, Offer, entries, lacks, refuse};
use crate::answer::{Config, Figures, Measure};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Group, Question, ServerKind, WholeWeights, common};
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

const OVERRIDES: &str = "Remove any lb_policy, load_balancing_policy and least_request_lb_config from the cluster, and any load_balancing_weight from its endpoints.";

/// With this many requests unfinished on average, their peaks can reach Envoy's circuit breakers.
const NEAR_CIRCUIT_BREAKERS: f64 = 512.0;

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
        _case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Result<Balancer, Fault> {
        Ok(match algorithm {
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

    fn config(&self, algorithm: Algorithm, _case: &Case, kinds: &[Group<ServerKind>]) -> Config {
        let policy = match algorithm {
            Algorithm::LeastConnections | Algorithm::SharedQueue => FULL_SCAN.to_owned(),
            Algorithm::LeastOf { choices: choices @ 3.. } => {
                format!("lb_policy: LEAST_REQUEST\nleast_request_lb_config:\n  choice_count: {choices}")
            }
            _ => format!("lb_policy: {}", self.label(algorithm, kinds)),
        };
        let mut config = Config {
            place: "the cluster",
            cautions: vec![OVERRIDES],
            lines: vec![policy],
            servers: Vec::new(),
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

/// A server of weight 0 is left out of the cluster, so it does not count.
fn are_weighted(kinds: &[Group<ServerKind>]) -> bool {
    let in_use: Vec<_> = kinds.iter().copied().filter(|kind| kind.value.weight > 0.0).collect();
    common(&in_use, |kind| kind.weight).is_none()
}
