//! Control variates as one weight for each batch, and intervals by the jackknife.
//!
//! The weights are the nearest to 1 under which the [luck](crate::sources) of all batches cancels. That gives the
//! same estimate as a regression of each figure on the luck. Since all figures share the weights, and none is
//! negative, shares still add up to 1 and quantiles stay in order.
//!
//! For an interval, each group of batches is left out in turn and the weights are found anew. So it includes the
//! noise of the regression itself, and needs neither independent batches nor a figure that is linear in the luck.

use std::ops::Range;
use std::sync::LazyLock;

use lb_numerics::{Matrix, add_scaled, dot, scaled, sum};

use super::Estimate;
use super::pool::MOST_GROUPS;
use crate::record::{Batch, CONTROLS, SQUARED_SIZES};

/// Each control adds the noise of about one batch, so it is used only if there are this many for it.
const BATCHES_PER_CONTROL: usize = 12;

/// A control is left out if the earlier ones explain all of its variance but this share.
const REDUNDANT: f64 = 1e-9;

/// A control is also left out if its total is this many standard errors from zero. Its mean then rests on rare jobs
/// that the run has not seen, and cancelling it would take wild weights.
const MOST_SURPRISE: f64 = 5.0;

const FEWEST_DEGREES: f64 = 3.0;

const LEAST_WEIGHT: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Weights {
    pub(super) of_all: Vec<f64>,
    /// The weights without each group, scaled so that the variance of a total is the sum of their squared totals.
    without_group: Vec<Vec<f64>>,
    /// Whether they cancel the luck of the squared sizes.
    pub(super) cancel_squares: bool,
}

impl Weights {
    /// It cancels the luck of at most so many `controls`: the first ones that are of use.
    pub(super) fn new(batches: &[Batch], per_group: usize, controls: usize) -> Self {
        let controls = controls.min(batches.len().saturating_sub(per_group) / BATCHES_PER_CONTROL);
        let regression = Regression::new(batches, controls);
        let of_all = if regression.used.len() <= 1 {
            vec![1.0; batches.len()]
        } else {
            regression.weights_without(0..0)
        };
        let groups =
            (0..batches.len()).step_by(per_group).map(|first| first..batches.len().min(first + per_group));
        let without_group = groups
            .filter(|group| group.len() < batches.len())
            .map(|group| regression.jackknife_weights(group, &of_all))
            .collect();
        Self { of_all, without_group, cancel_squares: regression.used.contains(&(1 + SQUARED_SIZES)) }
    }

    /// The ratio of two totals, given the `parts` of each batch. A mean of ratios would be biased for short ones.
    pub(super) fn ratio(&self, parts: impl Iterator<Item = (f64, f64)>) -> Estimate {
        let (mut tops, bottoms): (Vec<f64>, Vec<f64>) = parts.unzip();
        let bottom = dot(&self.of_all, &bottoms);
        let value = dot(&self.of_all, &tops) / bottom;
        add_scaled(&mut tops, -value, &bottoms);
        let squares: Vec<f64> =
            self.without_group.iter().map(|weights| (dot(weights, &tops) / bottom).powi(2)).collect();
        Estimate::new(value, (!squares.is_empty()).then(|| half_width(&squares)))
    }
}

/// A least-squares fit on the luck of the batches, each weighted by its duration.
struct Regression {
    durations: Vec<f64>,
    /// For each batch, 1 and then its luck per time unit.
    rates: Vec<Vec<f64>>,
    /// The matrix of the normal equations, and those of its columns that take part.
    products: Matrix,
    used: Vec<usize>,
}

impl Regression {
    fn new(batches: &[Batch], most_controls: usize) -> Self {
        let rates =
            |batch: &Batch| [&[1.0], &scaled(batch.counts.duration.recip(), &batch.luck)[..]].concat();
        let mut regression = Self {
            durations: batches.iter().map(|batch| batch.counts.duration).collect(),
            rates: batches.iter().map(rates).collect(),
            products: Matrix::zeros(CONTROLS + 1, CONTROLS + 1),
            used: Vec::new(),
        };
        regression.products = regression.products_plus(1.0, 0..batches.len());
        regression.choose_controls(most_controls);
        regression
    }

    /// The products so far, plus `sign` times those of some `batches`.
    fn products_plus(&self, sign: f64, batches: Range<usize>) -> Matrix {
        let mut products = self.products.clone();
        for batch in batches {
            products.add_outer(&scaled(sign * self.durations[batch], &self.rates[batch]), &self.rates[batch]);
        }
        products
    }

    fn choose_controls(&mut self, most: usize) {
        coefficients(self.products.clone(), |column, weight_variance| {
            let is_plausible = weight_variance * (self.rates.len() as f64) < MOST_SURPRISE.powi(2);
            let is_used = column == 0 || (self.used.len() <= most && is_plausible);
            self.used.extend(is_used.then_some(column));
            is_used
        });
    }

    /// The weights under which the luck cancels when the batches `left_out` have none.
    fn weights_without(&self, left_out: Range<usize>) -> Vec<f64> {
        let coefficients =
            coefficients(self.products_plus(-1.0, left_out.clone()), |column, _| self.used.contains(&column));
        let mut weights: Vec<f64> =
            self.rates.iter().map(|rates| dot(&coefficients, rates).max(LEAST_WEIGHT)).collect();
        weights[left_out].fill(0.0);
        weights
    }

    /// The same, scaled for [`Weights::without_group`].
    fn jackknife_weights(&self, left_out: Range<usize>, of_all: &[f64]) -> Vec<f64> {
        let kept_share = 1.0 - sum(&self.durations[left_out.clone()]) / sum(&self.durations);
        let weights = self.weights_without(left_out);
        scaled(kept_share.sqrt() * dot(of_all, &self.durations) / dot(&weights, &self.durations), &weights)
    }
}

/// The half-width of a 95% interval, from the part of the variance that each group gives.
///
/// If a few groups give most of it, as when rare bursts decide a figure, the variance is less sure than their number
/// suggests. Satterthwaite's rule then counts fewer degrees of freedom.
fn half_width(squares: &[f64]) -> f64 {
    static STUDENT: LazyLock<Vec<f64>> =
        LazyLock::new(|| (1..MOST_GROUPS).map(|degrees| student_quantile(degrees as f64)).collect());
    let variance = sum(squares);
    let shares = scaled(variance.recip(), squares);
    let degrees = (3.0 / dot(&shares, &shares) - 2.0).max(FEWEST_DEGREES).round() as usize;
    STUDENT[degrees.min(squares.len() - 1) - 1] * variance.sqrt()
}

/// Solves `products` × x = (duration, 0, 0, …): the weights keep the total time, and cancel all luck.
///
/// It eliminates in order, so that a control which repeats the earlier ones can be passed over. `is_wanted` is
/// asked about each other one, with the variance that it would add to the weights.
fn coefficients(mut products: Matrix, mut is_wanted: impl FnMut(usize, f64) -> bool) -> Vec<f64> {
    let order = products.rows();
    let sizes: Vec<f64> = (0..order).map(|place| products[place][place]).collect();
    let (mut solution, mut used) = (scaled(sizes[0], &lb_numerics::unit_vector(order, 0)), Vec::new());
    for pivot in 0..order {
        let left = products[pivot][pivot];
        if left > REDUNDANT * sizes[pivot].abs()
            && is_wanted(pivot, solution[pivot].powi(2) / (left * sizes[0]))
        {
            used.push(pivot);
            for row in pivot + 1..order {
                let factor = -products[row][pivot] / left;
                products.add_row(row, factor, pivot, order);
                solution[row] += factor * solution[pivot];
            }
        } else {
            solution[pivot] = 0.0;
        }
    }
    for &pivot in used.iter().rev() {
        let later: f64 = (pivot + 1..order).map(|column| products[pivot][column] * solution[column]).sum();
        solution[pivot] = (solution[pivot] - later) / products[pivot][pivot];
    }
    solution
}

/// The 97.5% point of Student's t.
pub(super) fn student_quantile(degrees: f64) -> f64 {
    let beta = xsf::betaincinv(degrees / 2.0, 0.5, 0.05);
    (degrees * (1.0 - beta) / beta).sqrt()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use testkit::assert_close;

    use super::{Batch, Weights, half_width};
    use crate::record::{Counters, Luck};

    /// The 97.5% points of Student's t, from a table.
    const STUDENT_3_TO_9: [f64; 7] = [3.1824, 2.7764, 2.5706, 2.4469, 2.3646, 2.3060, 2.2622];

    /// Where the least-squares line through these points meets x = 0.
    fn intercept(points: &[(f64, f64)]) -> f64 {
        let mean = |term: fn(&(f64, f64)) -> f64| points.iter().map(term).sum::<f64>() / points.len() as f64;
        let (x, y) = (mean(|point| point.0), mean(|point| point.1));
        y - x * (mean(|point| point.0 * point.1) - x * y) / (mean(|point| point.0 * point.0) - x * x)
    }

    #[test]
    fn the_weights_give_the_regression_and_its_jackknife() {
        testkit::for_seeds(10, |rng| {
            let points: Vec<(f64, f64)> = (0..120)
                .map(|_| rng.random_range(-1.0..1.0))
                .collect::<Vec<f64>>()
                .into_iter()
                .map(|x| (x, 5.0 + 3.0 * x + rng.random::<f64>()))
                .collect();
            // The first control is absent, and the third repeats the second.
            let batch = |&(x, _): &(f64, f64)| {
                let (mut counts, mut luck) = (Counters::new(1), Luck::default());
                (counts.duration, luck[1], luck[2]) = (7.0, x, -2.0 * x);
                Batch { responses: Default::default(), classes: Vec::new(), counts, luck }
            };
            let weights = Weights::new(&points.iter().map(batch).collect::<Vec<_>>(), 12, 9);
            let estimate = weights.ratio(points.iter().map(|point| (point.1, 1.0)));
            assert_close(estimate.value, intercept(&points), 1e-10);

            let without =
                |group: usize| intercept(&[&points[..12 * group], &points[12 * (group + 1)..]].concat());
            let squares: f64 = (0..10).map(|group| (without(group) - estimate.value).powi(2)).sum();
            let multiple = estimate.half_width.unwrap() / (0.9 * squares).sqrt();
            assert!(STUDENT_3_TO_9.iter().any(|quantile| (multiple - quantile).abs() < 1e-4), "{multiple}");
        });
    }

    #[test]
    fn a_variance_that_one_group_gives_has_few_degrees_of_freedom() {
        assert_close(half_width(&[0.1; 10]), STUDENT_3_TO_9[6], 1e-4);
        assert_close(half_width(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]), STUDENT_3_TO_9[0], 1e-4);
        assert_eq!(half_width(&[0.0; 10]), 0.0);
    }
}
