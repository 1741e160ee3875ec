//! One replication through its warm-up and its horizon.

use super::timing::Timing;
use crate::experiment::replication::{Measurement, Replication};
use crate::experiment::watch::Watching;
use crate::model::{Clients, Discipline, Error, Failure, Incident, Trouble};
use crate::record::{Census, Tally};

impl Replication<'_> {
    /// Measures the jobs that arrive within the horizon, each to its end, or until the run is cancelled or the fleet falls.
    pub(super) fn measure(mut self, timing: &Timing) -> Result<Measurement, Error> {
        let mut censuses = Vec::new();
        self.watching = timing.watch.map(Watching::new);
        let ending = match self.warm_up(timing, &mut censuses) {
            Ok(()) => self.run_horizon(timing, &mut censuses),
            Err(fall @ Error::Collapsed { .. }) => Err(fall),
            Err(error) => return Err(error),
        };
        let (is_complete, fell_at) = match ending {
            Ok(()) => (true, None),
            Err(Error::Interrupted) => (false, None),
            Err(Error::Collapsed { time }) => (true, time),
            Err(error) => return Err(error),
        };
        let (jobs, mut tally) = (self.jobs(), self.kernel.fleet.tally);
        let lead_in = (timing.lead_in > 0.0 && !tally.batches.is_empty()).then(|| tally.batches.remove(0).1);
        if let Some(watching) = self.watching {
            tally.merge_batches_until(fell_at.map_or(f64::INFINITY, |_| watching.last_calm));
        }
        Ok(Measurement {
            tally,
            lead_in: lead_in.filter(|_| fell_at.is_none()),
            censuses,
            jobs,
            is_complete,
            fell_at,
        })
    }

    fn warm_up(&mut self, timing: &Timing, censuses: &mut Vec<Census>) -> Result<(), Error> {
        let Timing { warmup, lead_in, ref census_times, .. } = *timing;
        self.run_with_censuses(warmup - lead_in, census_times, censuses)?;
        self.kernel.fleet.tally = Tally::new(self.kernel.fleet.model(), warmup - lead_in);
        if lead_in > 0.0 {
            self.run_batch(warmup, census_times, censuses)?;
        }
        self.kernel.source.take_luck();
        Ok(())
    }

    fn run_horizon(&mut self, timing: &Timing, censuses: &mut Vec<Census>) -> Result<(), Error> {
        let Timing { warmup, horizon, batches, ref census_times, .. } = *timing;
        for batch in 1..=batches {
            self.run_batch(warmup + horizon * (batch as f64 / batches as f64), census_times, censuses)?;
        }
        self.finish_measured_jobs()
    }

    /// Arrivals continue for as long as they can affect those jobs. A heavy tail would otherwise cost more than the horizon.
    pub(crate) fn finish_measured_jobs(&mut self) -> Result<(), Error> {
        if self.profile.loses_jobs {
            self.kernel.fleet.teams.iter_mut().for_each(|team| team.backlog.stop_growing());
        }
        let step = self.kernel.fleet.model().service_time().max(100.0 * self.kernel.inspector.mean_gap);
        let end_of_arrivals = self.end_of_arrivals();
        while self.kernel.fleet.tally.outstanding() > 0
            || self.watching.as_ref().is_some_and(Watching::is_in_doubt)
        {
            if end_of_arrivals.is_some_and(|time| self.kernel.fleet.now >= time)
                && self.kernel.fleet.backlog() == 0
            {
                self.kernel.drain();
            }
            self.run_until(self.kernel.fleet.now + step)?;
        }
        Ok(())
    }

    /// When no later job can affect those that are at their servers, if that time comes.
    fn end_of_arrivals(&self) -> Option<f64> {
        let (model, now) = (self.kernel.fleet.model(), self.kernel.fleet.now);
        let Clients { retries, backoff, count, hedge, ref timeout, .. } = model.clients;
        let is_sent_again =
            hedge.is_some() || timeout.is_some() && model.clients.retries_after(Failure::Timeout) > 0;
        let shares_servers =
            model.discipline != Discipline::Fcfs || model.scaling.is_some() || self.profile.controls_servers;
        // HAProxy waits a second before it tries again to connect.
        let is_down = |incident: &Incident| incident.trouble == Trouble::Down;
        let reconnection = if model.incidents.iter().any(is_down) { model.second } else { 0.0 };
        let last_failure = model
            .incidents
            .iter()
            .filter(|incident| is_down(incident))
            .map(|incident| incident.start)
            .fold(now, f64::max);
        let retrying =
            f64::from(retries) * (backoff * f64::from(retries).exp2() + self.profile.lag + reconnection);
        (!is_sent_again && !shares_servers && count.is_none() && self.watching.is_none())
            .then_some(last_failure + retrying)
    }

    /// The batch is closed even if the run is cancelled before its `end`.
    pub(crate) fn run_batch(
        &mut self,
        end: f64,
        times: &[f64],
        censuses: &mut Vec<Census>,
    ) -> Result<(), Error> {
        let before = self.jobs();
        let ending = self.run_with_censuses(end, times, censuses);
        let (arrived, luck) = (self.jobs() - before, self.kernel.source.take_luck());
        self.kernel.fleet.tally.end_batch(self.kernel.fleet.now, arrived, luck);
        ending
    }

    fn run_with_censuses(
        &mut self,
        end: f64,
        times: &[f64],
        censuses: &mut Vec<Census>,
    ) -> Result<(), Error> {
        for &time in times[censuses.len()..].iter().take_while(|time| **time <= end) {
            self.run_until(time)?;
            censuses.push(self.kernel.fleet.census());
        }
        self.run_until(end)
    }
}
