//! The policies that come with the simulator. Those that keep state or send messages also run over a [`Network`].
//!
//! Ties are broken at random, unless a real proxy has a rule for them. The cost of a job is constant or, with weights,
//! caps or workers, grows as the logarithm of the number of servers. Only nginx's `least_conn` scans them all.

mod balancer;
mod blind;
mod boxed;
mod closing;
mod least_work;
mod over;
mod pooling;
mod power_of_d;
mod reporting;
mod tokens;
mod water_filling;

pub use self::balancer::Balancer;
pub use self::blind::{RoundRobin, UniformRandom};
pub use self::boxed::Boxed;
pub use self::closing::{Cooldown, Selection, Strict, Variant};
pub use self::least_work::LeastWork;
pub use self::pooling::Pooling;
pub use self::power_of_d::PowerOfD;
pub use self::reporting::{JoinIdleQueue, JoinShortestQueue, Pull, Push};
pub use self::tokens::Tokens;
pub use self::water_filling::WaterFilling;
pub use crate::model::{MAX_DISPATCHERS, Network};
