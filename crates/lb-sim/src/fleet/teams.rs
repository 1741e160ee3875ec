//! The dispatchers, as the built-in policies see them.

use super::Fleet;
use crate::dispatch::Team;
use crate::model::Network;
use crate::structures::NOWHERE;

impl Fleet {
    /// Gives a policy a team of its own, and tells its place.
    pub(crate) fn add_team(&mut self, network: Network) -> usize {
        self.teams.push(Team::new(network));
        self.teams.len() - 1
    }

    #[inline(always)]
    pub(crate) fn team(&self) -> &Team {
        &self.teams[self.acting]
    }

    #[inline(always)]
    pub(crate) fn act_as<T>(&mut self, team: usize, act: impl FnOnce(&mut Self) -> T) -> T {
        (self.acting, self.network) = (team, self.teams[team].network);
        let result = act(self);
        (self.acting, self.network) = (0, Network::default());
        result
    }

    /// Lets a `team` that has read its mail `choose` a server, which must be available to it.
    #[inline(always)]
    pub(crate) fn choose_as(
        &mut self,
        team: usize,
        choose: impl FnOnce(&mut Self) -> Option<usize>,
    ) -> Option<usize> {
        if self.teams[team].network.delay > 0.0 {
            self.read_mail(team);
        }
        self.request.dispatcher = 0;
        let mut choice = self.act_as(team, choose);
        let (request, own) = (&mut self.request, &self.teams[team]);
        if own.mail.is_some() {
            choice = choice.filter(|&server| own.room(request.dispatcher, server) > 0);
            (request.team, request.tag) = (team as u32, request.dispatcher);
            request.server = choice.map_or(NOWHERE, |server| server as u32);
        }
        choice
    }

    /// Draws the dispatcher of the job being dispatched. A policy does so once for each job, if it matters.
    #[inline(always)]
    pub(crate) fn draw_dispatcher(&mut self) -> usize {
        self.request.dispatcher = { self.network }.any_dispatcher(self) as u32;
        self.request.dispatcher as usize
    }

    /// The length of `server` as that dispatcher sees it.
    #[inline(always)]
    pub(crate) fn seen_length(&mut self, server: usize) -> usize {
        match self.team().count(self.request.dispatcher, server) {
            Some(count) => count as usize,
            None => self.queue_length(server),
        }
    }

    /// The requests that wait at any dispatcher.
    pub(crate) fn backlog(&self) -> usize {
        self.teams.iter().map(|team| team.backlog.held).sum()
    }
}
