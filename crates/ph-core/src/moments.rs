//! The smallest acyclic law with given moments.
//!
//! Bobbio, Horváth and Telek showed that if n acyclic phases can match three moments, so can an Erlang
//! distribution of n − 1 phases in series with one exponential phase, where one of the two parts may be
//! skipped.

use lb_numerics::{add_scaled, require};

use crate::quantities::positive;
use crate::{Error, MAX_PHASES, PhaseType, Probability};

/// Moments within this relative distance of those of a lower order are matched at that order.
const ROUNDING: f64 = 1e-11;

impl PhaseType {
    /// The acyclic law of the smallest order whose first moments are E\[X\], E\[X²\] and E\[X³\], of
    /// which one, two or all three are given.
    ///
    /// ```
    /// let law = ph_core::PhaseType::from_moments(&[10.0, 125.0, 8400.0])?;
    /// assert_eq!(law.phases(), 6);
    /// assert!((law.moment(3)? - 8400.0).abs() < 1e-8);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// Source: Bobbio, Horváth and Telek, for the form that matches three moments.
    ///
    /// # Errors
    ///
    /// [`Error::ImpossibleMoment`] if no phase-type law has these moments, [`Error::NeedsTooManyPhases`]
    /// if they are too close to that edge, and [`Error::OutOfRange`] unless there are one to three,
    /// each finite and above 0.
    pub fn from_moments(moments: &[f64]) -> Result<Self, Error> {
        require(
            (1..=3).contains(&moments.len()),
            "the number of moments",
            moments.len() as f64,
            "1, 2 or 3",
        )?;
        let (mean, mut relative) = (positive("a moment", moments[0])?, vec![1.0]);
        for (index, &moment) in moments.iter().enumerate().skip(1) {
            let scaled = (0..=index).fold(positive("a moment", moment)?, |moment, _| moment / mean);
            let least = relative[index - 1] * relative[index - 1];
            if scaled <= least {
                return Err(Error::ImpossibleMoment {
                    order: index + 1,
                    moment,
                    least: least * mean.powi(index as i32 + 1),
                });
            }
            relative.push(require(
                scaled <= 1e30,
                "a moment over that power of the mean",
                scaled,
                "at most 1e30",
            )?);
        }
        let law = match relative[..] {
            [_, second] => two_moments(second - 1.0)?,
            [_, second, third] => three_moments(second, third)?,
            _ => Self::exponential(),
        };
        law.with_mean(mean)
    }
}

/// The lowest order that can have this SCV: n phases have an SCV of at least 1/n (Aldous and Shepp).
fn fewest_phases(scv: f64) -> usize {
    ((1.0 - ROUNDING) / scv).ceil() as usize
}

fn two_moments(scv: f64) -> Result<PhaseType, Error> {
    if scv > 1.0 + ROUNDING {
        return PhaseType::hyperexponential_with_scv(scv, Probability::new(0.5)?);
    }
    let order = fewest_phases(scv);
    if order > MAX_PHASES {
        return Err(Error::NeedsTooManyPhases { limit: MAX_PHASES });
    }
    if order == 1 {
        return Ok(PhaseType::exponential());
    }
    // Equal phases, the last of which may be skipped.
    let phases = order as f64;
    let skip = (phases * scv - (phases * (1.0 + scv - phases * scv)).max(0.0).sqrt()) / (1.0 + scv);
    Series {
        sure: order - 1,
        sure_mean: 1.0,
        optional: 1,
        optional_mean: 1.0,
        taken: (1.0 - skip).clamp(0.0, 1.0),
    }
    .law()
}

fn three_moments(second: f64, third: f64) -> Result<PhaseType, Error> {
    let is_near = |found: f64, wanted: f64| (found / wanted - 1.0).abs() <= ROUNDING;
    for order in fewest_phases(second - 1.0)..=MAX_PHASES {
        let scv = (order as f64).recip();
        if is_near(1.0 + scv, second) && is_near((1.0 + scv) * (1.0 + 2.0 * scv), third) {
            return PhaseType::erlang(order);
        }
        let mut shapes = [(order - 1, 1), (1, order - 1)].into_iter();
        if order > 1
            && let Some(series) =
                shapes.find_map(|(sure, optional)| Series::matching(sure, optional, second, third))
        {
            return series.law();
        }
    }
    Err(Error::NeedsTooManyPhases { limit: MAX_PHASES })
}

/// `sure` equal phases and then, with probability `taken`, `optional` other equal phases.
struct Series {
    sure: usize,
    sure_mean: f64,
    optional: usize,
    optional_mean: f64,
    taken: f64,
}

impl Series {
    /// The series of this shape with mean 1 and these moments, if there is one.
    fn matching(sure: usize, optional: usize, second: f64, third: f64) -> Option<Self> {
        // Dividing the sure phases out of the moment generating function leaves that of the optional
        // part. Its coefficients are polynomials in the mean θ of a sure phase.
        let (count, rest) = (sure as f64, optional as f64);
        let removal =
            [1.0, -count, count * (count - 1.0) / 2.0, -count * (count - 1.0) * (count - 2.0) / 6.0];
        let whole = [1.0, 1.0, second / 2.0, third / 6.0];
        let [linear, square, cube] = [1, 2, 3].map(|degree| {
            (0..=degree).map(|power| removal[power] * whole[degree - power]).collect::<Vec<_>>()
        });
        // The first three coefficients of an optional Erlang part satisfy one equation, which determines θ.
        let mut relation = [0.0; 5];
        for (factor, left, right) in
            [(3.0 * (rest + 1.0), &linear, &cube), (-2.0 * (rest + 2.0), &square, &square)]
        {
            for (power, coefficient) in left.iter().enumerate() {
                add_scaled(&mut relation[power..], factor * coefficient, right);
            }
        }
        roots_and_separators(&relation, count.recip()).into_iter().find_map(|sure_mean| {
            let [linear, square, cube] =
                [&linear, &square, &cube].map(|polynomial| evaluate(polynomial, sure_mean));
            let optional_mean = 3.0 * cube / ((rest + 2.0) * square);
            let taken = 2.0 * square / (rest * (rest + 1.0) * optional_mean * optional_mean);
            let is_law = sure_mean > 0.0 && optional_mean > 0.0 && taken > 0.0 && taken <= 1.0 + ROUNDING;
            let has_mean = (taken * rest * optional_mean - linear).abs() <= ROUNDING;
            (is_law && has_mean).then_some(Self {
                sure,
                sure_mean,
                optional,
                optional_mean,
                taken: taken.min(1.0),
            })
        })
    }

    fn law(&self) -> Result<PhaseType, Error> {
        let rates =
            [vec![self.sure_mean.recip(); self.sure], vec![self.optional_mean.recip(); self.optional]]
                .concat();
        let mut onward = vec![1.0; rates.len() - 1];
        onward[self.sure - 1] = self.taken;
        PhaseType::coxian(&rates, &onward)
    }
}

fn evaluate(polynomial: &[f64], x: f64) -> f64 {
    polynomial.iter().rev().fold(0.0, |value, coefficient| value * x + coefficient)
}

/// The roots of a polynomial in [0, `end`], and then the points that separate them, among which
/// are its multiple roots.
fn roots_and_separators(polynomial: &[f64], end: f64) -> Vec<f64> {
    if polynomial.len() < 2 {
        return vec![0.0, end];
    }
    let derivative: Vec<f64> = polynomial
        .iter()
        .enumerate()
        .skip(1)
        .map(|(power, coefficient)| power as f64 * coefficient)
        .collect();
    let mut separators = roots_and_separators(&derivative, end);
    separators.sort_by(f64::total_cmp);
    let is_negative = |x| evaluate(polynomial, x) < 0.0;
    let bisect = |pair: &[f64]| {
        // Positive floats are ordered like their bits, so 64 halvings reach any scale.
        let (mut low, mut high) = (pair[0].to_bits(), pair[1].to_bits());
        while high - low > 1 {
            let middle = low.midpoint(high);
            if is_negative(f64::from_bits(middle)) == is_negative(pair[0]) {
                low = middle;
            } else {
                high = middle;
            }
        }
        f64::from_bits(high)
    };
    let roots = separators.windows(2).filter(|pair| is_negative(pair[0]) != is_negative(pair[1])).map(bisect);
    roots.chain(separators.iter().copied()).collect()
}
