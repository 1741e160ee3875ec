//! What the file of each policy must provide.

use std::sync::Arc;

use lb_sim::{Model, Outcome, Run};

use crate::answer::{Config, Figures, Inputs, Measure};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Needs, Question};
use crate::settings::{Error, Reader};

/// What is known of a policy before its flags are read.
pub(crate) struct About {
    /// On the command line.
    pub(crate) name: &'static str,
    /// Other names that it is known by.
    pub(crate) aliases: &'static [&'static str],
    /// In tables and sentences.
    pub(crate) label: &'static str,
    pub(crate) help: &'static str,
    pub(crate) needs: Needs,
    pub(crate) compared: Compared,
    /// Values for a suggested `simulate` command, of the flags that a simulation cannot do without.
    pub(crate) suggested: &'static [(Flag, &'static str)],
    /// Reads the policy's own flags.
    pub(crate) read: fn(&mut Reader) -> Result<Arc<dyn Rule>, Error>,
}

/// When `compare` gives a policy a row.
#[derive(Clone, Copy)]
pub(crate) enum Compared {
    Never,
    Always,
    /// Always, with a row for each of these values of a flag.
    ForEach(Flag, &'static [&'static str]),
    /// Only on a simulated fleet.
    OnFleet,
    /// Always in the limit, but on a simulated fleet only if this flag is set.
    InLimitOrWith(Flag),
    /// Only if this flag is set, and then outside the ranking, for the reason in this sentence.
    UnrankedWith(Flag, &'static str),
}

/// A policy with the values of its own flags.
pub(crate) trait Rule: Send + Sync {
    /// Its label, if these values call for another than [`About::label`].
    fn label(&self, _case: &Case) -> Option<String> {
        None
    }

    /// The words after the colon in "Pick this policy: …".
    fn how_it_works(&self, case: &Case) -> String;

    /// Repeats its own flags, and the reports, queue limit or slots that it takes.
    fn describe(&self, case: &Case, inputs: &mut Inputs);

    /// The exact figures, under the [theory](Needs::theory) that it has.
    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault>;

    /// The case in which the load is that of the `tries`, while the policy stays as it was set for the load of the jobs.
    fn as_tries_see_it(&self, case: &Case, tries: f64) -> Result<Case, Fault> {
        case.with_tries(tries, 1.0)
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault>;

    /// Whether its servers are independent, so that its limit holds for any number of them.
    fn is_exact_on_any_fleet(&self) -> bool {
        false
    }

    /// How it samples the servers, if it takes the shortest queue among them. Its rates are then smooth.
    fn sampling(&self) -> Option<Sampling> {
        None
    }

    /// The lines that set a proxy to it, if it is a proxy's rule.
    fn config(&self, _case: &Case) -> Option<Config> {
        None
    }

    /// A warning of its own about these figures.
    fn warning(&self, _case: &Case, _figures: &Figures) -> Option<String> {
        None
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) choices: u32,
    pub(crate) are_distinct: bool,
}

/// Whether an exact answer includes quantiles, which can cost many times what all other figures do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Full,
    /// At least those whose measures are marked, by their numbers.
    Quantiles([bool; Measure::ALL.len()]),
    NoQuantiles,
}

type Simulate = dyn Fn(&Model, &Run) -> Result<Outcome, lb_sim::Error> + Send + Sync;

/// A policy of the simulator, ready to run.
pub(crate) struct Simulator {
    simulate: Box<Simulate>,
    max_queue: Option<u64>,
    bounds_all_tries: bool,
    loses_jobs: bool,
    has_central_server: bool,
    pub(crate) system: Option<System>,
}

/// A way of dispatching that two policies share, each at a fixed number of messages.
pub(crate) struct System {
    pub(crate) name: String,
    pub(crate) messages_per_job: f64,
}

impl Simulator {
    pub(super) fn new(policy: impl lb_sim::Policy + 'static) -> Self {
        let simulate = Box::new(move |model: &Model, run: &Run| lb_sim::simulate(model, &policy, run));
        Self {
            simulate,
            max_queue: None,
            bounds_all_tries: false,
            loses_jobs: false,
            has_central_server: false,
            system: None,
        }
    }

    /// For a policy that loses jobs rather than let a queue exceed `max_queue`.
    pub(super) fn bounded_by(self, max_queue: Option<u64>) -> Self {
        Self { bounds_all_tries: true, ..self }.capped(max_queue, max_queue.is_some())
    }

    /// For a policy that holds jobs back rather than let a queue exceed `max_queue`, and may lose some of them.
    pub(super) fn capped(self, max_queue: Option<u64>, loses_jobs: bool) -> Self {
        Self { max_queue, loses_jobs, ..self }
    }

    /// With what the clients and the servers of this `question` change of its bounds.
    pub(crate) fn under(self, question: &Question) -> Self {
        // A cap does not count the tries that were given up.
        let own_bound = self.max_queue.filter(|_| self.bounds_all_tries || !question.clients.give_up());
        let max_queue = own_bound.into_iter().chain(question.fleet.server_limit).min();
        Self { max_queue, loses_jobs: self.loses_jobs || question.may_fail_tries(), ..self }
    }

    pub(super) fn being(self, system: System) -> Self {
        Self { system: Some(system), ..self }
    }

    /// For pooling, which has no count of messages, and no service time to set a job's wait apart from.
    pub(super) fn with_central_server(self) -> Self {
        Self { has_central_server: true, ..self }
    }

    pub(crate) fn run(&self, model: &Model, run: &Run) -> Result<Figures, lb_sim::Error> {
        let figures = Figures::simulated(
            &(self.simulate)(model, run)?,
            model.capacity(),
            self.max_queue,
            self.loses_jobs,
        )?;
        Ok(if self.has_central_server {
            figures.with(Measure::Messages, None).with(Measure::Wait, None)
        } else {
            figures
        })
    }
}
