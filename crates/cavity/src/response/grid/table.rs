//! The distribution of a response time on one grid.

/// Probabilities this close differ only by the rounding of the FFTs.
pub(super) const NOISE: f64 = 1e-11;

/// A distribution whose tail is linear between the points of a grid, and may jump at them.
#[derive(Debug)]
pub(super) struct Table {
    pub(super) step: f64,
    /// At each point: the probability above it, and the atom on it.
    points: Vec<(f64, f64)>,
}

impl Table {
    /// From the `tails` above the points and the `masses` on them. The part `atoms` of each mass lies exactly on its
    /// point, and the rest is spread over the half steps on both sides.
    pub(super) fn new(step: f64, tails: impl Iterator<Item = f64>, masses: &[f64], atoms: &[f64]) -> Self {
        let atoms = atoms.iter().copied().chain(std::iter::repeat(0.0));
        let point = |((tail, mass), atom): ((f64, &f64), f64)| (tail + (mass - atom) / 2.0, atom);
        Self { step, points: tails.zip(masses).zip(atoms).map(point).collect() }
    }

    pub(super) fn window(&self) -> f64 {
        self.step * self.points.len() as f64
    }

    pub(super) fn tail(&self, time: f64) -> f64 {
        let place = time / self.step + 1e-9;
        let ((from, _), (above, atom)) = (self.points[place as usize], self.points[place as usize + 1]);
        (from + place.fract() * (above + atom - from)).clamp(0.0, 1.0)
    }

    /// The least time whose tail is at most `tail`, if that is within the table.
    pub(super) fn time_of(&self, tail: f64) -> Option<f64> {
        let point = self.points.iter().position(|(above, _)| *above <= tail + NOISE * tail.sqrt())?;
        let up_to = self.points[point].0 + self.points[point].1;
        let short_by = match point.checked_sub(1) {
            Some(before) if up_to < tail => (tail - up_to) / (self.points[before].0 - up_to),
            _ => 0.0,
        };
        Some(self.step * (point as f64 - short_by))
    }
}
