//! What follows from a model, for the rest of the crate.

use super::{Clients, Error, Health, Incident, Model, ServerGroup, Trouble};

impl Model {
    /// Whether the servers or the clients do anything beyond the plain model.
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_tries() && self.scaling.is_none()
    }

    /// Whether a job is more than one try that is sure to be served.
    pub(crate) fn has_tries(&self) -> bool {
        !self.clients.are_plain()
            || self.server_limit.is_some()
            || self.troubles_of_servers().next().is_some()
            || self.leaves_servers_out()
    }

    pub(crate) fn troubles_of_servers(&self) -> impl Iterator<Item = &Incident> {
        self.incidents.iter().filter(|incident| incident.surge().is_none())
    }

    /// Whether a try can fail at once because servers are broken or left out.
    pub(crate) fn has_failing_servers(&self) -> bool {
        let fails = |incident: &Incident| matches!(incident.trouble, Trouble::Down | Trouble::Error);
        self.incidents.iter().any(fails) || self.leaves_servers_out()
    }

    /// Whether some incident keeps `server` from any work until this `time`.
    pub(crate) fn never_works(&self, server: usize, time: f64) -> bool {
        let mut own = self.troubles_of_servers().filter(|incident| incident.servers.contains(&server));
        own.any(|incident| {
            !matches!(incident.trouble, Trouble::Slow(_)) && incident.start == 0.0 && incident.end() >= time
        })
    }

    pub(crate) fn leaves_servers_out(&self) -> bool {
        self.health != Health::default()
            || self.incidents.iter().any(|incident| incident.trouble == Trouble::Drain)
    }

    /// Whether a try may have to avoid some servers.
    pub(crate) fn passes_over_servers(&self) -> bool {
        self.avoids_tried_servers() || self.leaves_servers_out()
    }

    pub(crate) fn changes_paces(&self) -> bool {
        self.incidents.iter().any(|incident| matches!(incident.trouble, Trouble::Slow(_) | Trouble::Hang))
    }

    /// Whether the end of a job cannot be told from its start.
    pub(crate) fn disturbs_jobs(&self) -> bool {
        let has_outage = self.incidents.iter().any(|incident| incident.trouble == Trouble::Down);
        self.scaling.is_some() || self.clients.take_tries_away() || self.changes_paces() || has_outage
    }

    /// The same servers, where each job is one try that is sure to be served.
    pub(crate) fn with_plain_jobs(&self) -> Self {
        Self { clients: Clients::new(), server_limit: None, ..self.without_incidents() }
    }

    pub(crate) fn without_incidents(&self) -> Self {
        Self { incidents: [].into(), health: Health::default(), ..self.clone() }
    }

    /// The same with its timeline, and so its incidents, starting at this `origin`.
    pub(crate) fn starting_at(&self, origin: f64) -> Self {
        let incidents = self.incidents.iter().map(|incident| incident.clone().at(origin + incident.start));
        Self { incidents: incidents.collect(), origin: Some(origin), ..self.clone() }
    }

    /// About how long the jobs of this `duration` would take to arrive with no surges.
    pub(crate) fn usual_time_for(&self, duration: f64) -> f64 {
        let extra = |surge: &Incident| {
            Some((surge.surge()? - 1.0).max(0.0) * (surge.end().min(duration) - surge.start))
        };
        duration + self.incidents.iter().filter_map(extra).sum::<f64>()
    }

    /// Whether the open jobs stay bounded at any load, whatever the policy does.
    pub(crate) fn bounds_jobs(&self) -> bool {
        self.clients.timeout.is_some() || self.clients.count.is_some() || self.server_limit.is_some()
    }

    /// The workers of all servers together, as far as they add to their speed.
    pub(crate) fn workers(&self) -> f64 {
        self.groups.iter().map(|group| group.count as f64 * group.useful_workers as f64).sum()
    }

    /// The place of each server's group, in the order of the servers.
    pub(crate) fn group_of_each_server(&self) -> impl Iterator<Item = usize> {
        self.groups.iter().enumerate().flat_map(|(place, group)| std::iter::repeat_n(place, group.count))
    }

    pub(crate) fn has_workers(&self) -> bool {
        self.groups.iter().any(|group| group.workers > 1)
    }

    /// For a policy that is defined only for servers of one worker.
    pub(crate) fn check_one_worker(&self) -> Result<(), Error> {
        (!self.has_workers()).then_some(()).ok_or(Error::Unsuitable { needs: "one worker at each server" })
    }

    pub(crate) fn has_weights(&self) -> bool {
        self.groups.iter().any(|group| group.weight != self.groups[0].weight)
    }

    /// The size of the fleet for the purposes of noise and memory: its servers, or its busy workers if those
    /// are more.
    pub(crate) fn size(&self) -> usize {
        self.servers().max((self.workers() * self.load.min(1.0)) as usize)
    }

    /// The mean time of one job on a worker of mean speed.
    pub(crate) fn service_time(&self) -> f64 {
        self.workers() / self.capacity()
    }

    /// By Little's law for these `clients`, with Sakasegawa's formula for the wait under random routing.
    pub(super) fn load_of_closed_loop(&self, clients: f64) -> f64 {
        let (workers, think) =
            (self.workers() / self.servers() as f64, self.clients.mean_think() / self.service_time());
        let (load_at, power) = (|odds: f64| odds / (1.0 + odds), (2.0 * (workers + 1.0)).sqrt() - 1.0);
        let excess = |odds: f64| {
            let wait = load_at(odds).powf(power) * (1.0 + odds) / workers;
            Ok::<_, lb_numerics::Error>(load_at(odds) * (think + 1.0 + wait) - clients / self.workers())
        };
        lb_numerics::positive_root("the load", 1.0, 0.0, excess).map_or(1.0, load_at)
    }

    /// The time that one pass of a replay takes.
    pub(crate) fn pass(&self) -> Option<f64> {
        Some(self.arrivals.jobs_per_pass()? as f64 / self.arrival_rate())
    }

    pub(crate) fn lowest_speed(&self) -> f64 {
        self.groups.iter().map(|group| group.speed).fold(f64::INFINITY, f64::min)
    }

    /// Whether the servers of this `group` can do less for their weight than some others that get jobs.
    pub(crate) fn is_weaker_than_some(&self, group: usize) -> bool {
        let strength = |group: &ServerGroup| group.speed * group.top_speed / group.weight;
        // Weights in proportion to capacity give strengths that differ by rounding.
        let clearly_more = strength(&self.groups[group]) * (1.0 + 1e-9);
        self.groups.iter().any(|other| other.weight > 0.0 && strength(other) > clearly_more)
    }

    /// The error that blames the first server of the group at this place.
    pub(crate) fn unstable(&self, group: usize) -> Error {
        let server = self.groups[..group].iter().map(|group| group.count).sum();
        Error::Unstable { server, speed: self.groups[group].speed }
    }

    /// Checks that no server is overloaded if each gets jobs in proportion to its weight.
    pub(crate) fn check_fixed_shares(&self) -> Result<(), Error> {
        let weight = |group: &ServerGroup| group.count as f64 * group.weight;
        let work_per_weight =
            self.arrival_rate() * self.jobs.mean() / self.groups.iter().map(weight).sum::<f64>();
        let load = |place: &usize| {
            work_per_weight * weight(&self.groups[*place]) / self.groups[*place].total_speed()
        };
        match (0..self.groups.len()).rev().max_by(|a, b| load(a).total_cmp(&load(b))) {
            // A load within rounding of 1 is no more stable than one of 1.
            Some(place) if load(&place) >= 1.0 - 1e-14 && !self.bounds_jobs() => Err(self.unstable(place)),
            _ => Ok(()),
        }
    }
}
