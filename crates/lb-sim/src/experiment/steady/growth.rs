//! Tells queues that grow without bound from queues that are only slow to settle.
//!
//! At a load below 1, a fleet is unstable if its policy sends some servers more jobs than they can do, however
//! long their queues are. So a group of servers is called unstable only if, between three censuses at
//! doubling times:
//!
//! - it was sent more jobs than it can do, and its queues grew by as many, both far beyond noise;
//! - its queues kept growing; and
//! - they are far longer than any queue has ever been at the servers that do keep up. A policy that balances
//!   the queues of a stable fleet never lets that happen, even while all of them still grow.

use crate::model::{Error, Model, Profile, finite_scv};
use crate::record::Census;

/// An overload of this many standard deviations cannot be noise, or makes the pilot run longer.
const CERTAIN: f64 = 6.0;
const SUSPECT: f64 = 3.0;

/// When the time doubles, an unstable queue grows at least √2 times, and in the end 2 times.
const LEAST_GROWTH: f64 = 1.3;

/// A backlog must grow faster than that to be called unstable, since there is no other queue to compare it with.
const LEAST_BACKLOG_GROWTH: f64 = 1.75;

/// How many times longer than the longest of the others an unstable queue must be.
const FAR_LONGER: f64 = 2.0;

pub(crate) enum Trend {
    Steady,
    /// Some queues grow, but may yet settle.
    Growing,
    Unstable(Error),
}

/// Whether [`trend`] can have anything to say. A policy that loses jobs bounds its queues, and equal servers
/// get equal work. Pooling checks its own stability, since its servers do not do all of their jobs.
pub(crate) fn may_grow(model: &Model, profile: Profile) -> bool {
    !profile.is_bounded_on(model)
        && profile.speed_share == 1.0
        && (profile.caps_queues || model.groups.len() > 1)
}

/// Each census is at about twice the time of the one before, and all are past the time scales of the model.
pub(crate) fn trend(model: &Model, profile: Profile, [first, second, last]: [&Census; 3]) -> Trend {
    let time = (last.time - second.time) * last.copies as f64;
    let scv = model.arrivals.gap_scv(model.arrival_rate()).max(1.0) * profile.batch as f64
        + finite_scv(model.jobs.scv());
    let deviations = |excess: f64, jobs: f64| excess / (scv * jobs).sqrt();
    let keeps_growing =
        |jobs: [u64; 3], least: f64| jobs.windows(2).all(|pair| pair[1] as f64 >= least * pair[0] as f64);

    if profile.caps_queues {
        let growth = deviations(last.backlog as f64 - second.backlog as f64, model.arrival_rate() * time);
        let is_linear = keeps_growing([first.backlog, second.backlog, last.backlog], LEAST_BACKLOG_GROWTH);
        return if growth > CERTAIN && is_linear {
            Trend::Unstable(Error::BacklogGrows)
        } else {
            Trend::Steady
        };
    }

    // How far a group falls behind, in standard deviations. It is negative if it keeps up.
    let overload = |place: usize| {
        let (before, now) = (second.groups[place], last.groups[place]);
        let capacity = model.groups[place].total_speed() / model.jobs.mean() * time;
        deviations(
            ((now.sent - before.sent) as f64 - capacity).min(now.jobs as f64 - before.jobs as f64),
            capacity,
        )
    };
    // A policy with weights aims at lengths in proportion to them.
    let per_weight = |jobs: u64, place: usize| jobs as f64 / model.groups[place].weight;
    let places = || (0..model.groups.len()).filter(|&place| model.groups[place].weight > 0.0);
    let keeps_up = |&place: &usize| {
        let sent = (last.groups[place].sent - second.groups[place].sent) as f64;
        sent <= model.groups[place].total_speed() / model.jobs.mean() * time
    };
    let longest_other =
        places().filter(keeps_up).map(|place| per_weight(last.groups[place].longest, place)).reduce(f64::max);
    let is_unstable = |&place: &usize| {
        let jobs = [first, second, last].map(|census| census.groups[place].jobs);
        let length = per_weight(jobs[2], place) / model.groups[place].count as f64;
        overload(place) > CERTAIN
            && keeps_growing(jobs, LEAST_GROWTH)
            && longest_other.is_some_and(|longest| length > FAR_LONGER * longest)
    };
    match places().find(is_unstable) {
        Some(place) => Trend::Unstable(model.unstable(place)),
        None if places().any(|place| overload(place) > SUSPECT) => Trend::Growing,
        None => Trend::Steady,
    }
}
