//! A law that is known only by its buckets and its mean.

use lb_numerics::{positive_root, require};

use super::Law;
use crate::Error;

/// The sizes that stand for all buckets together, and the most for one.
const MOST_SIZES: usize = 1 << 16;
const MOST_PER_BUCKET: usize = 128;

/// Of the buckets, an open one is the least known, so it moves this many times as fast to meet the mean.
const OPEN_FREEDOM: i32 = 4;

/// A stated mean may lie this far outside what its buckets allow, relatively, since both are rounded.
const ROUNDING: f64 = 0.05;

/// The jobs in one range of sizes, for [`Law::histogram`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Bucket {
    /// The least size.
    pub low: f64,
    /// The greatest size, which is infinite in an open bucket.
    pub high: f64,
    /// The number of jobs, or any multiple of it.
    pub weight: f64,
}

impl Bucket {
    /// Sizes with their weights. They are evenly spread on a logarithmic scale if `lift` is 1, and rise with it.
    fn sizes(self, count: usize, lift: f64) -> impl Iterator<Item = (f64, f64)> {
        let Self { low, high, weight } = self;
        (0..count).map(move |place| {
            if high.is_finite() {
                let position = ((place as f64 + 0.5) / count as f64).powf(lift.recip());
                let size = if low > 0.0 { low * (high / low).powf(position) } else { high * position };
                return (size.min(high), weight / count as f64);
            }
            // An exponential excess over the bound, in equal steps out to 12 times its mean.
            let step = 12.0 / count as f64;
            let beyond = |place: usize| if place == count { 0.0 } else { (-step * place as f64).exp() };
            let mean_excess = if low > 0.0 { low / 2.0 } else { 1.0 } * lift.powi(OPEN_FREEDOM);
            (low + mean_excess * step * (place as f64 + 0.5), weight * (beyond(place) - beyond(place + 1)))
        })
    }
}

impl Law {
    /// A law with the weight of each bucket within it, and with this `mean` if one is given. Within a bucket the
    /// sizes are spread evenly on a logarithmic scale, and then all are moved up or down to meet the mean.
    ///
    /// ```
    /// use ph_core::{Bucket, Law};
    ///
    /// let buckets = [(0.0, 10.0, 90.0), (10.0, 100.0, 10.0)].map(|(low, high, weight)| Bucket { low, high, weight });
    /// let sizes = Law::histogram(&buckets, Some(7.0))?;
    /// assert!((sizes.mean() - 7.0).abs() < 1e-12 && (sizes.tail(10.0)? - 0.1).abs() < 1e-12);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] for a bucket that is not a range of sizes or a mean that the buckets rule out, and
    /// otherwise as [`Self::weighted`].
    pub fn histogram(buckets: &[Bucket], mean: Option<f64>) -> Result<Self, Error> {
        for bucket in buckets {
            require(
                bucket.low >= 0.0 && bucket.high >= bucket.low,
                "the end of a bucket",
                bucket.high,
                "at least its start, and that at least 0",
            )?;
            let is_known = bucket.low > 0.0 || bucket.high.is_finite() || mean.is_some();
            require(is_known, "with no mean, the end of the only bucket", bucket.high, "finite")?;
        }
        let count = (MOST_SIZES / buckets.len().max(1)).clamp(2, MOST_PER_BUCKET);
        let sizes = |lift: f64| buckets.iter().flat_map(move |bucket| bucket.sizes(count, lift));
        let Some(mean) = mean else { return Self::weighted(sizes(1.0).collect::<Vec<_>>()) };
        let total: f64 = buckets.iter().map(|bucket| bucket.weight).sum();
        let excess =
            |lift: f64| (sizes(lift).map(|(size, weight)| size * weight).sum::<f64>() / total / mean).ln();
        let [least, most] = [1e-9, 1e9].map(|lift| (lift, excess(lift)));
        require(
            least.1 <= ROUNDING && most.1 >= -ROUNDING,
            "the stated mean",
            mean,
            "one that the buckets allow",
        )?;
        let lift = match () {
            () if least.1 >= 0.0 => least.0,
            () if most.1 <= 0.0 => most.0,
            () => positive_root("the sizes within buckets", 1.0, 1e-14, |lift| {
                Ok::<_, Error>(excess(lift.clamp(least.0, most.0)))
            })?,
        };
        Self::weighted(sizes(lift.clamp(least.0, most.0)).collect::<Vec<_>>())?.with_mean(mean)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_keeps_the_mean_and_the_buckets_and_comes_near_the_law_behind_them() {
        testkit::for_seeds(20, |rng| {
            let law = Law::lognormal(rng.random_range(0.5..3.0))
                .unwrap()
                .with_mean(rng.random_range(0.03..0.3))
                .unwrap();
            let bounds = [0.0, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, f64::INFINITY];
            let bucket = |&[low, high]: &[f64; 2]| Bucket {
                low,
                high,
                weight: law.tail(low).unwrap() - law.tail(high).unwrap(),
            };
            let found =
                Law::histogram(&bounds.array_windows().map(bucket).collect::<Vec<_>>(), Some(law.mean()))
                    .unwrap();
            assert_eq!(found.mean(), law.mean());
            assert!(
                bounds
                    .iter()
                    .all(|&bound| (found.tail(bound).unwrap() - law.tail(bound).unwrap()).abs() < 1e-9)
            );
            assert!((found.quantile(0.9).unwrap() / law.quantile(0.9).unwrap() - 1.0).abs() < 0.15);
        });
    }

    #[test]
    fn an_open_bucket_takes_up_a_mean_that_the_others_cannot() {
        let buckets = [(1.0, 2.0, 99.0), (2.0, f64::INFINITY, 1.0)].map(|(low, high, weight)| Bucket {
            low,
            high,
            weight,
        });
        assert!(Law::histogram(&buckets, Some(10.0)).unwrap().quantile(0.997).unwrap() > 800.0);
        assert!(
            Law::histogram(&buckets[..1], Some(10.0)).is_err()
                && Law::histogram(&buckets, Some(0.5)).is_err()
        );
    }
}
