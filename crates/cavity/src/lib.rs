#![doc = include_str!("../README.md")]

mod any_law;
mod balance;
mod birth;
mod cycles;
mod error;
mod join_idle_queue;
mod limit;
mod numerics;
mod pooling;
mod power_of_d;
mod pull;
mod push;
mod random;
mod response;
mod round_robin;
mod visits;
mod water_filling;
mod workers;
mod workload;

pub use any_law::{FullLoad, SizesOnGrid, full_load};
pub use ctmc_solve;
pub use error::{Error, MAX_QUEUE};
pub use join_idle_queue::join_idle_queue;
pub use limit::Limit;
pub use ph_core;
pub use pooling::pooling;
pub use power_of_d::{MAX_CHOICES, power_of_d};
pub use pull::pull;
pub use push::push;
pub use random::random;
pub use response::ResponseTime;
pub use round_robin::round_robin;
pub use water_filling::water_filling;
pub use workers::SharedQueue;
pub use workload::Workload;
pub use workload::sizes::JobSizes;

/// The example of the project's front page is a test too.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct FrontPage;
