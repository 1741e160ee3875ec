//! Runs the points of a sweep side by side, and writes them in order.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, PoisonError};

use serde_json::{Map, Value};

use super::output::Lines;
use super::{Sweep, SweepOutput};
use crate::commands::threads;
use crate::flags::Flag;
use crate::monitor::Monitor;
use crate::settings::{Error, SweepError};

/// No point starts more than this many ahead of one that is unwritten, which bounds the memory.
const MOST_AHEAD: u64 = 1024;

struct Queue<'a> {
    output: &'a mut SweepOutput,
    started: u64,
    /// By their place in the shard.
    waiting: BTreeMap<u64, Lines>,
    failure: Option<Error>,
}

impl Queue<'_> {
    fn deliver(&mut self, place: u64, lines: Lines, monitor: &Monitor) -> Result<(), Error> {
        self.waiting.insert(place, lines);
        while let Some(lines) = self.waiting.remove(&self.output.points) {
            self.output.write(&lines)?;
            monitor.finish_steps(1);
        }
        Ok(())
    }
}

impl Sweep {
    /// Writes the rows that `output` does not have yet.
    ///
    /// # Errors
    ///
    /// If a row cannot be written, `monitor` is cancelled, or a point panics. A point that fails is a row with an `error`.
    pub fn run(&self, output: &mut SweepOutput, monitor: &Monitor) -> Result<(), Error> {
        self.run_with(output, monitor, |point| self.row(point, monitor))
    }

    fn run_with(
        &self,
        output: &mut SweepOutput,
        monitor: &Monitor,
        row: impl Fn(u64) -> Result<Map<String, Value>, Error> + Sync,
    ) -> Result<(), Error> {
        let all_cores = rayon::current_num_threads().min(threads::MAX_THREADS);
        let pool = threads::pool(&self.base.clone().or(Flag::Threads, all_cores, &[]))?;
        let (count, layout) = (self.points().len() as u64, output.layout.clone());
        monitor.expect_steps(count);
        monitor.finish_steps(output.points);
        let shares_threads = self.grid.commands().any(|command| command.uses_threads());
        let lines = |point: u64| {
            let row = || row(point);
            let row = pool.as_ref().filter(|_| shares_threads).map_or_else(row, |pool| pool.install(row));
            row.map(|row| layout.lines(row))
        };
        let queue =
            Mutex::new(Queue { started: output.points, output, waiting: BTreeMap::new(), failure: None });
        let (moved, lock) = (Condvar::new(), || queue.lock().unwrap_or_else(PoisonError::into_inner));
        let work = || loop {
            let is_ahead = |queue: &mut Queue| {
                queue.failure.is_none() && queue.started >= queue.output.points + MOST_AHEAD
            };
            let mut queue = moved.wait_while(lock(), is_ahead).unwrap_or_else(PoisonError::into_inner);
            let place = queue.started;
            if place >= count || queue.failure.is_some() {
                return;
            }
            queue.started += 1;
            drop(queue);
            let point = self.shard.0 + place * self.shard.1;
            let lines = caught(point, || lines(point));
            let mut queue = lock();
            let was_ahead = is_ahead(&mut queue);
            if let Err(error) = lines.and_then(|lines| caught(point, || queue.deliver(place, lines, monitor)))
            {
                queue.failure.get_or_insert(error);
            }
            if was_ahead {
                moved.notify_all();
            }
        };
        // Threads of their own, since a thread of the pool that waited here could not help with a point.
        let workers =
            pool.as_ref().map_or_else(rayon::current_num_threads, |pool| pool.current_num_threads());
        std::thread::scope(|scope| {
            (1..workers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
            work();
        });
        lock().failure.take().map_or(Ok(()), Err)
    }
}

/// Turns a panic into an error, since the other workers would wait for ever for the row that never comes.
fn caught<T>(point: u64, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(SweepError::Panicked { point, message: message.unwrap_or("no message").replace('\n', "; ") }
            .into())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sweep::SweepFormat;

    #[test]
    fn a_panic_in_one_point_ends_the_sweep_with_an_error() {
        // More points than may run ahead, so that the other workers come to wait for the one that panics.
        let toml = "command = 'solve' \n policy = 'jiq' \n load = { from = 0.1, to = 0.9, steps = 3000 } \n threads = 3";
        let (sweep, monitor) = (toml.parse::<Sweep>().unwrap(), Monitor::default());
        let mut output = SweepOutput::new(&sweep, SweepFormat::Csv, std::io::sink(), false).unwrap();
        let row = |point| if point == 5 { panic!("a bug\nof ours") } else { sweep.row(point, &monitor) };

        let error = sweep.run_with(&mut output, &monitor, row).unwrap_err();
        assert_eq!(error.to_string(), "hyperlb failed internally at point 5 of the sweep: a bug; of ours");
        assert_eq!((error.is_bad_input(), output.points_done()), (false, 4));
    }
}
