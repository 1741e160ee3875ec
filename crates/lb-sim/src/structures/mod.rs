//! Data structures and random numbers. They know a server only by its number.

mod bag;
mod calendar;
mod memory;
mod random;
mod ranking;
mod score_tree;
mod slab;
mod sum_tree;

pub(crate) use self::bag::{Bag, Deck};
pub(crate) use self::calendar::{Calendar, Event};
pub(crate) use self::memory::{CACHED_SERVERS, prefetch, table};
pub use self::random::Random;
pub(crate) use self::random::{BLOCK, LookaheadSampler};
pub(crate) use self::ranking::Ranking;
pub(crate) use self::score_tree::ScoreTree;
pub(crate) use self::slab::{Growing, NOWHERE, Slab};
pub(crate) use self::sum_tree::SumTree;

/// What drawing a server needs from the fleet.
pub(crate) trait DrawContext {
    fn random(&mut self) -> &mut Random;
    /// Hints that `server` is likely to be drawn soon.
    fn prefetch(&self, server: usize);
}
