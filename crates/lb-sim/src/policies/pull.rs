use ph_core::{Probability, Rate};

use super::ranking::Ranking;
use crate::{Error, Fleet, Policy, Profile};

/// The dispatcher of [`Push`](super::Push), with servers that report after some completions and while idle.
#[derive(Clone, Debug)]
pub struct Pull {
    update_rate: f64,
    reported: f64,
    /// The mean time to the next report of an idle server.
    idle_gap: f64,
    estimates: Ranking,
    /// Idle servers are at level 0, and busy ones at 1.
    busyness: Ranking,
    next_idle_report: f64,
}

impl Pull {
    /// A server reports after a completion with `completion_probability`, and while idle at the rate
    /// that makes `update_rate` in all for a server of mean speed and load.
    pub fn new(update_rate: Rate, completion_probability: Probability) -> Self {
        let (estimates, busyness) = Default::default();
        Self {
            update_rate: update_rate.get(),
            reported: completion_probability.get(),
            idle_gap: 0.0,
            estimates,
            busyness,
            next_idle_report: 0.0,
        }
    }

    /// The idle servers' timers have no memory, so theirs together can be drawn afresh at any time.
    #[inline(always)]
    fn plan(&mut self, fleet: &mut Fleet) {
        self.next_idle_report =
            fleet.now() + self.idle_gap * fleet.random().exponential() / self.busyness.at_zero() as f64;
    }
}

impl Policy for Pull {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions().with_interval(self.update_rate.recip())
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        let (servers, model) = (fleet.servers(), fleet.model());
        let spare = self.update_rate - self.reported * model.arrival_rate() / servers as f64;
        if spare <= if self.reported == 1.0 { -1e-12 } else { 1e-12 } * self.update_rate {
            return Err(Error::Unsuitable {
                needs: "a completion probability below its reports per job, or else 1 with at least 1 report per job",
            });
        }
        self.idle_gap = (1.0 - model.load()) / spare.max(0.0);
        (self.estimates, self.busyness) = (Ranking::new(servers), Ranking::new(servers));
        self.plan(fleet);
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let server = self.estimates.lowest(fleet);
        self.busyness.prefetch(self.estimates.expected);
        self.estimates.raise(server);
        if self.busyness.level(server) == 0 {
            self.busyness.raise(server);
            self.plan(fleet);
        }
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.next_idle_report
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        fleet.count_messages(1);
        self.estimates.lower_to(self.busyness.lowest(fleet), 0);
        self.estimates.prefetch(self.busyness.expected);
        self.plan(fleet);
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.busyness.prefetch(fleet.completing_soon());
        self.estimates.prefetch(fleet.completing_soon());
        let length = fleet.queue_length(server);
        if self.reported > 0.0 && fleet.random().chance(self.reported) {
            fleet.count_messages(1);
            self.estimates.lower_to(server, length);
        }
        if length == 0 {
            self.busyness.lower(server);
            self.plan(fleet);
        }
    }
}
