//! The policies of proxies, which act on a dispatcher's own count of its unfinished jobs.

mod peak_ewma;
mod proxies;
mod selector;
mod smooth_turns;
mod urn;

use std::collections::VecDeque;

use lb_numerics::require;

use self::selector::{Rule, Selector};
use super::network::{Mail, Network};
use crate::fleet::{Fleet, HeldJob};
use crate::model::{Error, Profile, ServerGroup};
use crate::policy::Policy;

/// The most pairs of a dispatcher and a server. A small fleet counts as [`LEAST_COUNTED_SERVERS`], since the
/// search for a warm-up runs that many.
const MOST_PAIRS: usize = 10_000_000;
const LEAST_COUNTED_SERVERS: usize = 400;

/// A load balancer as proxies have them: a rule to choose a server, with weights, a cap for each server and a
/// backlog. It sends no messages, but all rules except random and round robin must see each job end, and so
/// must a cap.
///
/// Below, n is the number of a dispatcher's own unfinished jobs at a server, and w the server's
/// [weight](ServerGroup::with_weight).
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
    /// One for all servers, one for each group, or none.
    max_conns: Vec<usize>,
    most_waiting: Option<usize>,
    queue_timeout: Option<f64>,
    /// The cap of each group.
    caps: Vec<u32>,
    hears_replies: bool,
    dispatchers: Vec<Dispatcher>,
    mail: Mail<Reply>,
}

#[derive(Clone, Debug)]
struct Dispatcher {
    /// Its unfinished jobs at each server.
    counts: Vec<u32>,
    selector: Selector,
    backlog: VecDeque<HeldJob>,
}

/// The news that a job has ended.
#[derive(Clone, Copy, Debug, Default)]
struct Reply {
    dispatcher: u32,
    server: u32,
    round_trip: f64,
}

impl Balancer {
    fn new(rule: Rule) -> Self {
        let (network, max_conns, caps, dispatchers, mail) = Default::default();
        let (most_waiting, queue_timeout) = (None, None);
        Self {
            rule,
            network,
            max_conns,
            most_waiting,
            queue_timeout,
            caps,
            hears_replies: false,
            dispatchers,
            mail,
        }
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
        Self { max_conns: max_conns.to_vec(), ..self }
    }

    /// At most this many jobs wait at a dispatcher, and the rest are lost.
    pub fn with_backlog(self, most_waiting: usize) -> Self {
        Self { most_waiting: Some(most_waiting), ..self }
    }

    /// A job that has waited this long at its dispatcher is lost.
    pub fn with_queue_timeout(self, timeout: f64) -> Self {
        Self { queue_timeout: Some(timeout), ..self }
    }

    /// Each dispatcher counts only its own jobs, and hears one delay late that they have ended.
    pub fn over(self, network: Network) -> Self {
        let dispatchers = if self.rule == Rule::SharedQueue { 1 } else { network.dispatchers };
        Self { network: Network { dispatchers, ..network }, ..self }
    }

    fn has_caps(&self) -> bool {
        self.rule == Rule::SharedQueue || !self.max_conns.is_empty()
    }

    fn loses_jobs(&self) -> bool {
        self.most_waiting.is_some() || self.queue_timeout.is_some()
    }

    fn caps(&self, groups: &[ServerGroup]) -> Result<Vec<u32>, Error> {
        let cap = |most: usize| {
            Ok(require(most > 0, "a cap", 0.0, "at least 1").map(|_| most.min(u32::MAX as usize) as u32)?)
        };
        match (self.rule, &self.max_conns[..]) {
            (Rule::SharedQueue, []) => groups.iter().map(|group| cap(group.workers)).collect(),
            (Rule::SharedQueue, _) => Err(Error::Unsuitable { needs: "no cap but its workers" }),
            (Rule::EnvoyRoundRobin | Rule::EnvoyLeastRequest { .. }, [_, ..]) => {
                Err(Error::Unsuitable { needs: "no cap, since Envoy has none" })
            }
            (_, []) if self.loses_jobs() => Err(Error::Unsuitable { needs: "a cap for its backlog to fill" }),
            (_, []) => Ok(vec![u32::MAX; groups.len()]),
            (_, &[most]) => Ok(vec![cap(most)?; groups.len()]),
            (_, each) if each.len() == groups.len() => each.iter().map(|&most| cap(most)).collect(),
            _ => Err(Error::Unsuitable { needs: "one cap, or one for each group of servers" }),
        }
    }

    /// Refuses a fleet that cannot keep up, as far as that can be told without a run.
    fn check_stability(&self, fleet: &Fleet) -> Result<(), Error> {
        let model = fleet.model();
        if self.loses_jobs() {
            return Ok(());
        }
        if !self.has_caps() && !self.rule.reads_counts() {
            return model.check_fixed_shares();
        }
        // A job holds its place under a cap for its service time and one delay.
        let most_jobs = |(group, &cap): (&ServerGroup, &u32)| {
            let (service_time, places) =
                (model.jobs().mean() / group.speed, f64::from(cap) * self.network.dispatchers as f64);
            group.count as f64
                * (group.workers as f64 / service_time).min(places / (service_time + self.network.delay))
        };
        let in_use = model.groups.iter().zip(&self.caps).filter(|(group, _)| group.weight > 0.0);
        match in_use.map(most_jobs).sum::<f64>() * (1.0 - 1e-14) > model.arrival_rate() {
            true => Ok(()),
            false if self.has_caps() => Err(Error::BacklogGrows),
            false => {
                Err(model
                    .unstable(model.groups.iter().position(|group| group.weight > 0.0).unwrap_or_default()))
            }
        }
    }

    #[inline(always)]
    fn hear(&mut self, Reply { dispatcher: number, server, round_trip }: Reply, fleet: &mut Fleet) {
        let (dispatcher, server) = (&mut self.dispatchers[number as usize], server as usize);
        dispatcher.selector.on_reply(server, round_trip, fleet.now());
        dispatcher.lose_overdue(self.queue_timeout, fleet);
        let mut count = dispatcher.counts[server] - 1;
        // Only HAProxy's random lets jobs wait while a server has room for more than one.
        while let Some(job) = dispatcher.backlog.pop_front_if(|_| count < self.caps[fleet.group(server)]) {
            fleet.admit_held(job, server, number);
            count += 1;
        }
        if count != dispatcher.counts[server] {
            dispatcher.set_count(server, count, &self.caps, fleet);
        }
    }
}

impl Dispatcher {
    #[inline(always)]
    fn set_count(&mut self, server: usize, count: u32, caps: &[u32], fleet: &Fleet) {
        self.counts[server] = count;
        self.selector.on_count(server, count, caps[fleet.group(server)] - count, fleet);
    }

    /// A timeout needs no timer, since it matters only when a job joins or leaves the backlog.
    #[inline(always)]
    fn lose_overdue(&mut self, timeout: Option<f64>, fleet: &mut Fleet) {
        let Some(timeout) = timeout else { return };
        while let Some(job) = self.backlog.pop_front_if(|job| job.arrival + timeout <= fleet.now()) {
            fleet.lose_held(job);
        }
    }
}

impl Policy for Balancer {
    fn profile(&self) -> Profile {
        let mut profile = Profile::new();
        if self.rule.reads_counts() || self.has_caps() {
            profile = self.network.hearing_replies(profile);
        }
        if self.has_caps() {
            profile = profile.tracking_jobs().capping_queues();
        }
        if self.loses_jobs() {
            profile = profile.losing_jobs();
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
        if let Some(timeout) = self.queue_timeout {
            require(
                timeout > 0.0 && timeout.is_finite(),
                "the queue timeout",
                timeout,
                "finite and above 0",
            )?;
        }
        self.caps = self.caps(&fleet.model().groups)?;
        self.check_stability(fleet)?;
        self.hears_replies = self.profile().watches_completions;
        self.mail = Mail::new(self.network, fleet.model().arrival_rate())?;
        let selector = Selector::new(self.rule, self.has_caps().then_some(&self.caps), fleet)?;
        let dispatcher = Dispatcher { counts: vec![0; fleet.servers()], selector, backlog: VecDeque::new() };
        self.dispatchers = vec![dispatcher; self.network.dispatchers];
        self.dispatchers[1..].iter_mut().for_each(|other| other.selector.start_elsewhere(fleet));
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let number = self.network.any_dispatcher(fleet);
        let dispatcher = &mut self.dispatchers[number];
        let Some(server) = dispatcher.selector.pick(&dispatcher.counts, &self.caps, fleet) else {
            dispatcher.lose_overdue(self.queue_timeout, fleet);
            if self.most_waiting.is_none_or(|most| dispatcher.backlog.len() < most) {
                dispatcher.backlog.push_back(fleet.hold_job());
            }
            return None;
        };
        if self.hears_replies {
            dispatcher.set_count(server, dispatcher.counts[server] + 1, &self.caps, fleet);
            fleet.tag_job(number as u32);
        }
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.mail.next_due()
    }

    #[inline(never)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        while let Some(reply) = self.mail.collect(fleet.now()) {
            self.hear(reply, fleet);
        }
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        let (dispatcher, time) = fleet.completed_job().map_or((0, 0.0), |job| (job.tag, job.time_at_server));
        let reply = Reply { dispatcher, server: server as u32, round_trip: time + self.network.delay };
        if self.network.delay > 0.0 {
            self.mail.post(reply, fleet.now());
        } else {
            self.hear(reply, fleet);
        }
    }
}
