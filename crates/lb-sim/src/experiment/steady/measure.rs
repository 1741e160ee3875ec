//! One replication through its warm-up and its horizon.

use super::timing::Timing;
use crate::experiment::replication::{Measurement, Replication};
use crate::experiment::watch::Watching;
use crate::model::Error;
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

    /// Arrivals continue meanwhile, since under most disciplines they affect the jobs still present.
    pub(crate) fn finish_measured_jobs(&mut self) -> Result<(), Error> {
        if self.profile.loses_jobs {
            self.kernel.fleet.teams.iter_mut().for_each(|team| team.backlog.stop_growing());
        }
        let step = self.kernel.fleet.model().service_time().max(100.0 * self.kernel.inspector.mean_gap);
        while self.kernel.fleet.tally.outstanding() > 0
            || self.watching.as_ref().is_some_and(Watching::is_in_doubt)
        {
            self.run_until(self.kernel.fleet.now + step)?;
        }
        Ok(())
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
