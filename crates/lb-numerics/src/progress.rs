//! How far a long computation has come.
//!
//! The loops that take the time lie many calls below the function that a user calls. So they report to whoever
//! watches their thread, and no function in between needs an argument for it. A report never changes a result.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Less progress than this is not worth a report.
const LEAST_ADVANCE: f64 = 1e-3;

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

struct Watch {
    progress: Progress,
    /// The step that is running, if any loop is.
    step: Option<Span>,
    reported: f64,
}

/// A part of a stage, between two shares of it.
#[derive(Clone, Copy, Debug)]
struct Span {
    start: f64,
    end: f64,
}

/// A view of a computation from another thread. Its clones watch the same one.
///
/// ```
/// use lb_numerics::{Progress, Steps};
///
/// let progress = Progress::default();
/// progress.watch(|| {
///     let mut steps = Steps::new("counting");
///     steps.reach(0.25);
///     assert_eq!(progress.stage().map(|stage| (stage.name, stage.share)), Some(("counting", 0.25)));
/// });
/// assert_eq!(progress.stage(), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Option<(Instant, Stage)>>>);

/// One of the long parts of a computation, which follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// What is being done, such as `fitting`. The wording may change.
    pub name: &'static str,
    /// About which share of it is done.
    pub share: f64,
    /// The time since it began.
    pub elapsed: Duration,
}

impl Progress {
    /// Runs `work`, and watches what it does on this thread.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        /// Puts the earlier watch back, even after a panic.
        struct Earlier(Option<Watch>);
        impl Drop for Earlier {
            fn drop(&mut self) {
                WATCH.set(self.0.take());
            }
        }
        let _earlier =
            Earlier(WATCH.replace(Some(Watch { progress: self.clone(), step: None, reported: 0.0 })));
        work()
    }

    /// The stage that is running, if any is.
    pub fn stage(&self) -> Option<Stage> {
        self.lock().map(|(began, stage)| Stage { elapsed: began.elapsed(), ..stage })
    }

    fn lock(&self) -> MutexGuard<'_, Option<(Instant, Stage)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A loop that tells the [`Progress`] of its thread how far it is, until it is dropped.
///
/// A loop within a [step](Self::begin) of another fills that step. Any other is a [`Stage`].
#[derive(Debug)]
pub struct Steps {
    /// What it has not begun yet, or `None` if no one watches.
    left: Option<Span>,
    /// The step of another loop that it fills.
    outer: Option<Span>,
    this_thread: PhantomData<*const ()>,
}

impl Steps {
    const WHOLE: Span = Span { start: 0.0, end: 1.0 };

    /// `name` says what the loop does, should it be a stage.
    pub fn new(name: &'static str) -> Self {
        let outer = with_watch(|watch| {
            if watch.step.is_none() {
                *watch.progress.lock() =
                    Some((Instant::now(), Stage { name, share: 0.0, elapsed: Duration::ZERO }));
                watch.reported = 0.0;
            }
            let start = watch.step.unwrap_or(Self::WHOLE).start;
            watch.step.replace(Span { start, end: start })
        });
        Self {
            left: outer.map(|outer| outer.unwrap_or(Self::WHOLE)),
            outer: outer.flatten(),
            this_thread: PhantomData,
        }
    }

    /// Begins a step. The work that is left, with this step, is about `remaining` times that of the step.
    #[inline]
    pub fn begin(&mut self, remaining: f64) {
        if let Some(left) = self.left {
            self.enter(Span { end: left.start + (left.end - left.start) / remaining.max(1.0), ..left });
        }
    }

    /// Tells that this `share` of the whole loop is done.
    #[inline]
    pub fn reach(&mut self, share: f64) {
        if self.left.is_some() && share > 0.0 {
            let whole = self.outer.unwrap_or(Self::WHOLE);
            let reached = whole.start + share.min(1.0) * (whole.end - whole.start);
            self.enter(Span { start: reached, end: reached });
        }
    }

    /// Whether it is worth working out what to tell.
    pub(crate) fn is_watched(&self) -> bool {
        self.left.is_some()
    }

    fn enter(&mut self, step: Span) {
        self.left = self.left.map(|left| Span { start: step.end, ..left });
        with_watch(|watch| {
            watch.step = Some(step);
            if step.start >= watch.reported + LEAST_ADVANCE {
                watch.reported = step.start;
                watch.progress.lock().iter_mut().for_each(|(_, stage)| stage.share = step.start);
            }
        });
    }
}

impl Drop for Steps {
    fn drop(&mut self) {
        if self.left.is_some() {
            with_watch(|watch| {
                watch.step = self.outer;
                watch.progress.lock().take_if(|_| self.outer.is_none());
            });
        }
    }
}

fn with_watch<T>(change: impl FnOnce(&mut Watch) -> T) -> Option<T> {
    WATCH.with_borrow_mut(|watch| watch.as_mut().map(change))
}

#[cfg(test)]
mod tests {
    use super::{Progress, Steps};

    #[test]
    fn an_inner_loop_fills_the_step_of_the_outer_one_and_never_takes_the_share_back() {
        let progress = Progress::default();
        let seen = || progress.stage().map(|stage| (stage.name, stage.share));
        progress.watch(|| {
            let mut outer = Steps::new("outer");
            outer.begin(4.0);
            outer.begin(3.0);
            assert_eq!(seen(), Some(("outer", 0.25)));
            for (share, expected) in [(0.5, 0.375), (0.25, 0.375), (f64::NAN, 0.375), (7.0, 0.5)] {
                Steps::new("inner").reach(share);
                assert_eq!(seen(), Some(("outer", expected)));
            }
            drop(outer);
            assert_eq!(seen(), None);
            let _next = Steps::new("next");
            assert_eq!(seen(), Some(("next", 0.0)));
        });
    }

    #[test]
    fn only_the_watched_thread_reports_and_only_while_it_is_watched() {
        let progress = Progress::default();
        let is_seen = || (Steps::new("counting"), progress.stage().is_some()).1;
        assert!(progress.watch(is_seen));
        assert!(!is_seen());
        assert!(!progress.watch(|| std::thread::scope(|scope| scope.spawn(is_seen).join().unwrap())));
        assert!(progress.watch(|| !Progress::default().watch(is_seen) && is_seen()));
    }
}
