//! The rules of proxies in the plain simulator, word for word and with a scan for each job.

use rand::seq::IndexedRandom;

use super::{Job, Plain, Rule, World};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pick {
    Random,
    RoundRobin,
    LeastConnections,
    LeastRequest {
        choices: usize,
        is_distinct: bool,
    },
    PeakEwma {
        decay: f64,
    },
    SharedQueue,
    NginxLeastConn,
    NginxRandomTwo,
    HaproxyLeastConn,
    /// On an even ring.
    HaproxyRandom,
    EnvoyDeadlines {
        reads_counts: bool,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Proxy {
    pub(crate) pick: Pick,
    /// For each server.
    pub(crate) max_conns: Option<Vec<usize>>,
    pub(crate) backlog: Option<usize>,
    pub(crate) timeout: Option<f64>,
}

/// The first four are for each dispatcher and server.
pub(super) struct ProxyState {
    counts: Vec<Vec<usize>>,
    /// Under Envoy, the deadline less 1/w.
    credits: Vec<Vec<f64>>,
    /// When the count last changed.
    changed: Vec<Vec<f64>>,
    /// (E, when it was touched).
    latencies: Vec<Vec<(f64, f64)>>,
    /// The jobs that wait at any dispatcher, oldest first.
    backlog: Vec<Job>,
    /// (when it is heard, server, job), oldest first.
    pub(super) replies: Vec<(f64, usize, Job)>,
    /// That of the jobs which got a server.
    pub(super) time_in_backlog: f64,
}

impl ProxyState {
    pub(super) fn new(World { dispatchers, speeds, .. }: &World) -> Self {
        Self {
            counts: vec![vec![0; speeds.len()]; *dispatchers],
            credits: vec![vec![0.0; speeds.len()]; *dispatchers],
            changed: vec![vec![0.0; speeds.len()]; *dispatchers],
            latencies: vec![vec![(1.0, 0.0); speeds.len()]; *dispatchers],
            backlog: Vec::new(),
            replies: Vec::new(),
            time_in_backlog: 0.0,
        }
    }
}

impl Plain<'_> {
    pub(super) fn proxy_arrival(&mut self, proxy: &Proxy, mut job: Job) {
        if proxy.pick == Pick::SharedQueue {
            job.sender = 0;
        }
        let waiting = self.proxy.backlog.iter().filter(|other| other.sender == job.sender).count();
        match self.pick(proxy, job.sender) {
            Some(server) => self.send(server, job),
            None if proxy.backlog.is_some_and(|most| waiting >= most) => self.lost += 1.0,
            None => self.proxy.backlog.push(job),
        }
    }

    fn send(&mut self, server: usize, job: Job) {
        self.proxy.counts[job.sender][server] += 1;
        self.proxy.changed[job.sender][server] = self.now;
        self.proxy.time_in_backlog += self.now - job.arrival;
        self.admit(server, Job { sent: self.now, ..job });
    }

    fn pick(&mut self, proxy: &Proxy, dispatcher: usize) -> Option<usize> {
        let World { weights, workers, .. } = self.world;
        let counts = self.proxy.counts[dispatcher].clone();
        let mut open: Vec<usize> =
            (0..counts.len()).filter(|&server| self.has_room(proxy, dispatcher, server)).collect();
        let per_weight = |server: usize| counts[server] as f64 / weights[server];
        let later_of_two = |drawn: Vec<usize>| {
            drawn.into_iter().rev().min_by(|&a, &b| per_weight(a).total_cmp(&per_weight(b)))
        };
        let candidates = match proxy.pick {
            Pick::SharedQueue => {
                return open
                    .choose_weighted(&mut self.rng, |&server| workers[server] - counts[server])
                    .ok()
                    .copied();
            }
            Pick::NginxRandomTwo => return later_of_two(self.draw(open, 2, true)),
            Pick::HaproxyRandom => {
                return later_of_two(self.draw((0..counts.len()).collect(), 2, false))
                    .filter(|winner| open.contains(winner));
            }
            Pick::HaproxyLeastConn => {
                let score = |server: usize| {
                    if counts[server] == 0 { 0.0 } else { (counts[server] + 1) as f64 / weights[server] }
                };
                let key = |server: usize| (score(server), self.proxy.changed[dispatcher][server]);
                return open.into_iter().min_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap());
            }
            Pick::EnvoyDeadlines { reads_counts } => {
                let credits = &mut self.proxy.credits[dispatcher];
                let deadline = |server: usize| credits[server] + 1.0 / weights[server];
                let earliest = open.into_iter().min_by(|&a, &b| deadline(a).total_cmp(&deadline(b)))?;
                credits[earliest] +=
                    1.0 / weights[earliest] + if reads_counts { per_weight(earliest) } else { 0.0 };
                return Some(earliest);
            }
            Pick::RoundRobin | Pick::NginxLeastConn => {
                if proxy.pick == Pick::NginxLeastConn {
                    let lowest = open.iter().map(|&server| per_weight(server)).fold(f64::INFINITY, f64::min);
                    open.retain(|&server| per_weight(server) == lowest);
                }
                let credits = &mut self.proxy.credits[dispatcher];
                open.iter().for_each(|&server| credits[server] += weights[server]);
                let richest = *open.iter().rev().max_by(|&&a, &&b| credits[a].total_cmp(&credits[b]))?;
                credits[richest] -= open.iter().map(|&server| weights[server]).sum::<f64>();
                return Some(richest);
            }
            Pick::LeastConnections => open,
            Pick::Random => self.draw(open, 1, true),
            Pick::LeastRequest { choices, is_distinct } => self.draw(open, choices, is_distinct),
            Pick::PeakEwma { .. } => self.draw(open, 2, true),
        };
        let mut scores = Vec::new();
        for server in candidates {
            let score = match proxy.pick {
                Pick::PeakEwma { decay } => {
                    self.observe(dispatcher, server, 0.0, decay) * (counts[server] + 1) as f64
                }
                _ => counts[server] as f64 / weights[server],
            };
            scores.push((server, score));
        }
        Some(self.least(&scores)?.0)
    }

    fn has_room(&self, proxy: &Proxy, dispatcher: usize, server: usize) -> bool {
        let caps = if proxy.pick == Pick::SharedQueue {
            Some(&self.world.workers)
        } else {
            proxy.max_conns.as_ref()
        };
        self.world.weights[server] > 0.0
            && caps.is_none_or(|caps| self.proxy.counts[dispatcher][server] < caps[server])
    }

    fn draw(&mut self, mut open: Vec<usize>, choices: usize, is_distinct: bool) -> Vec<usize> {
        let mut drawn = Vec::new();
        while drawn.len() < choices
            && let Ok(&server) = open.choose_weighted(&mut self.rng, |&server| self.world.weights[server])
        {
            drawn.push(server);
            open.retain(|&other| other != server || !is_distinct);
        }
        drawn
    }

    fn observe(&mut self, dispatcher: usize, server: usize, round_trip: f64, decay: f64) -> f64 {
        let (estimate, touched) = &mut self.proxy.latencies[dispatcher][server];
        let kept = (-(self.now - *touched) / decay).exp();
        *estimate =
            if round_trip > *estimate { round_trip } else { kept * *estimate + (1.0 - kept) * round_trip };
        *touched = self.now;
        *estimate
    }

    fn next_timeout(&self) -> f64 {
        match (self.rule, self.proxy.backlog.first()) {
            (Rule::Proxy(Proxy { timeout: Some(timeout), .. }), Some(job)) => job.arrival + timeout,
            _ => f64::INFINITY,
        }
    }

    pub(super) fn next_proxy_event(&self) -> f64 {
        self.proxy.replies.first().map_or(f64::INFINITY, |reply| reply.0).min(self.next_timeout())
    }

    pub(super) fn proxy_event(&mut self) {
        if self.next_timeout() == self.next_proxy_event() {
            self.proxy.backlog.remove(0);
            return self.lost += 1.0;
        }
        let (_, server, job) = self.proxy.replies.remove(0);
        if let Rule::Proxy(Proxy { pick: Pick::PeakEwma { decay }, .. }) = self.rule {
            self.observe(job.sender, server, self.now - job.sent, *decay);
        }
        self.proxy.counts[job.sender][server] -= 1;
        self.proxy.changed[job.sender][server] = self.now;
        while let Rule::Proxy(proxy) = self.rule
            && self.has_room(proxy, job.sender, server)
            && let Some(place) = self.proxy.backlog.iter().position(|other| other.sender == job.sender)
        {
            let oldest = self.proxy.backlog.remove(place);
            self.send(server, oldest);
        }
    }
}
