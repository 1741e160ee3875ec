//! Shortcuts for the commonest runs, which need only a part of what the general fleet can do.

mod departures;
mod lazy;
mod spills;
mod watched;

pub(super) use self::departures::Departures;
pub(super) use self::lazy::Lazy;
pub(super) use self::watched::Watched;
