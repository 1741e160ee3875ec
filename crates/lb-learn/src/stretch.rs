//! The busiest stretch of a log, which is the one that a fleet must be sized for.

use std::ops::Range;

use crate::log::Log;

/// The peak is that of this share of the requests, or of this many if that is more.
const PEAK_SHARE: f64 = 1.0 / 24.0;
const FEWEST_IN_PEAK: usize = 2000;

/// A rate is as good as the peak's within this share, and this many standard errors of a Poisson count.
const NEAR_PEAK: f64 = 0.04;
const NOISE: f64 = 3.0;

/// A stretch needs no more requests than these, unless that is few beside those that run at once.
const ENOUGH: f64 = 3e5;
const TIMES_THOSE_AT_ONCE: f64 = 30.0;
const MOST: f64 = 2.4e6;

impl Log<'_> {
    /// The longest stretch of the [window](Self::window) whose rate is about that of its peak. That is all of it if the
    /// rate is steady, up to some hundred thousand requests.
    pub fn busiest_stretch(&self) -> Range<f64> {
        let mut starts: Vec<f64> = self.rows().map(|row| self.starts[row]).collect();
        starts.sort_unstable_by(f64::total_cmp);
        let (count, length) = (starts.len(), self.window.end - self.window.start);
        if count <= FEWEST_IN_PEAK {
            return self.window();
        }
        let at_once = self.rows().map(|row| self.ends[row] - self.starts[row]).sum::<f64>() / length;
        let most = (TIMES_THOSE_AT_ONCE * at_once).clamp(ENOUGH, MOST) as usize;
        let shortest = |requests: usize| {
            let stretches = starts.iter().zip(&starts[requests..]).map(|(&first, &last)| first..last);
            stretches.min_by(|a, b| (a.end - a.start).total_cmp(&(b.end - b.start))).unwrap_or(self.window())
        };
        let rate = |requests: usize, stretch: &Range<f64>| requests as f64 / (stretch.end - stretch.start);

        let mut requests = ((PEAK_SHARE * count as f64) as usize).clamp(FEWEST_IN_PEAK, most);
        let mut stretch = shortest(requests);
        let (peak, noise) = (rate(requests, &stretch), NOISE / (requests as f64).sqrt());
        if count <= most && rate(count, &self.window) * (1.0 + NEAR_PEAK + noise) >= peak {
            return self.window();
        }
        while let more = (requests + requests / 4).min(most).min(count - 1)
            && more > requests
            && let longer = shortest(more)
            && rate(more, &longer) * (1.0 + NEAR_PEAK) >= peak
        {
            (requests, stretch) = (more, longer);
        }
        stretch
    }
}
