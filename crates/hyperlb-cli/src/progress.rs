//! The progress bar of long work, and its answer to Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use hyperlb::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

/// The status with which a shell reports an interrupted command.
pub(crate) const INTERRUPTED: u8 = 130;

const REFRESH: Duration = Duration::from_millis(200);

/// Any sooner, an estimate of the time left would mostly be noise.
const ESTIMATE_FROM: Duration = Duration::from_secs(1);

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
        // While a file is still being read, there are no figures to wait for.
        let has_nothing_to_show = cancelled.stage().is_some() && cancelled.progress().is_none();
        if WAS_INTERRUPTED.swap(true, Ordering::Relaxed) || has_nothing_to_show {
            std::process::exit(INTERRUPTED.into());
        }
        cancelled.cancel();
    });
    if has_bar { under_bar(&monitor, || work(&monitor)) } else { work(&monitor) }
}

/// Runs `work` that cannot be cancelled under the same bar.
pub(crate) fn wait_for<T>(work: impl FnOnce() -> T) -> T {
    let monitor = Monitor::default();
    under_bar(&monitor, || monitor.watch(work))
}

fn under_bar<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{bar:20} {msg}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(1000).with_style(style.progress_chars("#-"));
            let mut counted_from = Instant::now();
            while finished.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                redraw(&bar, monitor, &mut counted_from);
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(running);
        result
    })
}

/// Shows the progress of the whole work, which began at `counted_from`, or else that of its stage.
fn redraw(bar: &ProgressBar, monitor: &Monitor, counted_from: &mut Instant) {
    let whole = monitor.progress().filter(|share| *share > 0.0);
    let (label, progress, elapsed) = match (whole, monitor.stage()) {
        (Some(_), _) => (String::new(), whole, counted_from.elapsed()),
        (None, Some(stage)) if stage.share > 0.0 => {
            // The time of a stage says nothing about the pace of what follows.
            *counted_from = Instant::now();
            (format!("{}: ", stage.name), Some(stage.share), stage.elapsed)
        }
        (None, _) => (String::new(), None, bar.elapsed()),
    };
    bar.set_position((1000.0 * progress.unwrap_or_default()) as u64);
    bar.set_message(label + &status(progress, monitor.jobs(), elapsed));
}

fn status(progress: Option<f64>, jobs: u64, elapsed: Duration) -> String {
    let mut parts = vec![match progress.filter(|share| *share > 0.0) {
        Some(share) if elapsed >= ESTIMATE_FROM => {
            format!(
                "{:.0}%, about {} left",
                100.0 * share,
                in_words(elapsed.as_secs_f64() * (1.0 - share) / share)
            )
        }
        Some(share) => format!("{:.0}%", 100.0 * share),
        None => format!("working for {}", in_words(elapsed.as_secs_f64())),
    }];
    parts.extend((jobs >= 1_000_000).then(|| format!("{} million jobs", jobs / 1_000_000)));
    parts.join(", ")
}

fn in_words(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{:.0} s", seconds.ceil().max(1.0)),
        100.0..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::status;

    #[test]
    fn the_time_left_follows_from_the_pace_so_far() {
        let after = Duration::from_secs;
        assert_eq!(status(Some(0.25), 7_500_000, after(10)), "25%, about 30 s left, 7 million jobs");
        assert_eq!(status(Some(0.1), 0, after(60)), "10%, about 9 min left");
        assert_eq!(status(Some(0.1), 0, after(0)), "10%");
        assert_eq!(status(Some(0.0), 0, after(3)), "working for 3 s");
    }
}
