//! The progress bar of a simulation, and its answer to Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use hyperlb::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

/// The status with which a shell reports an interrupted command.
pub(crate) const INTERRUPTED: u8 = 130;

const REFRESH: Duration = Duration::from_millis(200);

static WAS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn was_interrupted() -> bool {
    WAS_INTERRUPTED.load(Ordering::Relaxed)
}

/// Runs `work` under a bar, which shows only on a terminal. Ctrl-C cancels it, and a second one exits.
pub(crate) fn watch<T>(work: impl FnOnce(&Monitor) -> T) -> T {
    let monitor = Monitor::default();
    let cancelled = monitor.clone();
    // Without a handler Ctrl-C still ends the run, only with no figures.
    let _ = ctrlc::set_handler(move || {
        if WAS_INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
        cancelled.cancel();
    });
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let monitor = &monitor;
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{bar:30} {msg} ({elapsed})")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::no_length().with_style(style.progress_chars("#-"));
            while finished.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                let (jobs, expected) = (monitor.jobs(), monitor.expected_jobs());
                bar.set_length(expected.unwrap_or(u64::MAX).max(jobs));
                bar.set_position(jobs);
                bar.set_message(format!(
                    "{} million jobs{}",
                    jobs / 1_000_000,
                    if expected.is_none() { ", finding the warm-up" } else { "" }
                ));
            }
            bar.finish_and_clear();
        });
        let result = work(monitor);
        drop(running);
        result
    })
}
