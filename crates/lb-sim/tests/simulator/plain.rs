//! A simulator written to be obviously right: every step scans every server, and every job is a number.

use ph_core::Law;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use testkit::Rng;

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
    IdleFirst,
    Push { timer: Law, is_synchronous: bool, limit: usize },
    Pull { idle_rate: f64, reported: f64 },
    Water { batch: usize, probes: f64 },
    Pool { central: f64 },
    Strict { interval: f64, limit: usize, works_when_open: bool, reports_truth: bool, is_oldest: bool },
    Cooldown([f64; 3]),
    Token(Vec<usize>),
}

#[derive(Clone, Default)]
struct Server {
    /// (arrival time, work left), oldest first.
    jobs: Vec<(f64, f64)>,
    /// The work left of each job, had the server worked only while closed.
    idling_jobs: Vec<f64>,
    estimate: usize,
    timer: f64,
    is_closed: bool,
    reports_next: bool,
    last_contact: f64,
}

/// Mean response, share of responses above 3, chance of waiting, loss, messages per job, mean jobs per server.
pub(crate) type Figures = [f64; 6];

pub(crate) struct Plain<'a> {
    rule: &'a Rule,
    order: Order,
    speeds: Vec<f64>,
    servers: Vec<Server>,
    rng: Rng,
    now: f64,
    turn: usize,
    responses: Vec<f64>,
    admitted: f64,
    waited: f64,
    lost: f64,
    messages: f64,
    job_time: f64,
}

impl<'a> Plain<'a> {
    /// Figures for jobs of mean 1 over the time `horizon`, after a tenth as long a warm-up.
    pub(crate) fn run(
        rule: &'a Rule,
        order: Order,
        speeds: &[f64],
        jobs: &Law,
        load: f64,
        horizon: f64,
        seed: u64,
    ) -> Figures {
        let (central, batch) = match *rule {
            Rule::Pool { central } => (central, 1),
            Rule::Water { batch, .. } => (0.0, batch),
            _ => (0.0, 1),
        };
        let capacity: f64 = speeds.iter().sum();
        let mut plain = Self {
            rule,
            order,
            speeds: speeds.iter().map(|speed| speed * (1.0 - central)).collect(),
            servers: vec![Server { timer: f64::INFINITY, ..Server::default() }; speeds.len()],
            rng: Rng::seed_from_u64(seed),
            now: 0.0,
            turn: 0,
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
            [plain.admitted, plain.waited, plain.lost, plain.messages, plain.job_time] = [0.0; 5];
            while plain.now < end {
                plain.step(jobs, load * capacity / batch as f64, batch, central * capacity);
            }
        }
        let done = plain.responses.len() as f64;
        [
            // By Little's law, since the jobs that have ended leave out the longest.
            plain.job_time / plain.admitted,
            plain.responses.iter().filter(|&&time| time > 3.0).count() as f64 / done,
            plain.waited / plain.admitted,
            plain.lost / (plain.lost + plain.admitted),
            plain.messages / plain.admitted,
            plain.job_time / horizon / speeds.len() as f64,
        ]
    }

    fn start_timers(&mut self) {
        let count = self.servers.len();
        for (index, server) in self.servers.iter_mut().enumerate() {
            if let Rule::Push { timer, is_synchronous, .. } = self.rule {
                server.timer =
                    timer.mean() * if *is_synchronous { 1.0 } else { (index + 1) as f64 / count as f64 };
            }
        }
    }

    fn wait(&mut self, rate: f64) -> f64 {
        -self.rng.random_range(f64::MIN_POSITIVE..1.0).ln() / rate
    }

    /// The rate at which a job is being served.
    fn pace(&self, server: usize, job: usize) -> f64 {
        let (state, length) = (&self.servers[server], self.servers[server].jobs.len());
        let pauses = matches!(self.rule, Rule::Cooldown(_) | Rule::Strict { works_when_open: false, .. });
        let share = match self.order {
            _ if pauses && !state.is_closed => 0.0,
            Order::Fcfs => f64::from(job == 0),
            Order::Lcfs => f64::from(job + 1 == length),
            Order::Sharing => 1.0 / length as f64,
        };
        self.speeds[server] * share
    }

    /// Finds the next event. Whatever is exponential is simply drawn again each time.
    fn step(&mut self, sizes: &Law, batch_rate: f64, batch: usize, removal_rate: f64) {
        enum Event {
            Arrival,
            Removal,
            Timer(usize),
            IdleReport(usize),
            Completion(usize, usize),
        }
        let mut events =
            vec![(self.wait(batch_rate), Event::Arrival), (self.wait(removal_rate), Event::Removal)];
        for server in 0..self.servers.len() {
            events.push((self.servers[server].timer - self.now, Event::Timer(server)));
            if let (Rule::Pull { idle_rate, .. }, true) = (self.rule, self.servers[server].jobs.is_empty()) {
                events.push((self.wait(*idle_rate), Event::IdleReport(server)));
            }
            let jobs =
                self.servers[server].jobs.iter().enumerate().filter(|&(job, _)| self.pace(server, job) > 0.0);
            events.extend(
                jobs.map(|(job, &(_, work))| (work / self.pace(server, job), Event::Completion(server, job))),
            );
        }
        let (elapsed, event) =
            events.into_iter().min_by(|first, second| first.0.total_cmp(&second.0)).unwrap();
        self.now += elapsed;
        for server in 0..self.servers.len() {
            for job in 0..self.servers[server].jobs.len() {
                self.servers[server].jobs[job].1 -= elapsed * self.pace(server, job);
                self.job_time += elapsed;
            }
        }
        match event {
            Event::Arrival => self.arrive(sizes, batch),
            Event::Timer(server) => self.expire(server),
            Event::IdleReport(server) => self.report(server),
            Event::Completion(server, job) => self.complete(server, job),
            Event::Removal => {
                let server = self.least(&self.all(), |server| -(server.jobs.len() as f64));
                let removed = self.servers[server].jobs.pop();
                self.responses.extend(removed.map(|(arrival, _)| self.now - arrival));
            }
        }
    }

    fn all(&self) -> Vec<usize> {
        (0..self.servers.len()).collect()
    }

    fn least(&mut self, among: &[usize], key: impl Fn(&Server) -> f64) -> usize {
        let lowest = among.iter().map(|&server| key(&self.servers[server])).fold(f64::INFINITY, f64::min);
        let ties: Vec<usize> =
            among.iter().copied().filter(|&server| key(&self.servers[server]) == lowest).collect();
        *ties.choose(&mut self.rng).unwrap()
    }

    fn arrive(&mut self, sizes: &Law, batch: usize) {
        let mut candidates = self.all();
        candidates.shuffle(&mut self.rng);
        let probes = match *self.rule {
            Rule::Probe { choices, .. } => choices,
            Rule::Water { probes, .. } => (probes + self.rng.random::<f64>()) as usize,
            _ => 0,
        };
        if let Rule::Probe { is_distinct: false, .. } = self.rule {
            candidates = (0..probes).map(|_| self.rng.random_range(0..self.servers.len())).collect();
        }
        candidates.truncate(if probes > 0 { probes } else { usize::MAX });
        self.messages += probes as f64;
        for _ in 0..batch {
            match self.choose(&candidates) {
                Some(server) => self.admit(server, sizes),
                None => self.lost += 1.0,
            }
        }
    }

    fn choose(&mut self, candidates: &[usize]) -> Option<usize> {
        self.turn += 1;
        let open: Vec<usize> =
            candidates.iter().copied().filter(|&server| !self.servers[server].is_closed).collect();
        match self.rule {
            Rule::Random | Rule::Pool { .. } => Some(candidates[0]),
            Rule::RoundRobin => Some(self.turn % self.servers.len()),
            Rule::Shortest | Rule::Probe { .. } | Rule::Water { .. } => {
                Some(self.least(candidates, |server| server.jobs.len() as f64))
            }
            Rule::IdleFirst => Some(self.least(candidates, |server| server.jobs.len().min(1) as f64)),
            Rule::Pull { .. } => Some(self.least(candidates, |server| server.estimate as f64)),
            Rule::Push { limit, .. } => Some(self.least(candidates, |server| server.estimate as f64))
                .filter(|&server| self.servers[server].estimate < *limit),
            Rule::Strict { is_oldest: true, .. } if !open.is_empty() => {
                Some(self.least(&open, |server| server.last_contact))
            }
            Rule::Strict { .. } | Rule::Cooldown(_) => open.first().copied(),
            Rule::Token(slots) => {
                let free: Vec<usize> = candidates
                    .iter()
                    .flat_map(|&server| vec![server; slots[server] - self.servers[server].jobs.len()])
                    .collect();
                free.choose(&mut self.rng).copied()
            }
        }
    }

    fn admit(&mut self, index: usize, sizes: &Law) {
        let (size, server) = (self.rng.sample(sizes), &mut self.servers[index]);
        self.admitted += 1.0;
        self.waited += f64::from(!server.jobs.is_empty());
        server.jobs.push((self.now, size));
        server.estimate += 1;
        server.last_contact = self.now;
        let closed_for = match self.rule {
            Rule::Strict { interval, limit, .. } => {
                server.idling_jobs.push(size);
                (server.estimate == *limit).then_some(*interval)
            }
            Rule::Cooldown(times) => Some(times[server.estimate - 1]),
            _ => None,
        };
        if let Some(time) = closed_for {
            (server.is_closed, server.timer, server.reports_next) =
                (true, self.now + time, server.estimate == 2);
        }
    }

    fn report(&mut self, server: usize) {
        self.messages += 1.0;
        self.servers[server].estimate = self.servers[server].jobs.len();
    }

    fn complete(&mut self, server: usize, job: usize) {
        self.responses.push(self.now - self.servers[server].jobs.remove(job).0);
        match self.rule {
            Rule::Shortest | Rule::Token(_) => self.report(server),
            Rule::IdleFirst if self.servers[server].jobs.is_empty() => self.report(server),
            Rule::Pull { reported, .. } if self.rng.random_bool(*reported) => self.report(server),
            _ => {}
        }
    }

    fn expire(&mut self, index: usize) {
        if !matches!(self.rule, Rule::Cooldown(_)) || self.servers[index].reports_next {
            self.report(index);
        }
        let server = &mut self.servers[index];
        server.last_contact = self.now;
        let next = match self.rule {
            Rule::Push { timer, .. } => return server.timer += self.rng.sample(timer),
            Rule::Strict { interval, limit, reports_truth, .. } => {
                let mut work = interval * self.speeds[index];
                server.idling_jobs.retain_mut(|left| {
                    (*left, work) = (*left - work, (work - *left).max(0.0));
                    *left > 0.0
                });
                server.estimate = if *reports_truth { server.estimate } else { server.idling_jobs.len() };
                (server.estimate == *limit).then_some(*interval)
            }
            Rule::Cooldown(times) if server.reports_next => {
                [None, Some(times[0]), Some(times[2])][server.estimate]
            }
            _ => None,
        };
        (server.is_closed, server.timer, server.reports_next) =
            (next.is_some(), self.now + next.unwrap_or(f64::INFINITY), server.estimate == 2);
    }
}
