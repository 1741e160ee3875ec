use std::fmt;
use std::str::FromStr;

use crate::settings::is_word;
use crate::{Error, Model};

/// A way to choose the server for each job. It displays and parses as on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Servers report on a timer, and each job goes to the lowest estimate.
    Push,
    /// As [`Self::Push`], but servers report while idle, and perhaps after a completion.
    Pull,
    /// Each large batch of jobs probes some servers and levels their queues.
    Water,
    /// Jobs are routed at random, and a central server takes jobs from the longest queues.
    Pool,
    /// Each job probes a few servers and joins the shortest queue.
    JsqD,
    /// As [`Self::JsqD`], on the dispatcher's own count of outstanding jobs.
    LeastRequest,
    /// Each job joins the shortest of all queues.
    Jsq,
    /// Servers report when they fall idle, and each job goes to an idle one.
    Jiq,
    /// The servers take jobs in turn.
    RoundRobin,
    /// Each job goes to a server chosen at random.
    Random,
    /// A server is closed until a report shows that it has room, and a job that finds all closed is lost.
    Strict,
    /// As [`Self::Strict`] with a limit of 2, and a pause after each job.
    Cooldown,
    /// Each job takes a free slot of any server, or is lost.
    Token,
}

impl Policy {
    /// Every policy.
    pub const ALL: &[Self] = &[
        Self::Push,
        Self::Pull,
        Self::Water,
        Self::Pool,
        Self::JsqD,
        Self::LeastRequest,
        Self::Jsq,
        Self::Jiq,
        Self::RoundRobin,
        Self::Random,
        Self::Strict,
        Self::Cooldown,
        Self::Token,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Push => "push",
            Self::Pull => "pull",
            Self::Water => "water",
            Self::Pool => "pool",
            Self::JsqD => "jsq-d",
            Self::LeastRequest => "least-request",
            Self::Jsq => "jsq",
            Self::Jiq => "jiq",
            Self::RoundRobin => "round-robin",
            Self::Random => "random",
            Self::Strict => "strict",
            Self::Cooldown => "cooldown",
            Self::Token => "token",
        }
    }

    /// The name, in the variant that `model` has, for someone who has read no paper.
    pub fn label(self, model: &Model) -> String {
        let name = match (self, model.get("timer").and_then(|timer| timer.as_str())) {
            (Self::Push, Some("det")) => "push, periodic timer",
            (Self::Push, Some("exp")) => "push, exponential timer",
            (Self::Water, _) => "water filling",
            (Self::Pool, _) => "resource pooling",
            (Self::JsqD, _) => {
                return format!("power of {} choices", model.get("choices").unwrap_or(&2.into()));
            }
            (Self::LeastRequest, _) => "least request",
            (Self::Strict, _) => "strict queue limit",
            (Self::Jsq, _) => "join-shortest-queue",
            (Self::Jiq, _) => "join-idle-queue",
            (Self::RoundRobin, _) => "round robin",
            _ => self.name(),
        };
        format!(
            "{name}{}",
            if model.get("stale").is_some_and(|stale| stale == true) && self == Self::Push {
                ", stale"
            } else {
                ""
            }
        )
    }

    pub(crate) fn hears_from_servers(self) -> bool {
        !matches!(self, Self::Random | Self::RoundRobin | Self::Pool)
    }

    /// Whether it loses jobs by design. Push does so too, under a queue limit.
    pub(crate) fn loses_jobs(self) -> bool {
        matches!(self, Self::Strict | Self::Cooldown | Self::Token)
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|policy| is_word(name, policy.name())).ok_or_else(|| {
            Error::UnknownPolicy {
                name: name.to_owned(),
                policies: Self::ALL.iter().map(|policy| policy.name()).collect(),
            }
        })
    }
}

impl serde::Serialize for Policy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
