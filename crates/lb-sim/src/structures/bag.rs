//! Servers from which some are drawn at random.

use super::{DrawContext, LookaheadSampler, Random};

/// An unordered multiset of servers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bag {
    servers: Vec<u32>,
    sampler: LookaheadSampler,
}

impl Bag {
    #[inline(always)]
    pub(crate) fn add(&mut self, server: usize) {
        self.servers.push(server as u32);
    }

    /// Removes one, chosen uniformly.
    #[inline(always)]
    pub(crate) fn take(&mut self, fleet: &mut impl DrawContext) -> Option<usize> {
        if self.servers.is_empty() {
            return None;
        }
        let (drawn, guess) = self.sampler.draw(self.servers.len(), fleet.random());
        guess.into_iter().for_each(|guess| fleet.prefetch(self.servers[guess] as usize));
        Some(self.servers.swap_remove(drawn) as usize)
    }
}

/// Samples servers without replacement.
#[derive(Clone, Debug, Default)]
pub(crate) struct Deck(Vec<u32>);

impl Deck {
    pub(crate) fn new(servers: usize) -> Self {
        Self((0..servers as u32).collect())
    }

    pub(crate) fn deal(&mut self, count: usize, random: &mut Random) -> &[u32] {
        for dealt in 0..count {
            let drawn = dealt + random.below(self.0.len() - dealt);
            self.0.swap(dealt, drawn);
        }
        &self.0[..count]
    }
}
