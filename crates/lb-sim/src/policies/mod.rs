//! The policies that come with the simulator. All break ties at random, and none scans the fleet: the cost of a job
//! is constant or, with weights, caps or workers, grows as the logarithm of the number of servers. Those that keep state or send messages also run over a [`Network`].

mod balancer;
mod blind;
mod closing;
mod cooldown;
mod estimates;
mod free_workers;
mod idle_reports;
mod join;
mod network;
mod pooling;
mod power_of_d;
mod probing;
mod pull;
mod push;
mod strict;
mod tokens;
mod water_filling;

pub use self::balancer::Balancer;
pub use self::blind::{RoundRobin, UniformRandom};
pub use self::closing::Selection;
pub use self::cooldown::Cooldown;
pub use self::join::{JoinIdleQueue, JoinShortestQueue};
pub use self::network::{MAX_DISPATCHERS, Network};
pub use self::pooling::Pooling;
pub use self::power_of_d::PowerOfD;
pub use self::pull::Pull;
pub use self::push::Push;
pub use self::strict::{Strict, Variant};
pub use self::tokens::Tokens;
pub use self::water_filling::WaterFilling;
