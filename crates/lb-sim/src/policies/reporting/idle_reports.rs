//! Pull with no completion events, for one dispatcher and FCFS servers that report only while idle.
//!
//! Every server has a Poisson clock, and reports at those ticks at which it is idle. When a server gets a job, the
//! time at which it will fall idle is known. So time is cut into windows, and in each only the clocks of those
//! servers run that may be idle before it ends.

use crate::fleet::Fleet;
use crate::model::Model;
use crate::structures::{Ranking, prefetch, table};

/// A window lasts as long as it takes for this many jobs to arrive for each server, or for [`FEWEST_JOBS`] in all.
const JOBS_PER_SERVER: f64 = 0.125;
const FEWEST_JOBS: f64 = 8.0;

/// The most ticks that are drawn in advance, so that their servers can be prefetched.
const TICKS: usize = 64;

#[derive(Clone, Copy, Debug, Default)]
struct Tick {
    time: f64,
    server: u32,
}

#[derive(Clone, Debug)]
pub(super) struct IdleReports {
    /// The mean time between the ticks of one clock.
    idle_gap: f64,
    /// The servers at level 0 are idle, and have said so.
    estimates: Ranking,
    /// When each server falls idle, unless it gets another job.
    idle_from: Vec<f64>,
    window: f64,
    window_end: f64,
    /// The servers whose clocks run in this window.
    running: Vec<u32>,
    /// The next ticks are `ticks[next..last]`. The entry `last` holds the time up to which they were drawn.
    ticks: [Tick; TICKS],
    next: usize,
    last: usize,
}

fn jobs_per_window(servers: usize) -> f64 {
    FEWEST_JOBS.max(JOBS_PER_SERVER * servers as f64)
}

impl IdleReports {
    /// An upper estimate. The clocks of the idle servers run, and about one more for each job that ends within the window.
    pub(super) fn ticks_per_job(update_rate: f64, model: &Model) -> f64 {
        let (servers, idle_share) = (model.servers() as f64, 1.0 - model.load());
        let running = servers.min(idle_share * servers + jobs_per_window(model.servers()));
        running * update_rate / idle_share / model.arrival_rate()
    }

    pub(super) fn new(idle_gap: f64, fleet: &Fleet) -> Self {
        let servers = fleet.servers();
        Self {
            idle_gap,
            estimates: Ranking::new(servers),
            idle_from: table(servers, |_| 0.0),
            window: jobs_per_window(servers) / fleet.model().arrival_rate(),
            window_end: 0.0,
            running: Vec::new(),
            ticks: [Tick::default(); TICKS],
            next: 0,
            last: 0,
        }
    }

    #[inline(always)]
    pub(super) fn dispatch(&mut self, fleet: &mut Fleet) -> usize {
        while let tick = self.ticks[self.next % TICKS]
            && tick.time <= fleet.now()
        {
            if self.next == self.last {
                self.draw_ticks(tick.time, fleet);
                continue;
            }
            self.next += 1;
            if self.idle_from[tick.server as usize] <= tick.time {
                self.estimates.lower_to(tick.server as usize, 0);
                fleet.count_messages(1);
            }
        }
        let server = self.estimates.raise_lowest(fleet);
        prefetch(&self.idle_from, self.estimates.expected);
        self.idle_from[server] = fleet.departure_from(server);
        server
    }

    /// Draws the next few ticks after `time`, and drops those whose server is sure to be busy.
    #[inline(never)]
    fn draw_ticks(&mut self, mut time: f64, fleet: &mut Fleet) {
        if time >= self.window_end {
            self.open_window();
        }
        // In two passes, so that the cache misses of a large fleet overlap.
        let (mean_gap, mut drawn, mut kept) = (self.idle_gap / self.running.len() as f64, 0, 0);
        while drawn < TICKS - 1 {
            time = self.window_end.min(time + mean_gap * fleet.random().exponential());
            if time == self.window_end {
                break;
            }
            let server = self.running[fleet.random().below(self.running.len())];
            prefetch(&self.idle_from, server as usize);
            self.ticks[drawn] = Tick { time, server };
            drawn += 1;
        }
        for place in 0..drawn {
            let tick = self.ticks[place];
            self.ticks[kept % TICKS] = tick;
            kept += usize::from(self.idle_from[tick.server as usize] <= tick.time);
        }
        if !self.estimates.is_cached() {
            self.ticks[..kept]
                .iter()
                .for_each(|tick| self.estimates.prefetch_with_fleet(tick.server as usize, fleet));
        }
        (self.ticks[kept].time, self.next, self.last) = (time, 0, kept);
    }

    fn open_window(&mut self) {
        self.window_end += self.window;
        self.running.clear();
        lb_numerics::vectorised(
            #[inline(always)]
            || {
                // The servers are tested 64 at a time, since a branch for each could not be predicted.
                for (first, idle_from) in (0..).step_by(64).zip(self.idle_from.chunks(64)) {
                    let bit = |(place, &time): (usize, &f64)| u64::from(time < self.window_end) << place;
                    let mut may_idle: u64 = idle_from.iter().enumerate().map(bit).sum();
                    while may_idle > 0 {
                        self.running.push(first + may_idle.trailing_zeros());
                        may_idle &= may_idle - 1;
                    }
                }
            },
        );
    }
}
