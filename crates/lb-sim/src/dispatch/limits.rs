//! How many jobs a dispatcher may have at each server, and how many may wait for a place there.

use lb_numerics::require;
use ph_core::Law;

use crate::model::{Error, Model, Network, ServerGroup, check_positive};

#[derive(Clone, Debug, Default)]
pub(crate) struct Limits {
    /// One for all servers, one for each group, or none.
    pub(crate) caps: Vec<usize>,
    pub(crate) most_waiting: Option<usize>,
    /// How long a job may wait: a random time, or else a constant one.
    pub(crate) patience: Option<Law>,
    pub(crate) timeout: Option<f64>,
}

impl Limits {
    pub(crate) fn loses_jobs(&self) -> bool {
        self.most_waiting.is_some() || self.mean_patience().is_some()
    }

    pub(crate) fn mean_patience(&self) -> Option<f64> {
        self.timeout.or(self.patience.as_ref().map(Law::mean))
    }

    /// The cap of the group at this place.
    pub(crate) fn cap(&self, group: usize) -> u32 {
        self.caps.get(group).or(self.caps.first()).map_or(u32::MAX, |&cap| cap.try_into().unwrap_or(u32::MAX))
    }

    /// Refuses values that are invalid, and a fleet that cannot keep up within them, as far as that can be told
    /// without a run.
    pub(crate) fn check(&self, model: &Model, network: Network) -> Result<(), Error> {
        if let Some(timeout) = self.timeout {
            check_positive("the queue timeout", timeout)?;
        }
        if self.caps.is_empty() && self.loses_jobs() {
            return Err(Error::Unsuitable { needs: "a cap for its backlog to fill" });
        }
        if self.caps.len() > 1 && self.caps.len() != model.groups.len() {
            return Err(Error::Unsuitable { needs: "one cap, or one for each group of servers" });
        }
        require(!self.caps.contains(&0), "a cap", 0.0, "at least 1")?;

        // A job holds its place under a cap for its service time and one delay.
        let most_jobs = |(place, group): (usize, &ServerGroup)| {
            let service_time = model.jobs.mean() / group.speed;
            let places = f64::from(self.cap(place)) * network.dispatchers as f64;
            group.count as f64 * (group.top_speed / service_time).min(places / (service_time + network.delay))
        };
        let in_use = || model.groups.iter().enumerate().filter(|(_, group)| group.weight > 0.0);
        match in_use().map(most_jobs).sum::<f64>() * (1.0 - 1e-14) > model.arrival_rate()
            || self.loses_jobs()
            || model.bounds_jobs()
        {
            true => Ok(()),
            false if self.caps.is_empty() => {
                Err(model.unstable(in_use().next().map_or(0, |(place, _)| place)))
            }
            false => Err(Error::BacklogGrows),
        }
    }
}
