//! The limit of a policy of your own.
//!
//! Among very many servers, one *tagged* server is a small Markov chain: its queue length, the phase of its job, and a
//! *mark*, such as the dispatcher's estimate of it. A policy is a *rule* that is shown a [`Server`], and says at what rates
//! jobs join it and its mark changes. The service is added for you, for phase-type jobs and one worker.
//!
//! The rates depend on one number that makes the work match the load ([`balanced`]), or on the [`Shares`] of the servers
//! in each state ([`self_consistent`]). If they do that smoothly, there are also a [`first_order_term`] and a [`Transient`].
//!
//! Rates are per unit of time of the job sizes. The [speeds](crate::Workload::with_speeds) may differ, but no rule sees them.

mod first_order;
mod fixed_points;
mod grid;
mod rule;
mod transient;

pub use self::first_order::first_order_term;
pub use self::fixed_points::{balanced, self_consistent};
pub use self::rule::{Server, Shares};
pub use self::transient::Transient;
