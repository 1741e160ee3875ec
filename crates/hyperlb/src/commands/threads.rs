//! `--threads`, which never shows in an answer.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::cause::Cause;
use crate::flags::Flag;
use crate::monitor::Monitor;
use crate::settings::{Error, Reader, Scenario, parse};

pub(crate) const MAX_THREADS: usize = 1024;

pub(crate) fn read(scenario: &Scenario) -> Result<Option<u64>, Error> {
    Reader::new(scenario, Flag::Threads).optional(Flag::Threads, parse::count(MAX_THREADS as u64))
}

/// The threads that `scenario` asks for, if it does.
pub(crate) fn pool(scenario: &Scenario) -> Result<Option<ThreadPool>, Error> {
    let pool = read(scenario)?.map(|threads| ThreadPoolBuilder::new().num_threads(threads as usize).build());
    pool.transpose()
        .map_err(|_| Error::invalid(&scenario.only(|flag| flag == Flag::Threads), Cause::NoThreads))
}

/// Does `work` on those threads, with the rest of the scenario, and shows its stages to the `monitor`.
pub(crate) fn within<T: Send>(
    scenario: &Scenario,
    monitor: &Monitor,
    work: impl FnOnce(&Scenario) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    match pool(scenario)? {
        Some(pool) => pool.install(|| monitor.watch(|| work(&scenario.without(&[Flag::Threads])))),
        None => monitor.watch(|| work(scenario)),
    }
}
