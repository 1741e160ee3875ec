//! Phase-type laws made from others.

use lb_numerics::{Move, SubGenerator, add_scaled, scaled};

use crate::phase_type::check_order;
use crate::quantities::distribution;
use crate::{Error, PhaseType};

/// Each of these takes the laws to be independent, and fails with [`Error::PhaseCount`] if the
/// result would have more than [`MAX_PHASES`](crate::MAX_PHASES) phases.
impl PhaseType {
    /// The law of X + Y, with the phases of both.
    ///
    /// ```
    /// use ph_core::PhaseType;
    ///
    /// let half = PhaseType::exponential().with_mean(0.5)?;
    /// assert_eq!(half.sum(&half)?, PhaseType::erlang(2)?);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are too many phases.
    pub fn sum(&self, other: &Self) -> Result<Self, Error> {
        let (first, offset) = (self.generator(), self.phases());
        check_order(offset + other.phases())?;
        let moves = first
            .moves_at(0)
            .chain(first.exits_into(0, other.initial(), offset))
            .chain(other.generator().moves_at(offset));
        let exit = [&vec![0.0; offset], other.exit_rates()].concat();
        Self::from_parts(
            &[self.initial(), &vec![0.0; other.phases()]].concat(),
            SubGenerator::new(moves, exit),
        )
    }

    /// One of several laws, each with its probability.
    ///
    /// # Errors
    ///
    /// If the probabilities are not a distribution, or there are too many phases.
    pub fn mixture(parts: &[(f64, &Self)]) -> Result<Self, Error> {
        check_order(parts.iter().map(|part| part.1.phases()).sum())?;
        let weights = distribution(&parts.iter().map(|part| part.0).collect::<Vec<_>>())?;
        let (mut initial, mut moves, mut exit) = (Vec::new(), Vec::new(), Vec::new());
        for (weight, (_, law)) in weights.into_iter().zip(parts) {
            moves.extend(law.generator().moves_at(initial.len()));
            initial.extend(scaled(weight, law.initial()));
            exit.extend(law.exit_rates());
        }
        Self::from_parts(&initial, SubGenerator::new(moves, exit))
    }

    /// The law of min(X, Y), with a phase for each pair of phases.
    ///
    /// # Errors
    ///
    /// If there are too many phases.
    pub fn minimum(&self, other: &Self) -> Result<Self, Error> {
        check_order(self.phases() * other.phases())?;
        Self::from_parts(&self.paired_start(other), self.generator().kronecker_sum(other.generator()))
    }

    /// The law of max(X, Y), with a phase for each pair of phases and then the phases of both.
    ///
    /// # Errors
    ///
    /// If there are too many phases.
    pub fn maximum(&self, other: &Self) -> Result<Self, Error> {
        let (pairs, width) = (self.phases() * other.phases(), other.phases());
        let (only_self, only_other) = (pairs, pairs + self.phases());
        let mut initial = vec![0.0; check_order(only_other + width)?];
        add_scaled(&mut initial, 1.0, &self.paired_start(other));
        let both = self.generator().kronecker_sum(other.generator());
        let first_ends = (0..pairs).flat_map(|from| {
            let (own, others) = (from / width, from % width);
            [
                Move { from, to: only_self + own, rate: other.exit_rates()[others] },
                Move { from, to: only_other + others, rate: self.exit_rates()[own] },
            ]
        });
        let moves = both
            .moves_at(0)
            .chain(first_ends)
            .chain(self.generator().moves_at(only_self))
            .chain(other.generator().moves_at(only_other));
        Self::from_parts(
            &initial,
            SubGenerator::new(moves, [&vec![0.0; pairs], self.exit_rates(), other.exit_rates()].concat()),
        )
    }

    /// The equilibrium law, with density P\[X > t\] / E\[X\]: the residual size of the job that a random
    /// observer finds in service.
    ///
    /// # Errors
    ///
    /// [`Error::OutOfRange`] if its mean is past the range of means.
    pub fn equilibrium(&self) -> Result<Self, Error> {
        let time = self.generator().resolvent(0.0).times_from(self.initial());
        Self::from_parts(&scaled(self.mean().recip(), &time), self.generator().clone())
    }

    fn paired_start(&self, other: &Self) -> Vec<f64> {
        self.initial().iter().flat_map(|&share| scaled(share, other.initial())).collect()
    }
}
