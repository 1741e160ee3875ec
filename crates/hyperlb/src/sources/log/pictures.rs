//! The curves that a page about a log draws.

use lb_learn::{Fleet, Log};
use lb_trace::Visits;

const TAIL_POINTS: u32 = 60;
const RATE_POINTS: usize = 120;

/// A mean of fewer requests is mostly noise.
const FEWEST_IN_POINT: f64 = 30.0;
const FEWEST_IN_RATE: usize = 400;

/// Times are in the unit of the answer, except where it says seconds.
#[derive(Debug)]
pub(crate) struct Pictures {
    /// The response time that is exceeded by one request in so many.
    pub(crate) tail: Vec<(f64, f64)>,
    /// The requests that one found at its server, its mean time there, and its mean size.
    pub(crate) by_crowd: Vec<(f64, f64, f64)>,
    /// The seconds since the start, and the requests per second.
    pub(crate) rates: Vec<(f64, f64)>,
    /// The seconds at which the stretch that is used starts and ends.
    pub(crate) stretch: [f64; 2],
}

impl Pictures {
    /// `responses` are in order, and `scale` is the length of a microsecond.
    pub(super) fn new(
        [all, _, used]: &[Log; 3],
        visits: &Visits,
        fleet: &Fleet,
        responses: &[f64],
        scale: f64,
    ) -> Self {
        let count = responses.len() as f64;
        let one_in =
            (0..=TAIL_POINTS).map(|step| 2.0 * (count / 10.0).powf(f64::from(step) / f64::from(TAIL_POINTS)));
        let tail = one_in.map(|one_in| (one_in, responses[(count - count / one_in) as usize])).collect();

        let mut sums = vec![[0.0; 3]; fleet.largest_crowd as usize];
        for (&(row, size), &found) in fleet.sizes.iter().zip(&fleet.found) {
            let stay = visits.ends[row as usize] - visits.starts[row as usize];
            lb_numerics::add_scaled(&mut sums[found as usize], 1.0, &[1.0, scale * stay, scale * size]);
        }
        let means = (0_u32..).zip(sums).filter(|(_, sum)| sum[0] >= FEWEST_IN_POINT);
        let by_crowd = means
            .map(|(found, [count, stay, size])| (f64::from(found), stay / count, size / count))
            .collect();

        let (first, mut counts) =
            (all.window().start, vec![0.0; (visits.starts.len() / FEWEST_IN_RATE).clamp(2, RATE_POINTS)]);
        let (width, last) = ((all.window().end - first) / counts.len() as f64, counts.len() - 1);
        all.rows().for_each(|row| counts[(((visits.starts[row] - first) / width) as usize).min(last)] += 1.0);
        let rates = (0_u32..)
            .zip(counts)
            .map(|(bin, count)| ((f64::from(bin) + 0.5) * width / 1e6, 1e6 * count / width))
            .collect();
        Self {
            tail,
            by_crowd,
            rates,
            stretch: [used.window().start, used.window().end].map(|time| (time - first) / 1e6),
        }
    }
}
