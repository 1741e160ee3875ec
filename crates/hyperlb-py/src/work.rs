//! Long work that leaves Python free, and ends at Ctrl-C.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use hyperlb::{Error, Monitor};
use lb_text::printable;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

pub(crate) const ONE_THREAD: usize = 1;
pub(crate) const ALL_CORES: usize = 0;

const BETWEEN_SIGNALS: Duration = Duration::from_millis(50);

/// How long cancelled work gets to end and let go of its files. A solver cannot be cancelled, and ends unheard.
const GRACE: Duration = Duration::from_secs(1);

pub(crate) fn raised(error: Error) -> PyErr {
    let message = printable(&error.to_string());
    match error {
        Error::Unwritable { .. } => PyOSError::new_err(message),
        _ if error.is_bad_input() => PyValueError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

pub(crate) fn run<T: Send + 'static>(
    python: Python,
    threads: usize,
    work: impl FnOnce(&Monitor) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    // The threads of a pool that was kept would be missing in a forked process.
    let pool = ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (monitor, (sender, receiver)) = (Monitor::default(), mpsc::channel());
    let watched = monitor.clone();
    pool.spawn(move || drop(sender.send(work(&watched))));
    let receiver = Mutex::new(receiver);
    let wait = |time| {
        python.detach(|| {
            receiver
                .lock()
                .map_or(Err(RecvTimeoutError::Disconnected), |receiver| receiver.recv_timeout(time))
        })
    };
    loop {
        match wait(BETWEEN_SIGNALS) {
            Ok(result) => return result.map_err(raised),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("hyperlb failed internally"));
            }
            Err(RecvTimeoutError::Timeout) => python.check_signals().inspect_err(|_| {
                monitor.cancel();
                drop(wait(GRACE));
            })?,
        }
    }
}
