//! The life of a job whose client may send several tries. Each thing that a client does is a part of its own, which knows
//! nothing of the others.
//!
//! A job has at most two open tries. The ticket of its usual one is twice the job's place, and that of a hedge one more.

mod closed_loop;
mod dispatching;
mod hedges;
mod retries;
mod timeouts;

use self::closed_loop::ClosedLoop;
use self::hedges::Hedges;
use self::retries::Retries;
use self::timeouts::Timeouts;
use crate::fleet::{EndedTry, Fleet};
use crate::model::{Failure, Proxy};
use crate::record::{Fate, Request};
use crate::scheduler::EventKind;
use crate::structures::{Event, Growing, NOWHERE, Slab};

#[derive(Clone, Copy, Default)]
struct Job {
    arrival: f64,
    size: f64,
    /// Its client in a closed loop, and otherwise a random number. It picks the dispatcher.
    sender: u32,
    dispatcher: u32,
    retries: u32,
    class: u8,
    /// One bit for each of its two tries.
    open: u8,
    /// Likewise, for those that have a timeout running.
    timed: u8,
}

/// The bit of a try among those of its job.
#[inline(always)]
fn bit(ticket: u32) -> u8 {
    1 << (ticket % 2)
}

/// The jobs that have neither a reply nor been lost.
pub(crate) struct OpenJobs {
    jobs: Slab<Job>,
    /// The servers that each has tried, if further tries pass over those.
    tried: Option<Growing<Vec<u32>>>,
    policy_passes_over: bool,
    /// The tickets of the further tries that are to be dispatched at once.
    due: Vec<u32>,
    timeouts: Timeouts,
    retries: Retries,
    hedges: Option<Hedges>,
    closed_loop: Option<ClosedLoop>,
}

impl OpenJobs {
    pub(crate) fn new(policy_passes_over: bool, fleet: &mut Fleet) -> Self {
        let clients = fleet.model.clients.clone();
        Self {
            jobs: Slab::default(),
            tried: fleet.model.avoids_tried_servers().then(Growing::default),
            policy_passes_over,
            due: Vec::new(),
            retries: Retries::new(&fleet.model),
            timeouts: Timeouts::new(&fleet.model),
            // With one server there is no untried one.
            hedges: clients.hedge.filter(|_| fleet.servers() > 1).map(Hedges::new),
            closed_loop: clients.count.map(|count| ClosedLoop::new(count, clients.think, fleet)),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.jobs.len()
    }

    /// The open tries. A job that has ended has none.
    #[cfg(test)]
    pub(crate) fn tries(&self) -> u64 {
        self.jobs.ever_used().iter().map(|job| u64::from(job.open.count_ones())).sum()
    }

    pub(crate) fn is_closed_loop(&self) -> bool {
        self.closed_loop.is_some()
    }

    /// Acts on the clients' own timer for a job that is open.
    #[inline(never)]
    pub(crate) fn on_timer(&mut self, event: Event, fleet: &mut Fleet) {
        let number = event.server() as u32;
        match EventKind::of(event) {
            EventKind::Timeout if self.timeouts.has_expired(number, fleet) => {
                let server = fleet.server_of(number);
                fleet.time_out(number);
                let failure = server.map_or(Failure::NoServer, |_| Failure::Timeout);
                self.on_failure(number, server, failure, fleet);
            }
            EventKind::Hedge => {
                self.hedges.iter_mut().for_each(|hedges| hedges.on_timer(number));
                self.note_tried(number, fleet.server_of(2 * number));
                self.due.push(2 * number + 1);
            }
            EventKind::Retry => self.due.push(number),
            _ => {}
        }
    }

    #[inline(always)]
    fn on_end(&mut self, ended: EndedTry, fleet: &mut Fleet) {
        let (ticket, other) = (ended.ticket, ended.ticket ^ 1);
        // Both tries of a job may have ended at once.
        if self.jobs[ticket / 2].open & bit(ticket) == 0 {
            return;
        }
        let Fate::Served { service_time, has_waited, group, .. } = ended.fate else {
            let server = Some(ended.server).filter(|server| *server != NOWHERE);
            return self.on_failure(ticket, server, ended.failure, fleet);
        };
        self.close(ticket, fleet);
        let Job { arrival, open, .. } = self.jobs[ticket / 2];
        if open != 0 {
            self.close(other, fleet);
            fleet.give_up(other);
        }
        let (response, has_waited) = (fleet.now - arrival, has_waited || ended.arrival > arrival);
        self.end(ticket / 2, ended.ahead, Fate::Served { response, service_time, has_waited, group }, fleet);
    }

    #[inline(never)]
    fn on_failure(&mut self, ticket: u32, server: Option<u32>, failure: Failure, fleet: &mut Fleet) {
        let place = ticket / 2;
        self.close(ticket, fleet);
        if fleet.model.is_behind(Proxy::Haproxy) {
            self.forget_tried(place);
        }
        self.note_tried(place, server);
        let job = &mut self.jobs[place];
        if job.open != 0 {
            return;
        }
        let wait = self.retries.next(job, failure, &mut fleet.random);
        job.retries += 1;
        fleet.tries.set_retries(place, job.retries);
        match wait {
            Some(0.0) => self.due.push(2 * place),
            Some(wait) => fleet.scheduler.schedule(EventKind::Retry, fleet.now + wait, 2 * place as usize, 0),
            None => self.end(place, 0, Fate::Lost, fleet),
        }
    }

    #[inline(always)]
    fn close(&mut self, ticket: u32, fleet: &mut Fleet) {
        let job = &mut self.jobs[ticket / 2];
        job.open &= !bit(ticket);
        if job.timed & bit(ticket) != 0 {
            job.timed &= !bit(ticket);
            self.timeouts.stop(ticket, fleet);
        }
        self.hedges.iter_mut().for_each(|hedges| hedges.stop(ticket / 2, fleet));
    }

    fn forget_tried(&mut self, place: u32) {
        self.tried.iter_mut().for_each(|tried| tried.at(place).clear());
    }

    fn note_tried(&mut self, place: u32, server: Option<u32>) {
        if let Some((tried, server)) = self.tried.as_mut().map(|tried| tried.at(place)).zip(server)
            && !tried.contains(&server)
        {
            tried.push(server);
        }
    }

    #[inline(always)]
    fn end(&mut self, place: u32, ahead: u32, fate: Fate, fleet: &mut Fleet) {
        let Job { arrival, class, sender, retries, .. } = self.jobs.remove(place);
        fleet.tally.record(Request { arrival, class, ahead, ..Request::default() }, fate);
        if retries > 0 || self.hedges.is_some() {
            self.forget_tried(place);
            fleet.tries.set_retries(place, 0);
        }
        self.closed_loop.iter().for_each(|closed_loop| closed_loop.on_job_end(sender, fleet));
    }
}
