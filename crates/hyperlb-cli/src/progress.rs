//! The progress bar of long work, and its answer to Ctrl-C.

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
    watch_with_bar(true, work)
}

pub(crate) fn watch_with_bar<T>(has_bar: bool, work: impl FnOnce(&Monitor) -> T) -> T {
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
            let bar = if has_bar { ProgressBar::new(1000) } else { ProgressBar::hidden() };
            bar.set_style(style.progress_chars("#-"));
            while finished.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                let (progress, millions) = (monitor.progress(), monitor.jobs() / 1_000_000);
                bar.set_position((1000.0 * progress.unwrap_or_default()) as u64);
                let share = progress.map_or("working".to_owned(), |share| format!("{:.0}%", 100.0 * share));
                bar.set_message(if millions == 0 {
                    share
                } else {
                    format!("{share}, {millions} million jobs")
                });
            }
            bar.finish_and_clear();
        });
        let result = work(monitor);
        drop(running);
        result
    })
}
