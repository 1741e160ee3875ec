//! Large clusters: G = ∫ e⁻ᵗ Π e_ℓ(μt/Λ) dt.
//!
//! The integrand is log-concave, so it has one peak, and only the range where it is within a factor e⁻⁴⁰ of
//! the peak matters. A panel is halved until the polynomial through its nodes also matches the integrand at
//! both ends.

use lb_numerics::{add_scaled, afford, flushed, positive_root};

use super::legendre::{NODES, RULE};
use super::{Kind, Solution};
use crate::Error;
use crate::erlang_b::TruncatedPoisson;
use crate::wide::Wide;

const DEPTH: f64 = 41.0;

/// The mismatch allowed at the ends of a panel. The rule is exact to twice the degree of the interpolating
/// polynomial, so its error is far smaller.
const MISFIT: f64 = 1e-9;

/// Direct summation is accurate and fastest up to this many slots per server, and [`PLAIN_KIND_SLOTS`] over
/// all servers of a kind.
const PLAIN_SLOTS: u64 = 32;
const PLAIN_KIND_SLOTS: f64 = 1000.0;

const MAX_PANELS: usize = 500;

/// The chance of one queue length has a narrow peak in t, so a panel spans at most so many standard deviations of the length.
const MOST_DEVIATIONS: f64 = 8.0;

/// The kind that is `listed` also gets the law of its queue.
pub(super) fn solve(kinds: &[Kind], listed: Option<usize>) -> Result<Solution, Error> {
    let terms = |kind: &Kind| {
        if kind.workers > 1 { 3.0 * kind.slots as f64 } else { 9.0 * (kind.slots as f64).sqrt() }
    };
    let steps: f64 = kinds.iter().map(|kind| 30.0 + terms(kind)).sum();
    afford("a cluster of this many kinds of server", 10.0 * NODES as f64 * steps)?;
    let mut integrand = Integrand { kinds, figures: vec![0.0; 2 * kinds.len()] };
    let peak = integrand.peak()?;
    let top = integrand.log_at(peak);
    let (start, end) = (integrand.edge(peak, top, -1.0)?, integrand.edge(peak, top, 1.0)?);
    // A lower bound on the integral, since a concave logarithm lies above its chords.
    let least_total = (end - start) / (DEPTH + 2.0);
    // The rounding error of the log-integrand, which grows with the size of its terms.
    let noise = 16.0 * f64::EPSILON * (top.abs() + if top > end { 0.0 } else { end });

    let (listed, figures) = (listed.map(|kind| &kinds[kind]), integrand.figures.len());
    let (mut total, mut moments) =
        (0.0, vec![0.0; figures + listed.map_or(0, |kind| kind.slots as usize + 1)]);
    let (mut pending, mut panels) = (vec![(start, peak), (peak, end)], 0);
    while let Some((left, right)) = pending.pop() {
        if left == right {
            continue;
        }
        if listed.is_some_and(|kind| deviations(kind, right) - deviations(kind, left) > MOST_DEVIATIONS) {
            pending.extend([(left, left.midpoint(right)), (left.midpoint(right), right)]);
            continue;
        }
        panels += 1;
        if panels > MAX_PANELS {
            return Err(ph_core::Error::NoConvergence { quantity: "the loss of the cluster" }.into());
        }
        let mut misses = [left, right].map(|time| (integrand.log_at(time) - top).exp());
        let (mut area, mut own_moments) = (0.0, vec![0.0; moments.len()]);
        for node in RULE.iter() {
            let time = left + (right - left) * node.position;
            let height = (integrand.log_at(time) - top).exp();
            add_scaled(&mut misses, -height, &node.at_ends);
            area += height * node.weight * (right - left);
            let (of_kinds, of_listed) = own_moments.split_at_mut(figures);
            add_scaled(of_kinds, height * node.weight * (right - left), &integrand.figures);
            listed.inspect(|kind| {
                add_scaled(of_listed, height * node.weight * (right - left), &queue_pmf_at(kind, time))
            });
        }
        let misfit = misses[0].abs().max(misses[1].abs());
        if misfit * (right - left) <= MISFIT * least_total.max(area) || misfit <= noise {
            total += area;
            add_scaled(&mut moments, 1.0, &own_moments);
        } else {
            pending.extend([(left, left.midpoint(right)), (left.midpoint(right), right)]);
        }
    }
    let (utilization, mean_jobs) =
        moments[..figures].chunks(2).map(|kind| ((kind[0] / total).min(1.0), kind[1] / total)).unzip();
    let queue_pmf = moments[figures..].iter().map(|weight| weight / total).collect();
    Ok(Solution { log_constant: top + total.ln(), utilization, mean_jobs, queue_pmf })
}

/// How many standard deviations the free slots of a server have grown by this `time`.
fn deviations(kind: &Kind, time: f64) -> f64 {
    let (mean, slots) = (kind.pace * time, kind.slots as f64);
    2.0 * mean.min(slots).sqrt() + (mean / slots).max(1.0).ln().min(40.0) * slots.sqrt().min(4.0)
}

/// Given the `time`, the servers are independent.
fn queue_pmf_at(kind: &Kind, time: f64) -> Vec<f64> {
    let weights = Kind { pace: kind.pace * time, ..*kind }.weights();
    let total: Wide = weights.iter().copied().sum();
    weights.into_iter().rev().map(|weight| (weight / total).narrow()).collect()
}

struct Integrand<'a> {
    kinds: &'a [Kind],
    /// For each kind, its utilisation and its mean jobs given the latest t.
    figures: Vec<f64>,
}

impl Integrand<'_> {
    fn log_at(&mut self, time: f64) -> f64 {
        // The terms that are linear in t are summed separately, since near load 1 they cancel.
        let (mut slope, mut rest) = (-1.0, 0.0);
        for (kind, figures) in self.kinds.iter().zip(self.figures.chunks_exact_mut(2)) {
            let mean = kind.pace * time;
            if kind.workers > 1 {
                rest += kind.count * log_sum_with_workers(kind, mean, figures);
            } else if kind.slots <= PLAIN_SLOTS
                && kind.count * kind.slots as f64 <= PLAIN_KIND_SLOTS
                && mean < 1e9
            {
                let (mut term, mut total, mut one_fewer, mut all_fewer) = (1.0, 1.0, 0.0, 0.0);
                for free in 1..=kind.slots {
                    (one_fewer, all_fewer) = (total, all_fewer + total);
                    term *= mean / free as f64;
                    total += term;
                }
                rest += kind.count * total.ln();
                figures.copy_from_slice(&[one_fewer / total, all_fewer / total]);
            } else {
                let law = TruncatedPoisson::new(kind.slots, mean);
                slope += if law.omits_mean { kind.count * kind.pace } else { 0.0 };
                rest += kind.count * law.log_total;
                figures.copy_from_slice(&[law.below_top, law.room]);
            }
        }
        slope * time + rest
    }

    /// The logarithm of the arrival rate over the throughput at `time`, which is 0 at the peak.
    fn overload_at(&mut self, time: f64) -> f64 {
        self.log_at(time);
        -self
            .kinds
            .iter()
            .zip(self.figures.chunks(2))
            .map(|(kind, figures)| kind.count * kind.pace * figures[0])
            .sum::<f64>()
            .ln()
    }

    fn all_slots(&self) -> f64 {
        self.kinds.iter().map(|kind| kind.count * kind.slots as f64).sum()
    }

    fn peak(&mut self) -> Result<f64, Error> {
        if self.overload_at(0.0) >= -1e-15 {
            return Ok(0.0);
        }
        // The peak lies below the number of slots, and an error of this size moves its height by 1e-3.
        let slots = self.all_slots();
        positive_root("the loss of the cluster", slots, (1e-3 / slots).max(f64::EPSILON), |time| {
            Ok(self.overload_at(time))
        })
    }

    /// The time on one `side` of the peak at which the logarithm has fallen by about [`DEPTH`].
    fn edge(&mut self, peak: f64, top: f64, side: f64) -> Result<f64, Error> {
        let depth = DEPTH.max(1e3 * f64::EPSILON * top);
        // The logarithm is 0 at t = 0.
        if side < 0.0 && top <= depth {
            return Ok(0.0);
        }
        let distance =
            positive_root("the loss of the cluster", 9.0 * peak.sqrt() + DEPTH, 0.04, |distance| {
                let fall = top - self.log_at((peak + side * distance).max(0.0));
                Ok::<_, Error>((fall.max(0.0) / depth).ln())
            })?;
        Ok((peak + side * distance).max(0.0))
    }
}

/// What stands for ln e_ℓ(`mean`) at a server with several workers: each free slot counts only by the share of
/// the workers that were busy before it was freed. `figures` gets the utilisation and the mean jobs.
fn log_sum_with_workers(kind: &Kind, mean: f64, figures: &mut [f64]) -> f64 {
    const LARGE: f64 = 1e150;
    let (mut term, mut sums, mut log_scale) = (1.0, [0.0; 3], 0.0);
    for free in 0..=kind.slots {
        let jobs = kind.slots - free;
        let busy = jobs.min(kind.workers) as f64 / kind.workers as f64;
        add_scaled(&mut sums, term, &[1.0, busy, jobs as f64]);
        term = flushed(term * mean * busy / (free + 1) as f64);
        if term > LARGE {
            (term, sums, log_scale) = (term / LARGE, sums.map(|sum| sum / LARGE), log_scale + LARGE.ln());
        }
    }
    figures.copy_from_slice(&[sums[1] / sums[0], sums[2] / sums[0]]);
    log_scale + sums[0].ln()
}
