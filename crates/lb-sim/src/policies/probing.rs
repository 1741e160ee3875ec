//! Runs a probing policy on delayed or partial views of the queues.

use super::network::{Mail, Network, sender};
use crate::fleet::Fleet;
use crate::model::{Error, Profile};
use crate::policy::Policy;

pub(super) trait Probing: Policy {
    /// The server for a job, if `length` gives what a look at a queue shows.
    fn choose(&mut self, fleet: &mut Fleet, length: impl FnMut(&mut Fleet, usize) -> usize) -> usize;
}

/// What a look at a queue shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sight {
    /// The queue as it was one delay ago.
    Past,
    /// The jobs that this dispatcher has sent there, less those that it has heard to have ended.
    OwnJobs,
}

#[derive(Clone, Debug)]
pub(super) struct Indirect<P> {
    probing: P,
    sight: Sight,
    network: Network,
    /// For each dispatcher in turn, what it sees of each server.
    counts: Vec<u32>,
    /// Changes to those counts.
    mail: Mail<(u32, i32)>,
}

impl<P> Indirect<P> {
    pub(super) fn new(probing: P, sight: Sight, network: Network) -> Self {
        // All dispatchers see the same past.
        let network = if sight == Sight::Past { Network { dispatchers: 1, ..network } } else { network };
        Self { probing, sight, network, counts: Vec::new(), mail: Mail::default() }
    }

    /// Whether there is one dispatcher and no delay, so that probes see the true queue lengths.
    fn is_direct(&self) -> bool {
        self.network == Network::default()
    }
}

impl<P: Probing> Policy for Indirect<P> {
    fn profile(&self) -> Profile {
        let profile = self.probing.profile();
        if self.is_direct() { profile } else { self.network.hearing_replies(profile) }
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        if !self.is_direct() {
            self.network.check_tables(fleet)?;
            self.counts = vec![0; self.network.dispatchers * fleet.servers()];
            self.mail = Mail::new(self.network, 2.0 * fleet.model().arrival_rate())?;
        }
        self.probing.start(fleet)
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        if self.is_direct() {
            return self.probing.dispatch(fleet);
        }
        while let Some((entry, change)) = self.mail.collect(fleet.now()) {
            self.counts[entry as usize] = self.counts[entry as usize].wrapping_add_signed(change);
        }
        let dispatcher = self.network.any_dispatcher(fleet);
        let counts = &mut self.counts[dispatcher * fleet.servers()..];
        let server = self.probing.choose(fleet, |_, server| counts[server] as usize);
        match self.sight {
            Sight::Past => self.mail.post((server as u32, 1), fleet.now()),
            Sight::OwnJobs => counts[server] += 1,
        }
        fleet.tag_job(dispatcher as u32);
        Some(server)
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        let entry = sender(fleet) * fleet.servers() + server;
        self.mail.post((entry as u32, -1), fleet.now());
    }
}
