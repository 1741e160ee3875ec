//! The state of a queue during one service, by the age of that service.
//!
//! While a job is served only arrivals happen, whatever its size. So the chance g(a) of a state at age a, had the
//! service lasted that long, follows g′ = −rate × g + inflow. The law of the sizes comes in afterwards, as
//! weights.
//!
//! The equation is solved on steps that grow with the age, with a quadratic in each (the discontinuous Galerkin
//! method, of order 5). That loses no probability, and is stable at any rate.

use ph_core::QuadratureNode;

/// Each step ends at most this many times later than it starts.
const GROWTH: f64 = 1.04;
const FIRST_AGE: f64 = 1e-4;

/// A profile is cut off once its inflow has ended and it has fallen to this share of its peak.
const DIED_OUT: f64 = 1e-30;

/// The steps into which the age of a service is cut. Each quadrature node of the sizes is the end of a step.
#[derive(Debug)]
pub(crate) struct AgeMesh {
    steps: Vec<Step>,
    zero_share: f64,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    start: f64,
    length: f64,
    /// The share of the jobs that last to the end of this step.
    lasting: f64,
    /// The share of the jobs that end exactly there.
    ending: f64,
    /// E[(size − a)⁺] at the age a in the middle of this step.
    excess: f64,
}

/// A function of the age, as the coefficients of three Legendre polynomials in each step. It is 0 after its `pieces`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    pieces: Vec<[f64; 3]>,
    /// The mean of the function at the age when a service ends.
    pub(crate) at_end: f64,
}

impl AgeMesh {
    pub(crate) fn new(nodes: &[QuadratureNode]) -> Self {
        let (mut steps, mut zero_share, mut start) = (Vec::<Step>::new(), 0.0, 0.0);
        for node in nodes {
            while start < node.size {
                let end = (GROWTH * start).max(FIRST_AGE).min(node.size);
                steps.push(Step { start, length: end - start, lasting: 0.0, ending: 0.0, excess: 0.0 });
                start = end;
            }
            *steps.last_mut().map_or(&mut zero_share, |step| &mut step.ending) += node.weight;
        }
        let (mut lasting, mut excess) = (0.0, 0.0);
        for step in steps.iter_mut().rev() {
            lasting += step.ending;
            (step.lasting, step.excess) = (lasting, excess + lasting * step.length / 2.0);
            excess += lasting * step.length;
        }
        Self { steps, zero_share }
    }

    /// The chance, by age, of a state that is left at `rate`, has the chance `start` at age 0, and is fed by `inflow`.
    pub(crate) fn stay(&self, rate: f64, start: f64, inflow: &Profile) -> Profile {
        let (mut value, mut peak, mut at_end) = (start, start, self.zero_share * start);
        let mut pieces = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let inflow = match inflow.pieces.get(pieces.len()) {
                Some(inflow) => inflow,
                None if value.abs() <= DIED_OUT * peak => break,
                None => &[0.0; 3],
            };
            let (decay, [mean, slope, bend]) = (rate * step.length, inflow.map(|term| term * step.length));
            // Each step solves a system with the matrix [a 1 1; −1 b 1; 1 −1 c]. Its inverse does not depend on the
            // step before, so the processor can work on it ahead.
            let (a, b, c) = (1.0 + decay, 1.0 + decay / 3.0, 1.0 + decay / 5.0);
            let scale = (a * (b * c + 1.0) + c + 2.0 - b).recip();
            let inverse = [
                [b * c + 1.0, -(c + 1.0), 1.0 - b],
                [c + 1.0, a * c - 1.0, -(a + 1.0)],
                [1.0 - b, a + 1.0, a * b + 1.0],
            ];
            let carried = inverse.map(|[x, y, z]| scale * (x - y + z));
            let fed = inverse.map(|[x, y, z]| scale * (x * mean + y * slope / 3.0 + z * bend / 5.0));
            pieces.push(std::array::from_fn(|term| carried[term] * value + fed[term]));
            value = carried.iter().sum::<f64>() * value + fed.iter().sum::<f64>();
            peak = peak.max(value);
            at_end += step.ending * value;
        }
        Profile { pieces, at_end: at_end.max(0.0) }
    }

    /// The integral of `profile` over a service: the mean time in its state.
    pub(crate) fn time(&self, profile: &Profile) -> f64 {
        let parts = self.steps.iter().zip(&profile.pieces);
        parts.map(|(step, piece)| step.length * step.lasting * piece[0]).sum::<f64>().max(0.0)
    }

    /// As [`Self::time`], with each age weighted by the residual size of the job.
    pub(crate) fn residual_time(&self, profile: &Profile) -> f64 {
        let part = |(step, piece): (&Step, &[f64; 3])| {
            step.length * (step.excess * piece[0] - step.lasting * step.length * piece[1] / 6.0)
        };
        self.steps.iter().zip(&profile.pieces).map(part).sum::<f64>().max(0.0)
    }

    /// The integral of `profile` from age 0, as a polynomial in each step.
    pub(crate) fn integral(&self, profile: &Profile) -> Integral {
        let mut total = 0.0;
        let piece = |(step, &[mean, slope, bend]): (&Step, &[f64; 3])| {
            let (before, length) = (total, step.length);
            total += length * mean;
            let terms =
                [before, mean - slope + bend, (slope - 3.0 * bend) / length, 2.0 * bend / length / length];
            (step.start, terms)
        };
        let mut pieces: Vec<_> = self.steps.iter().zip(&profile.pieces).map(piece).collect();
        let end = self.steps[..pieces.len()].last().map_or(0.0, |step| step.start + step.length);
        pieces.push((end, [total, 0.0, 0.0, 0.0]));
        Integral(pieces)
    }
}

impl Profile {
    pub(crate) fn add(&mut self, factor: f64, other: &Self) {
        self.pieces.resize(self.pieces.len().max(other.pieces.len()), [0.0; 3]);
        lb_numerics::add_scaled(self.pieces.as_flattened_mut(), factor, other.pieces.as_flattened());
        self.at_end += factor * other.at_end;
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.pieces.as_flattened_mut().iter_mut().for_each(|term| *term *= factor);
        self.at_end *= factor;
    }
}

/// A piecewise cubic: the age at which each piece starts, and its coefficients in the time since then.
#[derive(Debug)]
pub(crate) struct Integral(Vec<(f64, [f64; 4])>);

impl Integral {
    /// The values at `ages`, which must be increasing and not negative.
    pub(crate) fn at(&self, ages: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
        let mut place = 0;
        ages.map(move |age| {
            if self.0.get(place + 1).is_some_and(|next| next.0 <= age) {
                place += 1;
                if self.0.get(place + 1).is_some_and(|next| next.0 <= age) {
                    place += self.0[place + 1..].partition_point(|piece| piece.0 <= age);
                }
            }
            let (start, [constant, linear, square, cube]) = self.0[place];
            let time = age - start;
            constant + time * (linear + time * (square + time * cube))
        })
    }
}

#[cfg(test)]
mod tests {
    use ph_core::Law;

    use super::{AgeMesh, Profile};

    #[test]
    fn a_constant_service_sees_poisson_counts() {
        let mesh = AgeMesh::new(&Law::constant().quadrature().unwrap());
        for rate in [1e-6_f64, 0.7, 5.0, 1e9] {
            let none = mesh.stay(rate, 1.0, &Profile::default());
            let mut one = mesh.stay(rate, 0.0, &none);
            one.scale(rate);
            assert!((none.at_end - (-rate).exp()).abs() < 1e-9);
            assert!((one.at_end - rate * (-rate).exp()).abs() < 1e-8);
            assert!((rate * mesh.time(&none) + (-rate).exp_m1()).abs() < 1e-9);
            let by_half = mesh.integral(&none).at([0.5].into_iter()).next().unwrap();
            assert!((rate * by_half + (-rate / 2.0).exp_m1()).abs() < 1e-7);
            assert!((rate * mesh.residual_time(&none) + mesh.time(&none) - 1.0).abs() < 1e-12);
        }
    }
}
