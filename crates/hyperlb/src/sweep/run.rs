//! Runs the points of a sweep side by side, and writes them in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

use super::output::Lines;
use super::{Sweep, SweepOutput};
use crate::commands::threads;
use crate::flags::Flag;
use crate::monitor::Monitor;
use crate::settings::Error;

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
    /// If a row cannot be written or `monitor` is cancelled. A point that fails is a row with an `error`.
    pub fn run(&self, output: &mut SweepOutput, monitor: &Monitor) -> Result<(), Error> {
        let pool = threads::pool(&self.base.clone().or(
            Flag::Threads,
            rayon::current_num_threads().min(threads::MAX_THREADS),
            &[],
        ))?;
        let (count, layout) = (self.points().len() as u64, output.layout.clone());
        monitor.expect_steps(count);
        monitor.finish_steps(output.points);
        let shares_threads = self.grid.commands().any(|command| command.uses_threads());
        let lines = |place: u64| {
            let row = || self.row(self.shard.0 + place * self.shard.1, monitor);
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
            let lines = lines(place);
            let mut queue = lock();
            let was_ahead = is_ahead(&mut queue);
            if let Err(error) = lines.and_then(|lines| queue.deliver(place, lines, monitor)) {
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
