//! Clients in the plainest way: one list of tries, which every step scans.

use lb_sim::Abandoned;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use testkit::Rng;

use super::{Order, World};

/// What the clients and the servers do, beyond a [`World`]. A time of infinity turns its part off.
#[derive(Clone, Debug)]
pub(crate) struct Habits {
    /// The dispatchers pick the fewest of their own open tries, or else at random.
    pub(crate) counts: bool,
    pub(crate) cap: usize,
    pub(crate) mean_patience: f64,
    pub(crate) timeout: f64,
    pub(crate) abandoned: Abandoned,
    pub(crate) server_limit: usize,
    pub(crate) retries: u32,
    pub(crate) untried: bool,
    pub(crate) fresh: bool,
    pub(crate) backoff: f64,
    pub(crate) budget: f64,
    pub(crate) hedge: f64,
    /// The clients of a closed loop, and their constant think time.
    pub(crate) closed: Option<(usize, f64)>,
    /// X(1), X(2) and so on.
    pub(crate) curve: Vec<f64>,
}

struct Job {
    arrival: f64,
    size: f64,
    dispatcher: usize,
    retries: u32,
    tried: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Try {
    job: usize,
    server: Option<usize>,
    size: f64,
    done: f64,
    /// Infinite once it is given up, or where they do not apply.
    deadline: f64,
    patience: f64,
    hedge: f64,
    is_open: bool,
}

#[derive(Clone, Copy)]
enum Due {
    Job {
        dispatcher: usize,
    },
    Retry {
        job: usize,
    },
    /// A dispatcher hears of an end.
    Reply {
        dispatcher: usize,
        server: usize,
    },
}

struct Plain<'a> {
    world: &'a World,
    habits: &'a Habits,
    rng: Rng,
    now: f64,
    jobs: Vec<Job>,
    /// In the order in which they reached their server, or the backlog.
    tries: Vec<Try>,
    due: Vec<(f64, Due)>,
    counts: Vec<Vec<usize>>,
    tokens: Vec<f64>,
    /// Replies, their total time, lost jobs, tries, work and wasted work.
    totals: [f64; 6],
}

/// The mean response, the loss, the tries per job, the wasted work and the goodput.
pub(crate) fn run(world: &World, habits: &Habits, horizon: f64, seed: u64) -> [f64; 5] {
    let (counts, tokens) =
        (vec![vec![0; world.speeds.len()]; world.dispatchers], vec![10.0; world.dispatchers]);
    let ((jobs, tries, due), rng) = (Default::default(), Rng::seed_from_u64(seed));
    let mut plain =
        Plain { world, habits, rng, now: 0.0, jobs, tries, due, counts, tokens, totals: [0.0; 6] };
    for client in 0..habits.closed.map_or(1, |closed| closed.0) {
        plain.due.push((plain.rng.random(), Due::Job { dispatcher: client % world.dispatchers }));
    }
    for end in [horizon / 10.0, 1.1 * horizon] {
        plain.totals = [0.0; 6];
        while plain.now < end {
            plain.step();
        }
    }
    let [replies, time, lost, tries, work, wasted] = plain.totals;
    [time / replies, lost / (lost + replies), tries / (lost + replies), wasted / work, replies / horizon]
}

impl Plain<'_> {
    fn speed_with(&self, jobs: usize) -> f64 {
        self.habits.curve.get(jobs - 1).copied().unwrap_or(jobs as f64)
    }

    fn pace(&self, place: usize) -> f64 {
        let Some(server) = self.tries[place].server else { return 0.0 };
        let there = |tries: &[Try]| tries.iter().filter(|other| other.server == Some(server)).count();
        let (older, all) = (there(&self.tries[..place]), there(&self.tries));
        let busy = all.min(self.world.workers[server]);
        let share = match self.world.order {
            Order::Fcfs => f64::from(older < busy) / busy as f64,
            Order::Lcfs => f64::from(older + busy >= all) / busy as f64,
            Order::Sharing => 1.0 / all as f64,
        };
        share * self.speed_with(busy) * self.world.speeds[server]
    }

    fn step(&mut self) {
        let paces: Vec<f64> = (0..self.tries.len()).map(|place| self.pace(place)).collect();
        let mut events: Vec<(f64, char, usize)> =
            self.due.iter().enumerate().map(|(place, due)| (due.0, 'd', place)).collect();
        for (place, one) in self.tries.iter().enumerate() {
            events.extend(
                (paces[place] > 0.0).then(|| (self.now + (one.size - one.done) / paces[place], 'c', place)),
            );
            events.extend([(one.deadline.min(one.patience), 't', place), (one.hedge, 'h', place)]);
        }
        let (time, kind, place) = events.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        self.tries.iter_mut().zip(paces).for_each(|(one, pace)| one.done += pace * (time - self.now));
        self.now = time;
        match kind {
            'c' => self.complete(place),
            't' => {
                let job = self.tries[place].job;
                self.give_up(place);
                self.fail(job);
            }
            'h' => {
                self.tries[place].hedge = f64::INFINITY;
                self.send(self.tries[place].job, false, true);
            }
            _ => match self.due.swap_remove(place).1 {
                Due::Job { dispatcher } => self.arrive(dispatcher),
                Due::Retry { job } => self.send(job, false, self.habits.untried),
                Due::Reply { dispatcher, server } => self.stop_counting(dispatcher, server),
            },
        }
    }

    fn arrive(&mut self, dispatcher: usize) {
        let World { load, speeds, workers, dispatchers, sizes, .. } = self.world;
        if self.habits.closed.is_none() {
            let top = |workers: usize| (1..=workers).map(|jobs| self.speed_with(jobs)).fold(0.0, f64::max);
            let capacity: f64 =
                speeds.iter().zip(workers).map(|(speed, &workers)| speed * top(workers)).sum();
            let next = self.now - self.rng.random::<f64>().ln() / (load * capacity);
            self.due.push((next, Due::Job { dispatcher: self.rng.random_range(0..*dispatchers) }));
        }
        self.tokens[dispatcher] = f64::min(10.0, self.tokens[dispatcher] + self.habits.budget);
        self.jobs.push(Job {
            arrival: self.now,
            size: self.rng.sample(sizes),
            dispatcher,
            retries: 0,
            tried: Vec::new(),
        });
        self.send(self.jobs.len() - 1, true, false);
    }

    fn send(&mut self, job: usize, is_first: bool, is_to_untried: bool) {
        let (habits, &Job { size, dispatcher, ref tried, .. }) = (self.habits, &self.jobs[job]);
        self.totals[3] += 1.0;
        let counts = &self.counts[dispatcher];
        let mut open: Vec<usize> = (0..counts.len()).filter(|&server| counts[server] < habits.cap).collect();
        if is_to_untried && open.iter().any(|server| !tried.contains(server)) {
            open.retain(|server| !tried.contains(server));
        }
        let fewest = open.iter().map(|&server| counts[server]).min();
        open.retain(|&server| !habits.counts || Some(counts[server]) == fewest);
        let one = Try {
            job,
            server: None,
            size: if habits.fresh && !is_first { self.rng.sample(&self.world.sizes) } else { size },
            done: 0.0,
            deadline: self.now + habits.timeout,
            patience: self.now - habits.mean_patience * self.rng.random::<f64>().ln(),
            hedge: if is_first { self.now + habits.hedge } else { f64::INFINITY },
            is_open: true,
        };
        match open.choose(&mut self.rng) {
            Some(&server) => self.admit(one, server),
            None => self.tries.push(one),
        }
    }

    fn admit(&mut self, one: Try, server: usize) {
        self.jobs[one.job].tried.push(server);
        if self.tries.iter().filter(|other| other.server == Some(server)).count() >= self.habits.server_limit
        {
            return self.fail(one.job);
        }
        self.counts[self.jobs[one.job].dispatcher][server] += 1;
        self.tries.push(Try { server: Some(server), patience: f64::INFINITY, ..one });
    }

    fn stop_counting(&mut self, dispatcher: usize, server: usize) {
        self.counts[dispatcher][server] -= 1;
        while self.counts[dispatcher][server] < self.habits.cap
            && let Some(place) = self
                .tries
                .iter()
                .position(|one| one.server.is_none() && self.jobs[one.job].dispatcher == dispatcher)
        {
            let one = self.tries.remove(place);
            self.admit(one, server);
        }
    }

    fn give_up(&mut self, place: usize) {
        let (one, never) = (self.tries[place], f64::INFINITY);
        let has_begun = one.done > 0.0 || self.pace(place) > 0.0;
        self.tries[place] = Try { is_open: false, deadline: never, hedge: never, ..one };
        let Some(server) = one.server else {
            self.tries.remove(place);
            return;
        };
        if self.habits.abandoned == Abandoned::Abort || self.habits.abandoned == Abandoned::Skip && !has_begun
        {
            self.leave(place);
        }
        self.stop_counting(self.jobs[one.job].dispatcher, server);
    }

    fn leave(&mut self, place: usize) -> Try {
        let one = self.tries.remove(place);
        self.totals[4] += one.done;
        self.totals[5] += if one.is_open { 0.0 } else { one.done };
        one
    }

    fn open_try(&self, job: usize) -> Option<usize> {
        self.tries.iter().position(|one| one.job == job && one.is_open)
    }

    fn complete(&mut self, place: usize) {
        let Try { job, server: Some(server), is_open: true, .. } = self.leave(place) else { return };
        self.due.push((
            self.now + self.world.delay,
            Due::Reply { dispatcher: self.jobs[job].dispatcher, server },
        ));
        self.open_try(job).into_iter().for_each(|other| self.give_up(other));
        (self.totals[0], self.totals[1]) =
            (self.totals[0] + 1.0, self.totals[1] + self.now - self.jobs[job].arrival);
        self.end(job);
    }

    fn fail(&mut self, job: usize) {
        let Job { retries, dispatcher, .. } = self.jobs[job];
        if self.open_try(job).is_some() {
            return;
        }
        if retries == self.habits.retries || self.tokens[dispatcher] < 1.0 {
            self.totals[2] += 1.0;
            return self.end(job);
        }
        self.tokens[dispatcher] -= f64::from(self.habits.budget.is_finite());
        self.jobs[job].retries += 1;
        let wait = self.habits.backoff * f64::from(1 << retries) * self.rng.random::<f64>();
        self.due.push((self.now + wait, Due::Retry { job }));
    }

    fn end(&mut self, job: usize) {
        let dispatcher = self.jobs[job].dispatcher;
        self.due.extend(self.habits.closed.map(|(_, think)| (self.now + think, Due::Job { dispatcher })));
    }
}
