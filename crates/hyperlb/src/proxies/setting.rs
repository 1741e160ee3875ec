//! One way to set up a proxy, as a rule that can be simulated.

use lb_text::listed;

use super::guards::second;
use super::{Algorithm, Guards, Offer, Proxy, lacks};
use crate::answer::{Config, Figures, Inputs, Measure};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::policies::{Detail, Policy, Rule, Simulator, balancer, least_request};
use crate::question::{Case, Fleet, Group, Question, ServerKind};
use crate::settings::{Error, Reader, is_word, parse};

/// HAProxy's own limit for round robin. It also keeps short the scan of nginx and the ring of HAProxy.
const MOST_SERVERS: u64 = 4095;
const MOST_CHOICES: u64 = 1000;

#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) proxy: Proxy,
    pub(crate) offer: Offer,
    pub(crate) guards: Guards,
    /// Whether a zone has made one dispatcher of several.
    pub(crate) has_zone: bool,
    /// Whether it is the setting of the log, if a comparison has one that shows its setting.
    pub(crate) is_logged: Option<bool>,
}

impl Setting {
    pub(crate) fn new(proxy: Proxy, offer: Offer, guards: Guards) -> Self {
        Self { proxy, offer, guards, has_zone: false, is_logged: None }
    }

    /// The setting of `proxy` that `policy` and its own flags stand for.
    pub(crate) fn read(proxy: Proxy, policy: Policy, reader: &mut Reader) -> Result<Self, Error> {
        let algorithm = match policy {
            Policy::RoundRobin => Algorithm::RoundRobin,
            Policy::Random => Algorithm::Random,
            Policy::LeastConnections => Algorithm::LeastConnections,
            Policy::LeastRequest => read_choices(proxy, reader)?,
            Policy::SharedQueue if proxy.has_queue() => Algorithm::SharedQueue,
            _ => {
                let mut policies =
                    vec![Policy::RoundRobin, Policy::LeastConnections, Policy::LeastRequest, Policy::Random];
                policies.extend(proxy.has_queue().then_some(Policy::SharedQueue));
                let problem = format!(
                    "{} cannot be set to {policy}: choose {}",
                    proxy.dialect().title(),
                    listed(&policies, "or")
                );
                return Err(reader.blame(&[Flag::Proxy], lacks(problem)));
            }
        };
        Ok(Self::new(proxy, Offer::of(algorithm), Guards::read(proxy, reader)?))
    }

    /// Fills in what the proxy does when nothing else is said.
    pub(crate) fn adapt(&self, question: &mut Question) {
        self.guards.apply(self.proxy, question);
        self.proxy.dialect().adapt(self.offer, question);
    }

    /// A warning, if a question in which nothing fails has responses that the proxy would give up by default.
    fn unsimulated_timeout(&self, question: &Question, figures: &Figures) -> Option<String> {
        let (dialect, slowest) =
            (self.proxy.dialect(), figures.value(Measure::P999)? / second(&question.jobs));
        let timeout = dialect.conduct(&self.guards, question).timeout?;
        (question.incidents.proxy.is_none() && question.jobs.unit().is_some() && slowest > timeout).then(|| {
            format!(
                "some responses take longer than {}'s default timeout, which was not simulated: raise it, or give --timeout {timeout}s",
                dialect.title()
            )
        })
    }

    /// The servers, with the caps that the algorithm implies.
    fn kinds(&self, case: &Case) -> Vec<Group<ServerKind>> {
        let mut kinds = case.question.fleet.kinds().unwrap_or_default();
        if self.offer.algorithm == Algorithm::SharedQueue {
            kinds.iter_mut().for_each(|kind| kind.value.max_conns = Some(kind.value.workers));
        }
        kinds
    }
}

fn read_choices(proxy: Proxy, reader: &mut Reader) -> Result<Algorithm, Error> {
    if reader.text(Flag::Choices).is_some_and(|choices| is_word(choices, least_request::ALL)) {
        return Ok(Algorithm::LeastConnections);
    }
    let are_distinct = proxy == Proxy::Nginx;
    if reader.text(Flag::Sampling).is_some()
        && reader.choice(Flag::Sampling, &[true, false])?.value != are_distinct
    {
        let how = if are_distinct { "distinct servers" } else { "with replacement" };
        return Err(reader.blame(
            &[Flag::Sampling, Flag::Proxy],
            lacks(format!("{} always draws {how}", proxy.dialect().title())),
        ));
    }
    Ok(match reader.get(Flag::Choices, parse::count(MOST_CHOICES))? {
        1 => Algorithm::Random,
        choices => Algorithm::LeastOf { choices },
    })
}

fn are_weights_distorted(fleet: &Fleet) -> bool {
    let (Ok(whole), Ok(given)) = (fleet.kinds(), Fleet { whole_weights: None, ..fleet.clone() }.kinds())
    else {
        return false;
    };
    let factors = || {
        whole
            .iter()
            .zip(&given)
            .map(|(whole, given)| whole.value.weight / given.value.weight)
            .filter(|factor| factor.is_finite())
    };
    factors().fold(0.0, f64::max) > 1.02 * factors().fold(f64::INFINITY, f64::min)
}

impl Rule for Setting {
    fn label(&self, case: &Case) -> Option<String> {
        let label = self.proxy.dialect().label(self.offer.algorithm, &self.kinds(case));
        let words = if self.is_logged == Some(true) { Some("in the log") } else { self.offer.default };
        let default = words.map(|words| format!(" ({words})")).unwrap_or_default();
        Some(format!("{label}{}{default}", if self.has_zone { ", zone" } else { "" }))
    }

    fn how_it_works(&self, case: &Case) -> String {
        let kinds = self.kinds(case);
        let is_one_queue = self.proxy.has_queue()
            && self.offer.algorithm == Algorithm::LeastConnections
            && case.question.dispatch.network.dispatchers == 1
            && kinds.iter().all(|kind| kind.value.max_conns == Some(kind.value.workers));
        match if is_one_queue { Algorithm::SharedQueue } else { self.offer.algorithm } {
            Algorithm::RoundRobin => "the servers take requests in turn",
            Algorithm::LeastConnections => "each request goes to the server with the fewest unfinished ones",
            Algorithm::LeastOf { .. } => "it favours the servers with few unfinished requests, without looking at all",
            Algorithm::Random => "each request goes to a server chosen at random",
            Algorithm::SharedQueue => "no server gets more requests than it has workers, and the rest wait in the proxy for the first free one",
        }
        .to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        self.proxy.describe(&self.guards, &case.question, inputs);
        if let Algorithm::LeastOf { choices } = self.offer.algorithm {
            inputs.set(Flag::Choices, choices);
        }
        inputs.set_other("setting", self.offer.algorithm.policy().label_in(self, case));
    }

    fn solve(&self, _case: &Case, _detail: Detail) -> Result<Figures, Fault> {
        Err(Fault::NoExactAnswer { policy: self.offer.algorithm.policy().name(), reason: "--proxy" })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        if case.question.fleet.servers().is_some_and(|servers| servers > MOST_SERVERS) {
            return Err(lacks(format!("a proxy is simulated with at most {MOST_SERVERS} servers")).into());
        }
        balancer::simulator(
            self.proxy.dialect().balancer(self.offer.algorithm, case, &self.kinds(case))?,
            case,
        )
    }

    fn config(&self, case: &Case) -> Option<Config> {
        let mut config =
            self.proxy.dialect().config(self.offer.algorithm, &self.guards, case, &self.kinds(case));
        // Each entry has a made-up address, so only its name in the log says which server it is for.
        let entries = config.servers.iter().flatten().count();
        let named = case
            .question
            .jobs
            .log
            .iter()
            .filter(|log| log.servers.len() == entries)
            .flat_map(|log| &log.servers);
        for (entry, (name, _)) in config.servers.iter_mut().flatten().zip(named) {
            *entry += &format!("  # {} in the log", lb_text::printable(name));
        }
        Some(config)
    }

    fn warning(&self, case: &Case, figures: &Figures) -> Option<String> {
        let rounded = "the weights had to be rounded by more than 2%, and are simulated as they are printed";
        let mut warnings = self.proxy.dialect().warnings(self.offer.algorithm, case, figures);
        warnings.extend(are_weights_distorted(&case.question.fleet).then(|| rounded.to_owned()));
        warnings.extend(self.unsimulated_timeout(&case.question, figures));
        (!warnings.is_empty()).then(|| warnings.join("; "))
    }
}
