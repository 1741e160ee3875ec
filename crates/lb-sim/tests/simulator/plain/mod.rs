//! A simulator written to be obviously right: every step scans every server, and every job is a number.

pub(crate) mod clients;
mod proxy;

use ph_core::Law;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use testkit::Rng;

use self::proxy::ProxyState;
pub(crate) use self::proxy::{Pick, Proxy};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Fcfs,
    Sharing,
    Lcfs,
}

#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Random,
    RoundRobin,
    Shortest,
    Probe { choices: usize, is_distinct: bool },
    LeastRequest,
    IdleFirst,
    Push { timer: Law, is_synchronous: bool, is_stale: bool, limit: usize },
    Pull { idle_rate: f64, reported: f64 },
    Water { batch: usize, probes: f64 },
    Pool { central: f64 },
    Strict { interval: f64, limit: usize, works_when_open: bool, reports_truth: bool, is_oldest: bool },
    Cooldown([f64; 3]),
    Token(Vec<usize>),
    Proxy(Proxy),
}

/// Everything but the rule. Jobs have mean 1.
#[derive(Clone, Debug)]
pub(crate) struct World {
    pub(crate) order: Order,
    pub(crate) speeds: Vec<f64>,
    pub(crate) workers: Vec<usize>,
    pub(crate) weights: Vec<f64>,
    /// Under push, how many sampled servers a job chooses among.
    pub(crate) push_choices: usize,
    pub(crate) load: f64,
    pub(crate) sizes: Law,
    /// Of mean 1.
    pub(crate) gaps: Law,
    /// In place of those two laws: (gap, size) of each job, over and over.
    pub(crate) recording: Vec<(f64, f64)>,
    pub(crate) dispatchers: usize,
    pub(crate) delay: f64,
}

impl World {
    fn has_workers(&self) -> bool {
        self.workers.iter().any(|&workers| workers > 1)
    }
}

#[derive(Clone, Copy)]
struct Job {
    arrival: f64,
    sent: f64,
    work_left: f64,
    sender: usize,
}

#[derive(Clone, Default)]
struct Server {
    /// Oldest first.
    jobs: Vec<Job>,
    /// (departure time, job) of those that have left within the last delay.
    gone: Vec<(f64, Job)>,
    /// (time, dispatcher, length) of the reports that still matter.
    reports: Vec<(f64, usize, usize)>,
    /// (time, dispatcher) of the jobs sent here that still matter.
    sendings: Vec<(f64, usize)>,
    reports_made: usize,
    timer: f64,
    /// The rest is for the rules that close servers.
    count: usize,
    is_closed: bool,
    reports_next: bool,
    opens_by_report: bool,
    /// When its dispatcher last sent it a job, or hears that it is open.
    last_contact: f64,
    /// The work left of each job, had the server worked only while closed.
    idling_jobs: Vec<f64>,
}

/// Mean response, share of responses above 3, chance of waiting, loss, messages per job, mean jobs per server.
pub(crate) type Figures = [f64; 6];

pub(crate) struct Plain<'a> {
    rule: &'a Rule,
    world: &'a World,
    speeds: Vec<f64>,
    servers: Vec<Server>,
    rng: Rng,
    now: f64,
    next_arrival: f64,
    arrivals: usize,
    turns: Vec<usize>,
    proxy: ProxyState,
    /// For each dispatcher and server, the tokens of free workers.
    tokens: Vec<Vec<usize>>,
    responses: Vec<f64>,
    admitted: f64,
    waited: f64,
    lost: f64,
    messages: f64,
    job_time: f64,
}

impl<'a> Plain<'a> {
    /// Figures over the time `horizon`, after a tenth as long a warm-up.
    pub(crate) fn run(rule: &'a Rule, world: &'a World, horizon: f64, seed: u64) -> Figures {
        let (central, batch) = match *rule {
            Rule::Pool { central } => (central, 1),
            Rule::Water { batch, .. } => (0.0, batch),
            _ => (0.0, 1),
        };
        let capacity: f64 =
            world.speeds.iter().zip(&world.workers).map(|(speed, &workers)| speed * workers as f64).sum();
        let count = world.speeds.len();
        let mut rng = Rng::seed_from_u64(seed);
        let mut plain = Self {
            rule,
            world,
            speeds: world.speeds.iter().map(|speed| speed * (1.0 - central)).collect(),
            servers: vec![Server { timer: f64::INFINITY, ..Server::default() }; count],
            now: 0.0,
            next_arrival: rng.random_range(1.0..100.0),
            rng,
            arrivals: 0,
            turns: vec![0; world.dispatchers],
            proxy: ProxyState::new(world),
            tokens: vec![world.workers.clone(); world.dispatchers],
            responses: Vec::new(),
            admitted: 0.0,
            waited: 0.0,
            lost: 0.0,
            messages: 0.0,
            job_time: 0.0,
        };
        plain.start_timers();
        for end in [horizon / 10.0, 1.1 * horizon] {
            plain.responses.clear();
            plain.proxy.time_in_backlog = 0.0;
            [plain.admitted, plain.waited, plain.lost, plain.messages, plain.job_time] = [0.0; 5];
            while plain.now < end {
                plain.step(batch as f64 / (world.load * capacity), batch, central * capacity);
            }
        }
        let done = plain.responses.len() as f64;
        [
            // By Little's law, since the jobs that have ended leave out the longest.
            (plain.job_time + plain.proxy.time_in_backlog) / plain.admitted,
            plain.responses.iter().filter(|&&time| time > 3.0).count() as f64 / done,
            plain.waited / plain.admitted,
            plain.lost / (plain.lost + plain.admitted),
            plain.messages / plain.admitted,
            plain.job_time / horizon / count as f64,
        ]
    }

    fn start_timers(&mut self) {
        let count = self.servers.len();
        // The five unequal servers of the tests report in an order that mixes their kinds.
        let turns = [0, 3, 1, 4, 2];
        for (index, server) in self.servers.iter_mut().enumerate() {
            if let Rule::Push { timer, is_synchronous, .. } = self.rule {
                let turn = turns.iter().position(|own| *own == index).unwrap();
                server.timer =
                    timer.mean() * if *is_synchronous { 1.0 } else { (turn + 1) as f64 / count as f64 };
                server.reports_made = if *is_synchronous { 0 } else { index };
            }
        }
    }

    fn wait(&mut self, rate: f64) -> f64 {
        -self.rng.random_range(f64::MIN_POSITIVE..1.0).ln() / rate
    }

    /// The rate at which a job is being served.
    fn pace(&self, server: usize, job: usize) -> f64 {
        let (state, length) = (&self.servers[server], self.servers[server].jobs.len());
        let workers = self.world.workers[server];
        let pauses = matches!(self.rule, Rule::Cooldown(_) | Rule::Strict { works_when_open: false, .. });
        let share = match self.world.order {
            _ if pauses && !state.is_closed => 0.0,
            Order::Fcfs => f64::from(job < workers),
            Order::Lcfs => f64::from(job + workers >= length),
            Order::Sharing => (workers as f64 / length as f64).min(1.0),
        };
        self.speeds[server] * share
    }

    /// Finds the next event. Whatever is exponential is simply drawn again each time.
    fn step(&mut self, mean_gap: f64, batch: usize, removal_rate: f64) {
        enum Event {
            Arrival,
            Removal,
            Proxy,
            Timer(usize),
            IdleReport(usize),
            Completion(usize, usize),
        }
        let mut events = vec![
            ((self.next_arrival - self.now).max(0.0), Event::Arrival),
            (self.wait(removal_rate), Event::Removal),
            ((self.next_proxy_event() - self.now).max(0.0), Event::Proxy),
        ];
        for server in 0..self.servers.len() {
            events.push((self.servers[server].timer - self.now, Event::Timer(server)));
            let free = self.world.workers[server].saturating_sub(self.servers[server].jobs.len());
            if let (Rule::Pull { idle_rate, .. }, 1..) = (self.rule, free) {
                events.push((self.wait(idle_rate * free as f64), Event::IdleReport(server)));
            }
            let jobs =
                self.servers[server].jobs.iter().enumerate().filter(|&(job, _)| self.pace(server, job) > 0.0);
            events.extend(jobs.map(|(job, Job { work_left, .. })| {
                (work_left / self.pace(server, job), Event::Completion(server, job))
            }));
        }
        let (elapsed, event) =
            events.into_iter().min_by(|first, second| first.0.total_cmp(&second.0)).unwrap();
        self.now += elapsed;
        for server in 0..self.servers.len() {
            for job in 0..self.servers[server].jobs.len() {
                self.servers[server].jobs[job].work_left -= elapsed * self.pace(server, job);
                self.job_time += elapsed;
            }
        }
        match event {
            Event::Arrival => self.arrive(mean_gap, batch),
            Event::Proxy => self.proxy_event(),
            Event::Timer(server) => self.expire(server),
            Event::IdleReport(server) => self.report_to_any(server),
            Event::Completion(server, job) => self.complete(server, job),
            Event::Removal => {
                let lengths: Vec<_> =
                    self.servers.iter().map(|server| -(server.jobs.len() as f64)).enumerate().collect();
                let server = self.least(&lengths).unwrap().0;
                let removed = self.servers[server].jobs.pop();
                self.responses.extend(removed.map(|job| self.now - job.arrival));
            }
        }
    }

    /// One of the (server, key) with the lowest key.
    fn least(&mut self, keys: &[(usize, f64)]) -> Option<(usize, f64)> {
        let lowest = keys.iter().map(|entry| entry.1).fold(f64::INFINITY, f64::min);
        let ties: Vec<_> = keys.iter().copied().filter(|entry| entry.1 == lowest).collect();
        ties.choose(&mut self.rng).copied()
    }

    fn arrive(&mut self, mean_gap: f64, batch: usize) {
        let World { recording, gaps, sizes, dispatchers, .. } = self.world;
        let dispatcher = self.rng.random_range(0..*dispatchers);
        let mut candidates: Vec<usize> = (0..self.servers.len()).collect();
        candidates.shuffle(&mut self.rng);
        let probes = match *self.rule {
            Rule::Probe { choices, .. } => choices,
            Rule::Water { probes, .. } => (probes + self.rng.random::<f64>()) as usize,
            _ => 0,
        };
        if let Rule::Probe { is_distinct: false, .. } = self.rule {
            candidates = (0..probes).map(|_| self.rng.random_range(0..self.servers.len())).collect();
        }
        candidates.truncate(match self.rule {
            Rule::LeastRequest => 2,
            Rule::Push { .. } => self.world.push_choices,
            _ if probes > 0 => probes,
            _ => usize::MAX,
        });
        self.messages += probes as f64;
        let mut seen: Vec<_> =
            candidates.iter().map(|&server| (server, self.seen(dispatcher, server))).collect();
        let recorded = |job: usize| recording.get(job % recording.len().max(1));
        for _ in 0..batch {
            let size = recorded(self.arrivals).map_or_else(|| self.rng.sample(sizes), |job| job.1);
            let job = Job { arrival: self.now, sent: self.now, work_left: size, sender: dispatcher };
            self.arrivals += 1;
            if let Rule::Proxy(proxy) = self.rule {
                self.proxy_arrival(proxy, job);
                continue;
            }
            match self.choose(dispatcher, &seen) {
                Some(server) => {
                    seen.iter_mut().filter(|entry| entry.0 == server).for_each(|entry| entry.1 += 1.0);
                    self.admit(server, job);
                }
                None => self.lost += 1.0,
            }
        }
        self.next_arrival +=
            mean_gap * recorded(self.arrivals).map_or_else(|| self.rng.sample(gaps), |job| job.0);
    }

    /// What `dispatcher` takes the queue of `server` to be.
    fn seen(&mut self, dispatcher: usize, server: usize) -> f64 {
        let (then, state) = (self.now - self.world.delay, &mut self.servers[server]);
        state.gone.retain(|(departure, _)| *departure > then);
        let not_known_to_have_left = state.jobs.iter().chain(state.gone.iter().map(|(_, job)| job));
        match self.rule {
            Rule::Probe { .. } | Rule::Water { .. } => {
                not_known_to_have_left.filter(|job| job.arrival <= then).count() as f64
            }
            Rule::LeastRequest | Rule::Token(_) => {
                not_known_to_have_left.filter(|job| job.sender == dispatcher).count() as f64
            }
            Rule::IdleFirst if self.world.has_workers() => {
                let has_come = |report: &mut (f64, usize, usize)| report.1 == dispatcher && report.0 <= then;
                let tokens = &mut self.tokens[dispatcher][server];
                *tokens =
                    self.world.workers[server].min(*tokens + state.reports.extract_if(.., has_come).count());
                *tokens as f64
            }
            Rule::Push { .. } | Rule::Pull { .. } | Rule::Shortest | Rule::IdleFirst => {
                let latest = state.reports.iter().rfind(|report| report.1 == dispatcher && report.0 <= then);
                let (made, _, length) = latest.copied().unwrap_or_default();
                state.reports.retain(|report| report.1 != dispatcher || report.0 >= made);
                state.sendings.retain(|sending| sending.1 != dispatcher || sending.0 > made);
                let since = state.sendings.iter().filter(|sending| sending.1 == dispatcher).count();
                (match self.rule {
                    Rule::Push { is_stale: true, .. } => length,
                    Rule::IdleFirst => (length + since).min(1),
                    _ => length + since,
                }) as f64
            }
            _ => 0.0,
        }
    }

    /// `seen` holds the candidates in random order, with what the dispatcher sees of each.
    fn choose(&mut self, dispatcher: usize, seen: &[(usize, f64)]) -> Option<usize> {
        self.turns[dispatcher] += 1;
        let dispatchers = self.world.dispatchers;
        let open: Vec<(usize, f64)> = seen
            .iter()
            .map(|&(server, _)| (server, self.servers[server].last_contact))
            .filter(|&(server, contact)| {
                server % dispatchers == dispatcher && !self.servers[server].is_closed && contact <= self.now
            })
            .collect();
        match self.rule {
            Rule::Random | Rule::Pool { .. } => Some(seen[0].0),
            Rule::IdleFirst if self.world.has_workers() => {
                let server = seen.choose_weighted(&mut self.rng, |entry| entry.1).unwrap_or(&seen[0]).0;
                self.tokens[dispatcher][server] = self.tokens[dispatcher][server].saturating_sub(1);
                Some(server)
            }
            Rule::RoundRobin => Some(self.turns[dispatcher] % self.servers.len()),
            Rule::Push { limit, .. } => {
                let (server, _) = self.least(seen).filter(|lowest| lowest.1 < *limit as f64)?;
                if self.servers[server].jobs.len() < *limit {
                    return Some(server);
                }
                self.servers[server].sendings.push((self.now, dispatcher));
                None
            }
            Rule::Strict { is_oldest: true, .. } => Some(self.least(&open)?.0),
            Rule::Strict { .. } | Rule::Cooldown(_) => Some(open.first()?.0),
            Rule::Token(slots) => {
                let all: Vec<usize> =
                    (0..slots.len()).flat_map(|server| vec![server; slots[server]]).collect();
                let own = |server| {
                    all.iter().skip(dispatcher).step_by(dispatchers).filter(|&&slot| slot == server).count()
                };
                let free: Vec<usize> = seen
                    .iter()
                    .flat_map(|&(server, in_use)| vec![server; own(server) - in_use as usize])
                    .collect();
                free.choose(&mut self.rng).copied()
            }
            _ => Some(self.least(seen)?.0),
        }
    }

    fn admit(&mut self, index: usize, job: Job) {
        let server = &mut self.servers[index];
        self.admitted += 1.0;
        self.waited += f64::from(server.jobs.len() >= self.world.workers[index] || job.arrival < self.now);
        server.jobs.push(job);
        server.sendings.push((self.now, job.sender));
        server.count += 1;
        server.last_contact = self.now;
        let closed_for = match self.rule {
            Rule::Strict { interval, limit, .. } => {
                server.idling_jobs.push(job.work_left);
                (server.count == *limit).then_some(*interval)
            }
            Rule::Cooldown(times) => Some(times[server.count - 1]),
            _ => None,
        };
        if let Some(time) = closed_for {
            (server.is_closed, server.timer) = (true, self.now + time);
            (server.reports_next, server.opens_by_report) = (server.count == 2, false);
        }
    }

    fn report(&mut self, server: usize, dispatcher: usize) {
        self.messages += 1.0;
        let length = self.servers[server].jobs.len();
        self.servers[server].reports.push((self.now, dispatcher, length));
    }

    fn report_to_any(&mut self, server: usize) {
        let dispatcher = self.rng.random_range(0..self.world.dispatchers);
        self.report(server, dispatcher);
    }

    fn complete(&mut self, server: usize, job: usize) {
        let job = self.servers[server].jobs.remove(job);
        self.responses.push(self.now - job.arrival);
        self.servers[server].gone.push((self.now, job));
        match self.rule {
            Rule::Shortest => {
                (0..self.world.dispatchers).for_each(|dispatcher| self.report(server, dispatcher))
            }
            Rule::Token(_) => self.messages += 1.0,
            Rule::Proxy(_) => self.proxy.replies.push((self.now + self.world.delay, server, job)),
            Rule::IdleFirst if self.servers[server].jobs.len() < self.world.workers[server] => {
                self.report_to_any(server)
            }
            Rule::Pull { reported, .. } if self.rng.random_bool(*reported) => self.report_to_any(server),
            _ => {}
        }
    }

    fn expire(&mut self, index: usize) {
        if let Rule::Push { timer, .. } = self.rule {
            self.report(index, self.servers[index].reports_made % self.world.dispatchers);
            self.servers[index].reports_made += 1;
            return self.servers[index].timer += self.rng.sample(timer);
        }
        let server = &mut self.servers[index];
        if !matches!(self.rule, Rule::Cooldown(_)) || server.reports_next {
            self.messages += 1.0;
            (server.count, server.opens_by_report) = (server.jobs.len(), true);
        }
        server.last_contact = self.now + if server.opens_by_report { self.world.delay } else { 0.0 };
        let next = match self.rule {
            Rule::Strict { interval, limit, reports_truth, .. } => {
                let mut work = interval * self.speeds[index];
                server.idling_jobs.retain_mut(|left| {
                    (*left, work) = (*left - work, (work - *left).max(0.0));
                    *left > 0.0
                });
                server.count = if *reports_truth { server.count } else { server.idling_jobs.len() };
                (server.count == *limit).then_some(*interval)
            }
            Rule::Cooldown(times) if server.reports_next => {
                [None, Some(times[0]), Some(times[2])][server.count]
            }
            _ => None,
        };
        (server.is_closed, server.timer, server.reports_next) =
            (next.is_some(), self.now + next.unwrap_or(f64::INFINITY), server.count == 2);
    }
}
