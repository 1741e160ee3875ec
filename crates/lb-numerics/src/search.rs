//! Where an increasing function crosses zero, on the positive reals and on the integers.

use crate::Error;

/// The search ends when the bracket has this relative width.
const ROOT_TOLERANCE: f64 = 8.0 * f64::EPSILON;

/// Once the function is within this many times `noise` of zero, a step that barely improves it ends the
/// search: only rounding error is left.
const ROUNDING_RANGE: f64 = 1e3;
const MAX_STEPS: usize = 400;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    value: f64,
}

/// The root of an increasing function on (0, ∞), to nearly full relative precision.
///
/// The bracket grows from `guess`, then shrinks by Chandrupatla's method on a logarithmic scale. The
/// function may return infinite values. A value within `noise` of zero counts as a root.
///
/// # Errors
///
/// Those of `function`, and [`Error::NoConvergence`] for `quantity` if there is no root or a value is NaN.
pub fn positive_root<E: From<Error>>(
    quantity: &'static str,
    guess: f64,
    noise: f64,
    mut function: impl FnMut(f64) -> Result<f64, E>,
) -> Result<f64, E> {
    let no_convergence = || E::from(Error::NoConvergence { quantity });
    let mut probe = |x: f64| -> Result<Point, E> {
        let value = if x > 0.0 && x.is_finite() { function(x)? } else { f64::NAN };
        if value.is_nan() { Err(no_convergence()) } else { Ok(Point { x, value }) }
    };
    let mut newest = probe(guess)?;
    let mut opposite = newest;
    let mut stride: f64 = 0.5;
    while (newest.value < 0.0) == (opposite.value < 0.0) {
        if newest.value.abs() <= noise {
            return Ok(newest.x);
        }
        opposite = newest;
        newest = probe(newest.x * stride.copysign(-newest.value).exp())?;
        stride = (1.5 * stride).min(16.0);
    }
    let secant = newest.value / (newest.value - opposite.value);
    let mut fraction = if secant > 0.0 { secant.clamp(0.05, 0.95) } else { 0.5 };
    for _ in 0..MAX_STEPS {
        let best = if newest.value.abs() < opposite.value.abs() { newest } else { opposite };
        let width = (opposite.x / newest.x).ln();
        let margin = ROOT_TOLERANCE / width.abs();
        if best.value.abs() <= noise || margin >= 0.5 {
            return Ok(best.x);
        }
        let next = probe(newest.x * (fraction.clamp(margin, 1.0 - margin) * width).exp())?;
        if best.value.abs() <= ROUNDING_RANGE * noise && next.value.abs() >= best.value.abs() / 4.0 {
            return Ok(if next.value.abs() < best.value.abs() { next.x } else { best.x });
        }
        let dropped = if (next.value < 0.0) == (newest.value < 0.0) {
            newest
        } else {
            std::mem::replace(&mut opposite, newest)
        };
        newest = next;
        fraction = interpolate(newest, opposite, dropped);
    }
    Err(no_convergence())
}

/// How far from `a` towards `b` inverse quadratic interpolation puts the root, or a half where the
/// three points bend too much to trust it.
fn interpolate(a: Point, b: Point, c: Point) -> f64 {
    let (to_b, to_c) = ((b.x / a.x).ln(), (c.x / a.x).ln());
    let position = to_b / (to_b - to_c);
    let height = (a.value - b.value) / (c.value - b.value);
    if height * height < position && (1.0 - height).powi(2) < 1.0 - position {
        a.value / (b.value - a.value) * c.value / (b.value - c.value)
            + to_c / to_b * a.value / (c.value - a.value) * b.value / (c.value - b.value)
    } else {
        0.5
    }
}

/// The first integer at which an increasing function is not negative.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Crossing {
    /// The integer.
    pub index: u64,
    /// The function's value there.
    pub value: f64,
}

/// The first integer in `lowest..=highest` at which an increasing function is not negative.
///
/// Steps follow the secant, so a smooth function takes a handful of calls at any scale.
///
/// # Errors
///
/// Those of `function`.
pub fn first_non_negative<E>(
    lowest: u64,
    highest: u64,
    mut function: impl FnMut(u64) -> Result<f64, E>,
) -> Result<Option<Crossing>, E> {
    let mut found: Option<Crossing> = None;
    let mut previous: Option<Crossing> = None;
    let (mut low, mut high, mut index) = (lowest, highest, lowest);
    let mut steps = 0;
    while low <= high {
        let current = Crossing { index, value: function(index)? };
        if current.value >= 0.0 {
            found = Some(current);
            let Some(below) = index.checked_sub(1) else { break };
            high = below;
        } else {
            low = index + 1;
        }
        let secant = previous.replace(current).map_or(low as f64, |before| {
            let slope = (current.value - before.value) / (index as f64 - before.index as f64);
            if slope > 0.0 && slope.is_finite() {
                (index as f64 - current.value / slope).ceil()
            } else {
                f64::NAN
            }
        });
        let safe = if found.is_some() { low.midpoint(high) } else { low.saturating_mul(2) };
        steps += 1;
        // After the first steps, every other one bisects or doubles, which bounds the worst case.
        let trusted = !secant.is_nan() && (steps < 8 || steps % 2 == 0);
        let ceiling = if found.is_some() { high } else { low.saturating_mul(4).min(high) };
        index = if trusted { secant as u64 } else { safe }.min(ceiling).max(low);
    }
    Ok(found)
}

/// The fractions (numerator, denominator) that come ever closer to a positive `value`, from its continued fraction.
pub fn convergents(value: f64) -> impl Iterator<Item = (f64, f64)> {
    let (mut rest, mut before, mut last) = (value, (0.0, 1.0), (1.0, 0.0));
    std::iter::from_fn(move || {
        let whole = rest.floor();
        (before, last) = (last, (whole * last.0 + before.0, whole * last.1 + before.1));
        rest = (rest - whole).recip();
        (last.0.is_finite() && last.1.is_finite()).then_some(last)
    })
}
