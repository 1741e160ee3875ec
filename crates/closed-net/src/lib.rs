#![doc = include_str!("../README.md")]

mod buzen;
mod class_network;
mod clients;
pub mod erlang_b;
mod error;
mod loss;
mod multichain;
mod routing;
mod scheme;
#[cfg(feature = "serde")]
mod serial;
mod split;
mod tokens;
mod universal_bound;
mod wide;

pub use buzen::{Network, NetworkSolution, Station, StationFigures};
pub use class_network::ClassNetwork;
pub use clients::{ClosedLoop, ErlangA, load_dependent_response};
pub use ctmc_solve;
pub use error::Error;
pub use loss::Loss;
pub use multichain::{Multichain, MultichainSolution};
pub use ph_core::{self, SlotGroup as ServerGroup};
pub use scheme::{Cooldowns, FilledServer, Scheme};
pub use split::{
    MAX_SPLIT_SERVERS, MAX_SPLIT_SLOTS, Objective, Split, best_split, equal_split, low_traffic_split,
    proportional_split,
};
pub use tokens::{Cluster, MAX_SLOTS, Performance, SlotMove};
pub use universal_bound::UniversalBound;

/// The most servers that a cluster, or an Erlang loss system, may have.
pub const MAX_SERVERS: u64 = 1_000_000_000_000;
