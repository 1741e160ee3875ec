//! A few hundred weighted sizes that stand for a whole law in the mean of any smooth function.

use super::samples::Samples;
use super::{Law, Shape};
use crate::Error;

const BINS_PER_OCTAVE: i32 = 16;

/// A bin with more of the jobs is split, so that a narrow law gets many bins too.
const MOST_BIN_WEIGHT: f64 = 0.015;

/// The bins of a family run between these powers of two times the mean, or until no work is left.
const OCTAVES: std::ops::Range<i32> = -24..64;
const NO_WORK: f64 = 1e-18;

/// One size of [`Law::quadrature`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct QuadratureNode {
    /// The size.
    pub size: f64,
    /// The share of the jobs that it stands for.
    pub weight: f64,
    /// The width of the range that those jobs lie in, or 0 if they have just this size.
    pub width: f64,
}

/// A size, with the shares of the jobs and of the work beyond it.
type Edge = (f64, (f64, f64));

/// The jobs in a range of sizes.
struct Bin {
    weight: f64,
    mean: f64,
    deviation: f64,
    skewness: f64,
    width: f64,
}

impl Bin {
    /// Gauss's rule: the two sizes with the same first three moments.
    fn nodes(&self) -> Vec<QuadratureNode> {
        let Self { weight, mean, deviation, skewness, width } = *self;
        if deviation == 0.0 {
            return vec![QuadratureNode { size: mean, weight, width }];
        }
        let far = (skewness.abs() / 2.0 + (skewness / 2.0).hypot(1.0)).copysign(skewness);
        let scores = if far > 0.0 { [-far.recip(), far] } else { [far, -far.recip()] };
        let node = |score: f64| QuadratureNode {
            size: mean + deviation * score,
            weight: weight / (1.0 + score * score),
            width,
        };
        scores.map(node).to_vec()
    }
}

impl Law {
    /// Sizes in rising order whose weighted sum gives the mean of a smooth function of the size, such as
    /// e^(−size), to about 1e-8. There are two for each bin of 4% in size, however many samples there are.
    ///
    /// ```
    /// let nodes = ph_core::Law::gamma(0.5)?.quadrature()?;
    /// let transform: f64 = nodes.iter().map(|node| node.weight * (-node.size).exp()).sum();
    /// assert!((transform - 3.0_f64.powf(-0.5)).abs() < 1e-8);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// For a phase-type law, as [`Self::tail`].
    pub fn quadrature(&self) -> Result<Vec<QuadratureNode>, Error> {
        let (bins, scale) = match &self.shape {
            Shape::Constant => return Ok(vec![QuadratureNode { size: self.mean, weight: 1.0, width: 0.0 }]),
            Shape::Samples(samples) => (sample_bins(samples), self.mean / samples.mean),
            _ => (self.family_bins()?, self.mean),
        };
        let scaled = |node: QuadratureNode| QuadratureNode {
            size: scale * node.size,
            width: scale * node.width,
            ..node
        };
        Ok(bins.iter().flat_map(Bin::nodes).map(scaled).collect())
    }

    /// Each has its exact weight and mean. Its variance is that of a density that is linear across it.
    fn family_bins(&self) -> Result<Vec<Bin>, Error> {
        let mut bins = Vec::new();
        let (mut low, mut before) = (0.0, (1.0, 1.0));
        for (high, after) in self.family_edges()? {
            let (weight, width) = (before.0 - after.0, high - low);
            // A smaller difference is rounding, and is left to the next bin.
            if weight > 8.0 * f64::EPSILON * before.0 {
                let mean = ((before.1 - after.1) / weight).clamp(low, high);
                let variance = width * width / 12.0 - (mean - low.midpoint(high)).powi(2);
                let deviation = variance.max(0.0).sqrt().min(mean - low).min(high - mean);
                bins.push(Bin { weight, mean, deviation, skewness: 0.0, width });
                before = after;
            }
            low = high;
        }
        if before.0 > 0.0 {
            let mean = (before.1 / before.0).max(low);
            bins.push(Bin { weight: before.0, mean, deviation: 0.0, skewness: 0.0, width: mean });
        }
        Ok(bins)
    }

    /// The ends of the bins at mean 1.
    fn family_edges(&self) -> Result<Vec<Edge>, Error> {
        let mut top = 1;
        while top < OCTAVES.end && self.beyond(&[f64::from(top).exp2()])?[0].1 > NO_WORK {
            top += 1;
        }
        let mut new: Vec<f64> = (OCTAVES.start * BINS_PER_OCTAVE..=top * BINS_PER_OCTAVE)
            .map(|edge| (f64::from(edge) / f64::from(BINS_PER_OCTAVE)).exp2())
            .collect();
        let mut edges: Vec<Edge> = Vec::new();
        while !new.is_empty() {
            edges.extend(new.iter().copied().zip(self.beyond(&new)?));
            edges.sort_by(|a, b| a.0.total_cmp(&b.0));
            let middle_if_heavy = |&[(low, before), (high, after)]: &[Edge; 2]| {
                (before.0 - after.0 > MOST_BIN_WEIGHT && high - low > 1e-9 * high).then(|| low.midpoint(high))
            };
            new = edges.array_windows().filter_map(middle_if_heavy).collect();
        }
        Ok(edges)
    }
}

/// A size that many samples share gets a bin of its own.
fn sample_bins(samples: &Samples) -> Vec<Bin> {
    let (sorted, total) = (samples.sorted(), samples.weight_from(0));
    let ratio = f64::from(BINS_PER_OCTAVE).recip().exp2();
    let count_to = |size: f64| sorted.partition_point(|sample| *sample <= size);
    let (mut bins, mut first) = (Vec::new(), 0);
    while let Some(&low) = sorted.get(first) {
        let too_many = 1.0 - samples.weight_from(first) / total + MOST_BIN_WEIGHT;
        let first_excluded = if too_many < 1.0 { sorted[samples.rank_at(too_many)] } else { f64::INFINITY };
        let end = count_to((low * ratio).min(first_excluded.next_down()).max(low));
        let (width, weight) = (sorted[end - 1] - low, samples.sum_over(first..end, |_| 1.0));
        let mut bin = Bin { weight: weight / total, mean: low, deviation: 0.0, skewness: 0.0, width };
        if width > 0.0 {
            bin.mean += samples.sum_over(first..end, |size| size - low) / weight;
            let moment =
                |power| samples.sum_over(first..end, |size| ((size - bin.mean) / width).powi(power)) / weight;
            let variance = moment(2).max(1e-200);
            (bin.deviation, bin.skewness) = (width * variance.sqrt(), moment(3) / variance / variance.sqrt());
        }
        bins.push(bin);
        first = end;
    }
    bins
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use crate::{Law, PhaseType};

    fn transform(law: &Law, rate: f64) -> f64 {
        law.quadrature().unwrap().iter().map(|node| node.weight * (-rate * node.size).exp()).sum()
    }

    #[test]
    fn transforms_are_those_of_the_closed_forms() {
        for rate in [0.01_f64, 1.0, 30.0] {
            for shape in [0.01, 0.5, 3.0, 1e6] {
                let exact = (-shape * (rate / shape).ln_1p()).exp();
                assert!(
                    (transform(&Law::gamma(shape).unwrap(), rate) - exact).abs() < 1e-7,
                    "{shape} {rate}"
                );
            }
            let exact = ((-rate).exp() - (-3.0 * rate).exp()) / (2.0 * rate);
            assert!((transform(&Law::uniform(1.0, 3.0).unwrap(), rate) - exact).abs() < 1e-7);
            let exponential = Law::try_from(&PhaseType::exponential()).unwrap();
            assert!((transform(&exponential, rate) - 1.0 / (1.0 + rate)).abs() < 1e-7);
        }
    }

    #[test]
    fn the_heaviest_tail_keeps_its_mean() {
        let nodes = Law::pareto(1.01).unwrap().quadrature().unwrap();
        assert!((nodes.iter().map(|node| node.weight * node.size).sum::<f64>() - 1.0).abs() < 1e-12);
    }

    #[test]
    fn many_samples_come_down_to_few_nodes_with_the_same_transform() {
        testkit::for_seeds(5, |rng| {
            let mut samples: Vec<f64> = (0..50_000).map(|_| rng.random_range(-3.0_f64..3.0).exp()).collect();
            samples.extend([[0.0; 5000], [2.0; 5000]].concat());
            let exact = samples.iter().map(|size| (-size).exp()).sum::<f64>() / 60_000.0;
            let law = Law::resampling(samples).unwrap();
            let nodes = law.quadrature().unwrap();
            assert!(nodes.len() < 400 && nodes.is_sorted_by_key(|node| node.size));
            assert!(nodes.iter().any(|node| node.size == 2.0 && node.width == 0.0));
            assert!((transform(&law, 1.0) - exact).abs() < 1e-8);
        });
    }
}
