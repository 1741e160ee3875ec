//! The parts of a model that a solver and the simulator both take. Neither depends on the other, so they are here.

mod modulation;
mod pauses;
mod timer;

pub use self::modulation::Modulation;
pub use self::pauses::{MAX_PAUSED_QUEUE, Pauses};
pub use self::timer::Timer;
use crate::{Error, Law, Load};

/// Poisson arrivals at some servers, however many there are. `cavity::Workload` is one, and `lb_sim::Model::serving` takes it.
pub trait Traffic {
    /// The law of the job sizes.
    ///
    /// # Errors
    ///
    /// If it cannot be drawn from.
    fn sizes(&self) -> Result<Law, Error>;

    /// The fraction of time that a worker is busy.
    fn load(&self) -> Load;

    /// The jobs that a server runs at once.
    fn workers(&self) -> u64;

    /// The (count, speed) of each kind of server. Only the ratios of the counts matter.
    fn speeds(&self) -> &[(usize, f64)];
}

/// Servers of a token cluster that are all alike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct SlotGroup {
    /// How many there are.
    pub count: u64,
    /// The jobs that each completes per time unit while busy: μ.
    pub speed: f64,
    /// The jobs that each can hold, the one in service included: ℓ.
    pub slots: u64,
}
