//! What the dispatchers believe about the queues: the last report, plus the jobs sent since it was made.

use crate::dispatch::Mail;
use crate::fleet::Fleet;
use crate::model::{Error, check_choices};
use crate::structures::{Deck, Ranking};

/// Which dispatchers receive a report. Each recipient costs one message.
#[derive(Clone, Copy, Debug)]
pub(super) enum Audience {
    /// One dispatcher, in rotation. Different servers are at different points of the rotation.
    InTurn,
    /// One dispatcher, in rotation, with all servers at the same point.
    AllInTurn,
    Any,
    Everyone,
}

#[derive(Clone, Debug, Default)]
pub(super) struct LengthEstimates {
    /// Whether the jobs sent since the last report are left out of an estimate.
    pub(super) is_stale: bool,
    /// Whether estimates are capped at 1, so that they only tell idle from busy.
    pub(super) is_binary: bool,
    /// How many sampled servers a job chooses among, if not all.
    pub(super) choices: Option<usize>,
    /// The fast path for one dispatcher with no delay, where a report can never raise an estimate.
    pub(super) direct: Ranking,
    remote: Option<Box<Remote>>,
}

impl LengthEstimates {
    /// There are up to `report_rate` messages per time unit.
    pub(super) fn start(&mut self, fleet: &Fleet, report_rate: f64) -> Result<(), Error> {
        let network = fleet.network;
        if network.is_ideal()
            && !fleet.model.passes_over_servers()
            && !self.is_stale
            && !self.is_binary
            && self.choices.is_none()
        {
            self.direct = Ranking::new(fleet.servers());
            return Ok(());
        }
        fleet.team().check_tables(fleet.model())?;
        let choices =
            self.choices.map(|choices| check_choices(choices, Some(fleet.servers()))).transpose()?;
        let view = View { levels: Ranking::new(fleet.servers()), sent: vec![0; fleet.servers()] };
        self.remote = Some(Box::new(Remote {
            sample: choices.map(|choices| (choices, Deck::new(fleet.servers()))),
            counts_own_jobs: !self.is_stale,
            highest: if self.is_binary { 1 } else { usize::MAX },
            views: vec![view; network.dispatchers],
            turns: vec![0; fleet.servers()],
            mail: Mail::new(network, report_rate)?,
        }));
        Ok(())
    }

    /// A server with the lowest estimate, unless that or its queue has reached `limit`.
    #[inline(always)]
    pub(super) fn dispatch(&mut self, limit: Option<usize>, fleet: &mut Fleet) -> Option<usize> {
        if let Some(remote) = &mut self.remote {
            return remote.dispatch(limit, fleet);
        }
        if limit.is_some_and(|limit| self.direct.floor().0 >= limit) {
            return None;
        }
        Some(self.direct.raise_lowest(fleet))
    }

    /// The report may have been `made` before now, but not before the last job or the last report.
    #[inline(always)]
    pub(super) fn report(
        &mut self,
        made: f64,
        server: usize,
        length: usize,
        to: Audience,
        fleet: &mut Fleet,
    ) {
        if let Some(remote) = &mut self.remote {
            return remote.report(made, server, length, to, fleet);
        }
        fleet.count_messages(1);
        self.direct.lower_to(server, length);
    }
}

/// What one dispatcher knows.
#[derive(Clone, Debug)]
struct View {
    levels: Ranking,
    /// All the jobs that it has sent to each server, modulo 2³².
    sent: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Report {
    dispatcher: u32,
    server: u32,
    length: u32,
    /// What that dispatcher had sent there when the report was made.
    sent: u32,
}

#[derive(Clone, Debug)]
struct Remote {
    /// The number of servers that a job samples, and the deck that they come from.
    sample: Option<(usize, Deck)>,
    counts_own_jobs: bool,
    highest: usize,
    views: Vec<View>,
    /// The reports that each server has made, modulo the number of dispatchers.
    turns: Vec<u32>,
    mail: Mail<Report>,
}

impl Remote {
    #[inline(never)]
    fn dispatch(&mut self, limit: Option<usize>, fleet: &mut Fleet) -> Option<usize> {
        self.read_mail(fleet.now());
        let view = &mut self.views[fleet.draw_dispatcher()];
        let server = match &mut self.sample {
            // The sample is in random order, so taking the first lowest breaks ties at random.
            Some((choices, deck)) => {
                let sample = deck.deal(*choices, fleet.random()).iter().map(|&server| server as usize);
                sample.min_by_key(|&server| {
                    (fleet.tries.passed_over.contains(&(server as u32)), view.levels.level(server))
                })?
            }
            None if fleet.tries.passed_over.is_empty() => view.levels.lowest(fleet),
            None => view.levels.lowest_but(&fleet.tries.passed_over, &mut fleet.random),
        };
        let level = view.levels.level(server);
        if limit.is_some_and(|limit| level >= limit) {
            return None;
        }
        if self.counts_own_jobs {
            view.sent[server] = view.sent[server].wrapping_add(1);
            view.levels.set(server, self.highest.min(level + 1));
        }
        limit.is_none_or(|limit| fleet.queue_length(server) < limit).then_some(server)
    }

    #[inline(never)]
    fn report(&mut self, made: f64, server: usize, length: usize, audience: Audience, fleet: &mut Fleet) {
        let (network, all, turn) = (fleet.network, self.views.len(), self.turns[server] as usize);
        self.turns[server] = ((turn + 1) % all) as u32;
        let (first, count) = match audience {
            Audience::InTurn => ((server + turn) % all, 1),
            Audience::AllInTurn => (turn, 1),
            Audience::Any => (network.random_dispatcher(fleet), 1),
            Audience::Everyone => (0, all),
        };
        fleet.count_messages(count);
        for dispatcher in first..first + count {
            let sent = self.views[dispatcher].sent[server];
            let report =
                Report { dispatcher: dispatcher as u32, server: server as u32, length: length as u32, sent };
            self.mail.post(report, made);
        }
        self.read_mail(fleet.now());
    }

    fn read_mail(&mut self, now: f64) {
        while let Some(Report { dispatcher, server, length, sent }) = self.mail.collect(now) {
            let view = &mut self.views[dispatcher as usize];
            let since = view.sent[server as usize].wrapping_sub(sent);
            view.levels.set(server as usize, self.highest.min(length as usize + since as usize));
        }
    }
}
