//! The dispatchers, as the built-in policies see them.

use super::Fleet;
use crate::dispatch::Team;
use crate::model::{Network, News};
use crate::structures::NOWHERE;

impl Fleet {
    /// Gives a policy a team of its own, and tells its place.
    pub(crate) fn add_team(&mut self, network: Network) -> usize {
        self.teams.push(Team::new(network, self.count));
        self.teams.len() - 1
    }

    #[inline(always)]
    pub(crate) fn team(&self) -> &Team {
        &self.teams[self.acting]
    }

    /// Brings a policy's `team` up to date, and acts as that until the policy is done and goes back to team 0.
    #[inline(always)]
    pub(crate) fn act_as(&mut self, team: usize) {
        (self.acting, self.network) = (team, self.teams[team].network);
        if self.network.delay > 0.0 {
            self.read_mail(team);
        }
    }

    /// Gives the acting team's `choice` if that server is available to it, notes that on the request, and stops acting.
    #[inline(always)]
    pub(crate) fn end_choice(&mut self, mut choice: Option<usize>) -> Option<usize> {
        if self.team().mail.is_some() {
            choice = choice.filter(|&server| self.room(self.acting, self.request.dispatcher, server, 0) > 0);
            let request = &mut self.request;
            (request.team, request.tag) = (self.acting as u16, request.dispatcher);
            request.server = choice.map_or(NOWHERE, |server| server as u32);
        }
        self.act_as(0);
        choice
    }

    /// How many more jobs a `dispatcher` of a `team` may send to `server`, once so many have `ended` there. A server is
    /// available to it while that is above 0.
    #[inline(always)]
    pub(crate) fn room(&self, team: usize, dispatcher: u32, server: usize, ended: u32) -> u32 {
        let team = &self.teams[team];
        let Some(&cap) = team.caps.get(server) else { return u32::MAX };
        let cap = self.roster.as_ref().map_or(cap, |roster| roster.cap(cap, dispatcher, server, self.now));
        cap.saturating_sub(team.count(dispatcher, server).unwrap_or_default() - ended)
    }

    /// Draws the dispatcher of the job being dispatched. A policy does so once for each job, if it matters.
    #[inline(always)]
    pub(crate) fn draw_dispatcher(&mut self) -> usize {
        self.request.dispatcher = { self.network }.any_dispatcher(self) as u32;
        self.request.dispatcher as usize
    }

    /// The length of `server` as a dispatcher that hears this `news` sees it.
    #[inline(always)]
    pub(crate) fn seen_length(&mut self, server: usize, news: News) -> usize {
        match self.team().count(self.request.dispatcher, server) {
            Some(count) => count as usize,
            None if self.has_clients && news == News::Replies => self.open_length(server),
            None => self.queue_length(server),
        }
    }

    /// The requests that wait at any dispatcher.
    pub(crate) fn backlog(&self) -> usize {
        self.teams.iter().map(|team| team.backlog.held).sum()
    }
}
