//! The policies of proxies, which act on a dispatcher's own count of its unfinished jobs.

mod peak_ewma;
mod proxies;
mod selector;
mod smooth_turns;
mod urn;

use lb_numerics::require;
use ph_core::Law;

use self::selector::{Rule, Selector};
use super::Network;
use crate::dispatch::Limits;
use crate::fleet::Fleet;
use crate::model::{Error, Model, News, Profile};
use crate::policy::Policy;
use crate::structures::Ranking;

/// The most pairs of a dispatcher and a server. A small fleet counts as [`LEAST_COUNTED_SERVERS`], since the
/// search for a warm-up runs that many.
const MOST_PAIRS: usize = 10_000_000;
const LEAST_COUNTED_SERVERS: usize = 400;

/// A load balancer as proxies have them: a rule to choose a server, with weights, a cap for each server and a
/// backlog. It sends no messages, but all rules except random and round robin must see each job end, and so
/// must a cap.
///
/// Below, n is the number of a dispatcher's own unfinished jobs at a server, and w the server's
/// [weight](crate::ServerGroup::with_weight).
///
/// ```
/// use lb_sim::ph_core::Law;
/// use lb_sim::policies::Balancer;
/// use lb_sim::{Model, Run, ServerGroup, simulate};
///
/// // With no backlog, a cap at the workers makes an Erlang loss system: 2 erlangs on 4 workers lose 2/21.
/// let model = Model::with_groups(Law::constant(), &[ServerGroup::new(2).with_workers(2)], 0.5)?;
/// let policy = Balancer::least_connections().with_max_conns(&[2]).with_backlog(0);
/// let loss = simulate(&model, &policy, &Run::for_horizon(1e5, 4)?)?.loss_probability.value;
/// assert!((loss - 2.0 / 21.0).abs() < 0.003);
/// # Ok::<(), lb_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Balancer {
    rule: Rule,
    network: Network,
    limits: Limits,
    team: usize,
    /// One for each dispatcher.
    selectors: Vec<Selector>,
    /// The fast path for least connections on equal servers, where one dispatcher knows the true lengths.
    lengths: Option<Ranking>,
}

impl Balancer {
    fn new(rule: Rule) -> Self {
        let (network, limits) = Default::default();
        Self { rule, network, limits, team: 0, selectors: Vec::new(), lengths: None }
    }

    /// A server drawn by weight.
    pub fn random() -> Self {
        Self::new(Rule::Random)
    }

    /// The smooth turns of nginx: each server gains its weight in credit, and the richest takes the job and
    /// pays for all.
    pub fn round_robin() -> Self {
        Self::new(Rule::RoundRobin)
    }

    /// The lowest n/w of all servers.
    pub fn least_connections() -> Self {
        Self::new(Rule::LeastConnections)
    }

    /// The lowest n/w of `choices` distinct servers, drawn by weight.
    pub fn least_request(choices: usize) -> Self {
        Self::new(Rule::LeastRequest { choices, is_distinct: true })
    }

    /// As [`Self::least_request`], but a server may be drawn twice.
    pub fn least_request_with_replacement(choices: usize) -> Self {
        Self::new(Rule::LeastRequest { choices, is_distinct: false })
    }

    /// The lower E·(n + 1) of two distinct servers, as in Finagle, tower and Linkerd. E jumps to a round-trip
    /// time that is above it, and otherwise decays with the time constant `decay`. It starts at the mean job size.
    pub fn peak_ewma(decay: f64) -> Self {
        Self::new(Rule::PeakEwma { decay })
    }

    /// One queue for all workers, which all dispatchers share. A job takes a free worker chosen uniformly.
    pub fn shared_queue() -> Self {
        Self::new(Rule::SharedQueue)
    }

    /// A dispatcher passes over a server that has this many of its jobs: one number for all servers, or one for
    /// each group. A job for which all are passed over waits at its dispatcher. When one of that dispatcher's
    /// jobs ends, the oldest that waits goes to that server.
    pub fn with_max_conns(self, max_conns: &[usize]) -> Self {
        Self { limits: Limits { caps: max_conns.to_vec(), ..self.limits }, ..self }
    }

    /// At most this many jobs wait at a dispatcher, and the rest are lost.
    pub fn with_backlog(self, most_waiting: usize) -> Self {
        Self { limits: Limits { most_waiting: Some(most_waiting), ..self.limits }, ..self }
    }

    /// A job that has waited this long at its dispatcher is lost.
    pub fn with_queue_timeout(self, timeout: f64) -> Self {
        Self { limits: Limits { timeout: Some(timeout), patience: None, ..self.limits }, ..self }
    }

    /// The same with a time that each job draws from `patience`.
    pub fn with_random_queue_timeout(self, patience: Law) -> Self {
        Self { limits: Limits { timeout: None, patience: Some(patience), ..self.limits }, ..self }
    }

    /// Each dispatcher counts only its own jobs, and hears one delay late that they have ended.
    pub fn over(self, network: Network) -> Self {
        let dispatchers = if self.rule == Rule::SharedQueue { 1 } else { network.dispatchers };
        Self { network: Network { dispatchers, ..network }, ..self }
    }

    /// Its limits, with the caps that its rule implies.
    fn limits_on(&self, model: &Model) -> Result<Limits, Error> {
        match (self.rule, self.limits.caps.is_empty()) {
            (Rule::SharedQueue, true) => Ok(Limits {
                caps: model.groups.iter().map(|group| group.workers).collect(),
                ..self.limits.clone()
            }),
            (Rule::SharedQueue, false) => Err(Error::Unsuitable { needs: "no cap but its workers" }),
            (Rule::EnvoyRoundRobin | Rule::EnvoyLeastRequest { .. }, false) => {
                Err(Error::Unsuitable { needs: "no cap, since Envoy has none" })
            }
            _ => Ok(self.limits.clone()),
        }
    }
}

impl Policy for Balancer {
    fn profile(&self) -> Profile {
        let mut profile = Profile {
            passes_over: true,
            search: self.rule.search(),
            dispatchers: self.network.dispatchers,
            ..Profile::new()
        };
        let has_caps = self.rule == Rule::SharedQueue || !self.limits.caps.is_empty();
        if self.rule.reads_counts() || has_caps {
            profile = profile.watching_completions().over(self.network, News::Replies);
        } else {
            profile = profile.blind();
        }
        if has_caps {
            profile = profile.tracking_jobs().capping_queues();
        }
        if self.limits.loses_jobs() {
            profile = profile.losing_jobs();
            profile.patience = self
                .limits
                .mean_patience()
                .filter(|_| self.limits.most_waiting.is_none())
                .unwrap_or_default();
            profile.has_random_patience = self.limits.patience.is_some();
        }
        match self.rule {
            // The warm-up is at least ten lags, and the first estimates are forgotten within a few decays.
            Rule::PeakEwma { decay } => profile.tracking_jobs().with_lag(self.network.delay + decay / 4.0),
            Rule::SharedQueue => profile,
            _ => profile.using_weights(),
        }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        let pairs = self.network.dispatchers * fleet.servers().max(LEAST_COUNTED_SERVERS);
        let name = "the dispatchers times the servers, counted as at least 400,";
        require(pairs <= MOST_PAIRS, name, pairs as f64, "at most 1e7")?;
        let limits = self.limits_on(&fleet.model)?;
        self.team = fleet.add_team(self.network);
        if self.rule == Rule::LeastConnections
            && self.network.is_ideal()
            && limits.caps.is_empty()
            && !fleet.model.has_weights()
            && !fleet.has_clients
        {
            self.lengths = Some(Ranking::new(fleet.servers()));
            return limits.check(&fleet.model, self.network);
        }
        if self.profile().watches_completions || limits.loses_jobs() || fleet.roster.is_some() {
            fleet.teams[self.team].keep_within(&limits, &fleet.model)?;
            fleet.teams[self.team].follows_roster = true;
        } else {
            fleet.model.check_fixed_shares()?;
        }
        self.selectors =
            Selector::new(self.rule, &limits, fleet)?.for_each_of(self.network.dispatchers, fleet);
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if let Some(lengths) = &mut self.lengths {
            return Some(lengths.raise_lowest(fleet));
        }
        fleet.act_as(self.team);
        for notice in &fleet.team().unread {
            self.selectors[notice.dispatcher as usize].read(*notice, fleet);
        }
        fleet.teams[self.team].unread.clear();
        let dispatcher = fleet.draw_dispatcher();
        let selector = &mut self.selectors[dispatcher];
        if !fleet.tries.passed_over.is_empty()
            && let Some(server) = selector.pick_untried(dispatcher as u32, fleet)
        {
            return fleet.end_choice(Some(server));
        }
        let choice = match fleet.roster {
            Some(_) => selector.pick_present(dispatcher as u32, fleet),
            None => selector.pick(dispatcher as u32, fleet),
        };
        fleet.end_choice(choice)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        if let Some(lengths) = &mut self.lengths {
            lengths.prefetch(fleet.completing_soon());
            lengths.lower(server);
        }
    }
}
