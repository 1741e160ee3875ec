//! The policies that come with the simulator. All break ties at random, and none scans the fleet: the cost of a job
//! is constant or, with weights, caps or workers, grows as the logarithm of the number of servers. Those that keep state or send messages also run over a [`Network`].

mod balancer;
mod blind;
mod closing;
mod network;
mod pooling;
mod power_of_d;
mod probing;
mod reporting;
mod tokens;
mod water_filling;

pub use self::balancer::Balancer;
pub use self::blind::{RoundRobin, UniformRandom};
pub use self::closing::{Cooldown, Selection, Strict, Variant};
pub use self::network::{MAX_DISPATCHERS, Network};
pub use self::pooling::Pooling;
pub use self::power_of_d::PowerOfD;
pub use self::reporting::{JoinIdleQueue, JoinShortestQueue, Pull, Push};
pub use self::tokens::Tokens;
pub use self::water_filling::WaterFilling;
