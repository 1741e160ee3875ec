//! The least work left among d servers.
//!
//! With F the tail of a server's work and G that of a size, F(s) = λ∫ₛ^∞ G + λ∫₀ˢ F(u)ᵈ G(s − u) du, and the wait has the tail Fᵈ.
//! That is solved point by point on a grid. Whenever the grid is full its step doubles, so any tail is followed to its end.

use lb_numerics::{dot, sum};

use crate::error::Error;
use crate::response::{GridLaw, Parts, ResponseTime, WaitCurve};
use crate::workload::{LawWorkload, Sizes};

/// The points of a grid double until the mean moves by less than the first, or there are the most and it moves by less than the second.
const TOLERANCES: [f64; 2] = [3e-6, 3e-4];
const FEWEST_POINTS: usize = 256;
const MOST_POINTS: usize = 1 << 14;

/// The first grid covers so many mean sizes, and the last at most so many.
const FIRST_WINDOW: f64 = 2.0;
const LAST_WINDOW: f64 = 1e12;

/// The grid ends where the tail of the wait, times that wait, is below this.
const NEGLIGIBLE: f64 = 1e-11;

pub(crate) fn least_work(workload: &LawWorkload, choices: u32) -> Result<ResponseTime, Error> {
    let (sizes, load) = (&workload.jobs.relative, workload.load.get());
    // Under a power tail, the wait's tail falls with this exponent.
    let exponent = f64::from(choices) * (sizes.law.tail_index() - 1.0);
    let (mut points, mut coarse) = (FEWEST_POINTS, f64::NAN);
    loop {
        let wait = wait_curve(sizes, load, choices as i32, points)?;
        let (end, last_tail) = wait.end();
        let fine =
            1.0 + wait.listed_mean() + if exponent > 1.0 { end * last_tail / (exponent - 1.0) } else { 0.0 };
        if (fine - coarse).abs() <= TOLERANCES[usize::from(points == MOST_POINTS)] * fine {
            // The error falls as the square of the step.
            let mean = if exponent > 1.0 { fine + (fine - coarse) / 3.0 } else { f64::INFINITY };
            return Ok(ResponseTime::on_grid(
                workload.mean_size,
                mean,
                GridLaw::new(sizes, Parts::GivenWait(wait)),
            ));
        }
        if points == MOST_POINTS {
            return Err(Error::no_convergence("the wait under the least work left"));
        }
        (points, coarse) = (2 * points, fine);
    }
}

fn wait_curve(sizes: &Sizes, load: f64, choices: i32, points: usize) -> Result<WaitCurve, Error> {
    let (mut step, mut work_tail) = (FIRST_WINDOW / points as f64, load);
    // The tail of the wait at each point so far, and its mean in each step of the present grid.
    let (mut curve, mut means) = (vec![(0.0, load.powi(choices))], Vec::new());
    loop {
        // The integral of G over each step, with the first last.
        let areas: Vec<f64> =
            sizes.law.grid_tails(step, points)?.iter().rev().map(|tail| step * tail).collect();
        let mut beyond = 1.0 - sum(&areas[points - means.len()..]);
        while means.len() < points {
            let (first, before) = (points - 1 - means.len(), curve[curve.len() - 1].1);
            beyond -= areas[first];
            let of_newest = load * areas[points - 1] / 2.0;
            let known =
                load * (beyond.max(0.0) + dot(&means, &areas[first..points - 1])) + of_newest * before;
            work_tail = least_root(known, of_newest, choices).min(work_tail);
            means.push(before.midpoint(work_tail.powi(choices)));
            curve.push((step * means.len() as f64, work_tail.powi(choices)));
        }
        let (window, tail) = curve[curve.len() - 1];
        if window * tail < NEGLIGIBLE || window > LAST_WINDOW {
            return Ok(WaitCurve::new(curve));
        }
        (step, means) = (2.0 * step, means.chunks(2).map(|pair| sum(pair) / 2.0).collect());
    }
}

/// The least F with F = `known` + `weight` × Fᵈ, which Newton's method nears from below.
fn least_root(known: f64, weight: f64, choices: i32) -> f64 {
    let mut root = known;
    for _ in 0..100 {
        let power = weight * root.powi(choices - 1);
        let rise = (known + power * root - root) / (1.0 - f64::from(choices) * power);
        if rise.is_nan() || rise <= f64::EPSILON * root {
            break;
        }
        root += rise;
    }
    root
}
