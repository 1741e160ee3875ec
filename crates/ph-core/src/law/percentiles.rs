//! A law that passes through given percentiles, and is lognormal between each two.

use lb_numerics::require;

use crate::Error;

/// The logarithm of a size is a broken line in a standard normal score.
#[derive(Debug)]
pub(super) struct Percentiles(Vec<Piece>);

/// For the scores from `low` to `high`, the size is exp(`offset` + `slope` × score).
#[derive(Clone, Copy, Debug)]
struct Piece {
    low: f64,
    high: f64,
    offset: f64,
    slope: f64,
}

impl Percentiles {
    /// Points that give the same law. Those of the outer pieces are one unit of score from their inner ends.
    #[cfg(feature = "serde")]
    pub(super) fn points(&self) -> Vec<(f64, f64)> {
        let inner = Vec::from_iter(self.0[1..].iter().map(|piece| piece.low));
        let (first, last) =
            inner.first().zip(inner.last()).map_or((0.0, 0.0), |(first, last)| (*first, *last));
        let scores = [first - 1.0].into_iter().chain(inner).chain([last + 1.0]);
        scores.map(|score| (xsf::ndtr(score), self.size_at(score))).collect()
    }

    /// The law scaled to mean 1, with the mean that it had and its SCV.
    pub(super) fn new(points: &[(f64, f64)]) -> Result<(Self, f64, f64), Error> {
        require(points.len() >= 2, "the number of percentiles", points.len() as f64, "at least 2")?;
        for &(level, size) in points {
            require(level > 0.0 && level < 1.0, "the level of a percentile", level, "above 0 and below 1")?;
            require((1e-100..=1e100).contains(&size), "a percentile", size, "from 1e-100 to 1e100")?;
        }
        let mut pieces = Vec::new();
        for pair in points.windows(2) {
            let ((level, size), (next_level, next_size)) = (pair[0], pair[1]);
            let (low, high) = (xsf::ndtri(level), xsf::ndtri(next_level));
            require(high > low, "the level of a percentile", next_level, "above the one before")?;
            require(next_size > size, "a percentile", next_size, "above the one before")?;
            let slope = (next_size / size).ln() / (high - low);
            pieces.push(Piece { low, high, offset: size.ln() - slope * low, slope });
        }
        pieces[0].low = f64::NEG_INFINITY;
        pieces[points.len() - 2].high = f64::INFINITY;

        let mut law = Self(pieces);
        let mean = law.moment_above(1.0, f64::NEG_INFINITY);
        law.0.iter_mut().for_each(|piece| piece.offset -= mean.ln());
        let scv = law.moment_above(2.0, f64::NEG_INFINITY) - 1.0;
        let scv = if scv.is_nan() { f64::INFINITY } else { scv.max(0.0) };
        require(scv <= 1e6, "the SCV that these percentiles give", scv, "at most 1e6")?;
        Ok((law, mean, scv))
    }

    pub(super) fn size_at(&self, score: f64) -> f64 {
        let Piece { offset, slope, .. } = self.0[self.0.partition_point(|piece| piece.high < score)];
        (offset + slope * score).exp()
    }

    /// P\[X > `size`\] and E\[X; X > `size`\].
    pub(super) fn beyond(&self, size: f64) -> (f64, f64) {
        let score_in = |piece: &Piece| (size.ln() - piece.offset) / piece.slope;
        let score = score_in(&self.0[self.0.partition_point(|piece| piece.high < score_in(piece))]);
        (xsf::ndtr(-score), self.moment_above(1.0, score))
    }

    /// The part of E\[X^`power`\] that comes from scores above `score`.
    fn moment_above(&self, power: f64, score: f64) -> f64 {
        let part = |piece: &Piece| {
            let shift = power * piece.slope;
            let mass = normal_between(piece.low.max(score) - shift, piece.high - shift);
            // A steep piece has a huge factor and a tiny mass, so they are joined as logarithms.
            (power * piece.offset + shift * shift / 2.0 + mass).exp()
        };
        self.0.iter().filter(|piece| piece.high > score).map(part).sum()
    }
}

/// The logarithm of the chance that a standard normal is between two values.
fn normal_between(low: f64, high: f64) -> f64 {
    // The lower tail has digits where the upper one has rounded to 1.
    let (low, high) = if low > 0.0 { (-high, -low) } else { (low, high) };
    let (below_low, below_high) = (xsf::log_ndtr(low), xsf::log_ndtr(high));
    below_high + (-(below_low - below_high).exp_m1()).max(0.0).ln()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use crate::Law;

    #[test]
    fn the_moments_tails_and_draws_are_those_of_its_quantiles() {
        testkit::for_seeds(10, |rng| {
            let mut size = 1.0;
            let points = [0.25, 0.5, 0.9, 0.99].map(|level| {
                size *= rng.random_range(1.01..2.0);
                (level, size)
            });
            let law = Law::percentiles(&points).unwrap();
            for (level, size) in points {
                assert!((law.quantile(level).unwrap() / size - 1.0).abs() < 1e-12);
                assert!((law.tail(size).unwrap() - (1.0 - level)).abs() < 1e-12);
            }
            let count = 200_000;
            let even =
                (0..count).map(|step| law.quantile((f64::from(step) + 0.5) / f64::from(count)).unwrap());
            let even = Law::resampling(even.collect::<Vec<_>>()).unwrap();
            assert!(
                (even.mean() / law.mean() - 1.0).abs() < 1e-4 && (even.scv() / law.scv() - 1.0).abs() < 0.01
            );
            let (work, even_work) = (law.beyond(&[1.2]).unwrap()[0].1, even.beyond(&[1.2]).unwrap()[0].1);
            assert!((work - even_work).abs() < 1e-3);
            let drawn: f64 = (0..count).map(|_| rng.sample(&law)).sum();
            assert!((drawn / f64::from(count) / law.mean() - 1.0).abs() < 0.01);
        });
    }
}
