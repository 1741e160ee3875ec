//! The policies as real proxies have them. Each proxy has one file, with its names, its rules, what it lacks,
//! and the lines of its configuration.

mod envoy;
mod guards;
mod haproxy;
mod nginx;
mod setting;

use lb_sim::policies::Balancer;

use self::guards::Conduct;
pub(crate) use self::guards::{Guards, second};
pub(crate) use self::setting::Setting;
use crate::answer::{Config, Figures, Inputs, Topic};
use crate::cause::{Cause, Fault};
use crate::flags::Flag;
use crate::policies::Policy;
use crate::question::{Case, Group, Question, ServerKind, common};
use crate::settings::{Error, Reader};

/// The servers in a configuration have this address, and the ports that follow this one.
const ADDRESS: &str = "127.0.0.1";
const PORT_BEFORE_FIRST: u64 = 8000;

const SAFE_TO_RETRY: &str = "A request is safe to retry only if doing it twice does no harm. These lines retry GET, HEAD, OPTIONS, PUT \
                             and DELETE, and the figures are for those: a POST or a PATCH that fails is lost.";
const CHECKED_PATH: &str = "Any reply passes a check. Give the checks a path that is answered without waiting for a worker, or an \
                            overload will fail them all.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Proxy {
    Nginx,
    Haproxy,
    Envoy,
}

/// How a proxy chooses a server. Each has its own variant of the rule.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Algorithm {
    RoundRobin,
    LeastConnections,
    LeastOf {
        choices: u64,
    },
    Random,
    /// Least connections, with each server capped at its workers.
    SharedQueue,
}

/// One row of a comparison.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub(crate) algorithm: Algorithm,
    /// If it holds when nothing is set, the words that say so.
    pub(crate) default: Option<&'static str>,
}

/// What the file of each proxy must provide.
trait Dialect: Sync {
    fn title(&self) -> &'static str;

    /// What a reader must know of how it is modelled.
    fn remark(&self) -> &'static str;

    /// The default first, and then the simpler before the more elaborate.
    fn offers(&self) -> &'static [Offer];

    /// Refuses the flags that it cannot honour.
    fn check_flags(&self, reader: &Reader) -> Result<(), Error>;

    /// Refuses the guards that it cannot be set to.
    fn check_guards(&self, guards: &Guards, reader: &Reader) -> Result<(), Error>;

    fn conduct(&self, guards: &Guards, question: &Question) -> Conduct;

    /// Fills in what the proxy does when nothing else is said.
    fn adapt(&self, offer: Offer, question: &mut Question);

    /// Its own name for the `algorithm`, with the options that tell one row from another.
    fn label(&self, algorithm: Algorithm, kinds: &[Group<ServerKind>]) -> String;

    /// It is an error if the proxy has no such rule for this `case`.
    fn balancer(
        &self,
        algorithm: Algorithm,
        case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Result<Balancer, Fault>;

    fn config(
        &self,
        algorithm: Algorithm,
        guards: &Guards,
        case: &Case,
        kinds: &[Group<ServerKind>],
    ) -> Config;

    fn warnings(&self, _algorithm: Algorithm, _case: &Case, _figures: &Figures) -> Vec<String> {
        Vec::new()
    }
}

impl Proxy {
    /// The proxy that `--proxy` names, if the other flags suit it.
    pub(crate) fn read(reader: &mut Reader) -> Result<Option<Self>, Error> {
        if reader.peek(Flag::Proxy).is_none() {
            return Ok(None);
        }
        let proxy = reader.choice(Flag::Proxy, &[Self::Nginx, Self::Haproxy, Self::Envoy])?.value;
        proxy.dialect().check_flags(reader)?;
        Ok(Some(proxy))
    }

    fn dialect(self) -> &'static dyn Dialect {
        match self {
            Self::Nginx => &nginx::Nginx,
            Self::Haproxy => &haproxy::Haproxy,
            Self::Envoy => &envoy::Envoy,
        }
    }

    pub(crate) fn offers(self) -> &'static [Offer] {
        self.dialect().offers()
    }

    /// Whether requests can wait in it for a server.
    pub(crate) fn has_queue(self) -> bool {
        self.offers().iter().any(|offer| offer.algorithm == Algorithm::SharedQueue)
    }

    /// Whether its dispatchers are processes that a setting can make one.
    pub(crate) fn has_zone(self) -> bool {
        self == Self::Nginx
    }

    pub(crate) fn describe(self, guards: &Guards, question: &Question, inputs: &mut Inputs) {
        inputs.set(Flag::Proxy, Flag::Proxy.words()[self as usize]);
        inputs.say(Topic::Network, "Proxy", self.dialect().remark());
        guards.describe(self, question, inputs);
    }
}

impl Algorithm {
    const TWO_CHOICES: Self = Self::LeastOf { choices: 2 };

    pub(crate) fn policy(self) -> Policy {
        match self {
            Self::RoundRobin => Policy::RoundRobin,
            Self::LeastConnections => Policy::LeastConnections,
            Self::LeastOf { .. } => Policy::LeastRequest,
            Self::Random => Policy::Random,
            Self::SharedQueue => Policy::SharedQueue,
        }
    }
}

impl Offer {
    const fn of(algorithm: Algorithm) -> Self {
        Self { algorithm, default: None }
    }
}

fn lacks(problem: impl ToString) -> Cause {
    Cause::NotInProxy { problem: problem.to_string() }
}

/// Refuses `flags` if one is set, or is sought by a plan.
fn refuse(reader: &Reader, flags: &[Flag], problem: &str) -> Result<(), Error> {
    match reader.will_have(flags) {
        true => Err(reader.blame(&[flags, &[Flag::Proxy]].concat(), lacks(problem))),
        false => Ok(()),
    }
}

/// The words after a label, for servers with a cap of this `name`.
fn cap_in_label(name: &str, kinds: &[Group<ServerKind>]) -> String {
    match common(kinds, |kind| kind.max_conns) {
        Some(None) => String::new(),
        Some(Some(cap)) => format!(", {name} {cap}"),
        None if kinds.iter().all(|kind| kind.value.max_conns == Some(kind.value.workers)) => {
            format!(", {name} = workers")
        }
        None => format!(", {name}"),
    }
}

/// The `entry` of each server, from its number and its port, by kind.
fn entries(
    kinds: &[Group<ServerKind>],
    entry: impl Fn(u64, u64, &ServerKind) -> Option<String>,
) -> Vec<Vec<String>> {
    let mut numbers = 1..;
    let of_kind = |kind: &Group<ServerKind>| {
        let numbers = numbers.by_ref().take(kind.count as usize);
        numbers.filter_map(|number| entry(number, PORT_BEFORE_FIRST + number, &kind.value)).collect()
    };
    kinds.iter().map(of_kind).collect()
}
