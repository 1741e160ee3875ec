//! One replication through its warm-up and its horizon.

use super::timing::Timing;
use crate::experiment::replication::{Measurement, Replication};
use crate::model::Error;
use crate::record::{Census, Tally};

impl Replication<'_> {
    /// Measures the jobs that arrive within the horizon, each to its end, or until the run is cancelled.
    pub(super) fn measure(mut self, timing: &Timing) -> Result<Measurement, Error> {
        let Timing { warmup, lead_in, horizon, batches, ref census_times, .. } = *timing;
        let mut censuses = Vec::new();
        self.run_with_censuses(warmup - lead_in, census_times, &mut censuses)?;
        self.kernel.fleet.tally = Tally::new(self.kernel.fleet.model(), warmup - lead_in);
        if lead_in > 0.0 {
            self.run_batch(warmup, census_times, &mut censuses)?;
        }
        self.kernel.source.take_luck();
        let mut ending = (1..=batches).try_for_each(|batch| {
            self.run_batch(warmup + horizon * (batch as f64 / batches as f64), census_times, &mut censuses)
        });
        // Run until every measured job has left. Arrivals continue, since under most disciplines they
        // affect the jobs still present.
        if self.profile.loses_jobs {
            self.kernel.fleet.teams.iter_mut().for_each(|team| team.backlog.stop_growing());
        }
        let step = self.kernel.fleet.model().service_time().max(100.0 * self.kernel.inspector.mean_gap);
        while self.kernel.fleet.tally.outstanding() > 0 && ending.is_ok() {
            ending = self.run_until(self.kernel.fleet.now + step);
        }
        let (jobs, is_complete) = (self.jobs(), ending.is_ok());
        match ending {
            Ok(()) | Err(Error::Interrupted) => {
                let mut tally = self.kernel.fleet.tally;
                let lead_in = (lead_in > 0.0).then(|| tally.batches.remove(0).1);
                Ok(Measurement { tally, lead_in, censuses, jobs, is_complete })
            }
            Err(error) => Err(error),
        }
    }

    /// The batch is closed even if the run is cancelled before its `end`.
    fn run_batch(&mut self, end: f64, times: &[f64], censuses: &mut Vec<Census>) -> Result<(), Error> {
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
