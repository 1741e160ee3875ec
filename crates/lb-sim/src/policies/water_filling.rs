use lb_numerics::require;
use ph_core::Rate;

use crate::fleet::Fleet;
use crate::model::{Error, News, Profile, check_count};
use crate::policy::Policy;
use crate::structures::Deck;

/// Jobs come in batches. Each batch probes some servers, and gives its jobs one by one to the shortest
/// of their queues.
#[derive(Clone, Debug)]
pub struct WaterFilling {
    update_rate: f64,
    batch: usize,
    /// The mean number of servers that a batch probes.
    probes: f64,
    deck: Deck,
    /// (queue length when probed, server), shortest first.
    probed: Vec<(u32, u32)>,
    jobs_left: usize,
    /// The length of the shortest queues. The first `reached` servers are at it or one above, and
    /// the first `raised` of those are the ones above.
    level: u32,
    reached: usize,
    raised: usize,
}

impl WaterFilling {
    /// Batches of `batch` jobs, with as many probes as make `update_rate` per server. That number is
    /// rounded up or down at random, so that its mean is right.
    pub fn new(update_rate: Rate, batch: usize) -> Self {
        let (update_rate, (probes, deck, probed)) = (update_rate.get(), Default::default());
        Self { update_rate, batch, probes, deck, probed, jobs_left: 0, level: 0, reached: 0, raised: 0 }
    }

    #[inline(always)]
    fn probe(&mut self, fleet: &mut Fleet) {
        let count = self.probes as usize + usize::from(fleet.random().chance(self.probes.fract()));
        fleet.count_messages(count);
        self.probed.clear();
        for &server in self.deck.deal(count, fleet.random()) {
            self.probed.push((fleet.seen_length(server as usize, News::Probes) as u32, server));
        }
        self.probed.sort_unstable_by_key(|probe| probe.0);
        (self.jobs_left, self.level, self.reached, self.raised) = (self.batch, self.probed[0].0, 0, 0);
    }
}

impl Policy for WaterFilling {
    fn profile(&self) -> Profile {
        Profile::new().with_batches(self.batch).with_interval(self.update_rate.recip())
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        fleet.teams[fleet.acting].keep_view(News::Probes, &fleet.model)?;
        let servers = fleet.servers() as f64;
        check_count("the size of a batch", self.batch)?;
        let probes = self.batch as f64 * self.update_rate * servers / fleet.model().arrival_rate();
        self.probes = probes.clamp(1.0, servers);
        let name = "the probes of a batch (its size times the reports per job)";
        require((self.probes / probes - 1.0).abs() < 1e-12, name, probes, "from 1 to the number of servers")?;
        self.deck = Deck::new(fleet.servers());
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        fleet.draw_dispatcher();
        // A retry or a hedge is of no batch, and goes by the latest probes.
        if !fleet.tries.is_further {
            if self.jobs_left == 0 {
                self.probe(fleet);
            }
            self.jobs_left -= 1;
        }
        if self.raised == self.reached {
            self.reached +=
                self.probed[self.reached..].iter().take_while(|probe| probe.0 <= self.level).count();
            (self.level, self.raised) = (self.level + 1, 0);
        }
        let drawn = self.raised + fleet.random().below(self.reached - self.raised);
        self.probed.swap(self.raised, drawn);
        self.raised += 1;
        Some(self.probed[self.raised - 1].1 as usize)
    }
}
