#![doc = include_str!("../README.md")]

// Each module imports only those above it in this list, and a test holds them to that.
mod error;

mod numerics;

mod workload;

mod response;

mod limit;

mod balance;

mod phases;

mod workers;

mod any_law;

pub mod tagged;

mod policies;

mod storms;

#[cfg(feature = "serde")]
mod serial;

pub use any_law::{FullLoad, SizesOnGrid, full_load};
pub use ctmc_solve;
pub use error::{Error, MAX_QUEUE};
pub use limit::Limit;
pub use ph_core;
pub use policies::{
    MAX_CHOICES, join_idle_queue, least_work, pooling, power_of_d, power_of_d_with_server_limit, pull, push,
    random, round_robin, water_filling,
};
pub use response::ResponseTime;
pub use storms::{Retries, RetryState, Storms};
pub use workers::SharedQueue;
pub use workload::{JobSizes, Workload};

/// The example of the project's front page is a test too.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct FrontPage;
