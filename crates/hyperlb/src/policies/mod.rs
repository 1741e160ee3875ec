//! The policies. Each has one file, with an [`About`] and an implementation of [`Rule`], and one line in
//! the list below.

pub(crate) mod balancer;
mod cooldown;
mod join_idle_queue;
mod join_shortest_queue;
mod least_connections;
pub(crate) mod least_request;
mod least_work;
mod limit;
mod names;
mod peak_ewma;
mod pooling;
mod power_of_d;
mod product_form;
mod pull;
pub(crate) mod push;
mod random;
pub(crate) mod retries;
mod round_robin;
mod rule;
mod shared_queue;
mod strict;
pub(crate) mod token;
mod water_filling;

use std::fmt;

pub(crate) use self::rule::{About, Compared, Detail, Rule, Sampling, Simulator};
use crate::settings::Scenario;

macro_rules! policies {
    ($($(#[$doc:meta])* $policy:ident => $module:ident,)*) => {
        /// A way to choose the server for each job. It displays and parses as on the command line.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Policy {
            $($(#[$doc])* $policy,)*
        }

        impl Policy {
            /// Every policy.
            pub const ALL: &[Self] = &[$(Self::$policy),*];

            pub(crate) fn about(self) -> &'static About {
                match self {
                    $(Self::$policy => &$module::ABOUT,)*
                }
            }
        }
    };
}

// A new policy goes last, since this is also the order of the rows of `compare` in JSON.
policies! {
    /// Servers report on a timer, and each job goes to the lowest estimate.
    Push => push,
    /// As [`Self::Push`], but servers report while idle, and perhaps after a completion.
    Pull => pull,
    /// Each large batch of jobs probes some servers and levels their queues.
    Water => water_filling,
    /// Jobs are routed at random, and a central server takes jobs from the longest queues.
    Pool => pooling,
    /// Each job probes a few servers and joins the shortest queue.
    JsqD => power_of_d,
    /// As [`Self::JsqD`], on the dispatcher's own count of outstanding jobs.
    LeastRequest => least_request,
    /// Each job joins the shortest of all queues.
    Jsq => join_shortest_queue,
    /// Servers report when they fall idle, and each job goes to an idle one.
    Jiq => join_idle_queue,
    /// The servers take jobs in turn.
    RoundRobin => round_robin,
    /// Each job goes to a server chosen at random.
    Random => random,
    /// A server is closed until a report shows that it has room, and a job that finds all closed is lost.
    Strict => strict,
    /// As [`Self::Strict`] with a pause after each job.
    Cooldown => cooldown,
    /// Each job takes a free slot of any server, or is lost.
    Token => token,
    /// Each job goes to the server that has the fewest of its dispatcher's unfinished jobs.
    LeastConnections => least_connections,
    /// Each job goes to the lower of two servers, by recent latency times unfinished jobs.
    PeakEwma => peak_ewma,
    /// Jobs wait in one queue for all workers.
    SharedQueue => shared_queue,
    /// Each job probes a few servers and joins the one with the least work left.
    LeastWork => least_work,
}

impl Policy {
    /// The name on the command line.
    pub fn name(self) -> &'static str {
        self.about().name
    }

    /// Its line of the help.
    pub fn help(self) -> &'static str {
        self.about().help
    }

    /// The command line that simulates `scenario` under this policy.
    pub(crate) fn simulate_command(self, scenario: &Scenario) -> String {
        let suggested = self.about().suggested.iter();
        let scenario =
            suggested.fold(scenario.clone(), |scenario, &(flag, value)| scenario.or(flag, value, &[]));
        scenario.simulate_command(self.name())
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl serde::Serialize for Policy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
