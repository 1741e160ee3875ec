//! Push, pull and water filling, under which each report fills a queue to m or m + 1.

mod cycles;
pub(super) mod pull;
pub(super) mod push;
mod visits;
pub(super) mod water_filling;
