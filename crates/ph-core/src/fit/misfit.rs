//! How far a Coxian law is from the sizes, as a sum of squares.
//!
//! A response time is a size plus a wait, and a wait is made of residual job sizes. So the tail and the
//! stop-loss transform are what must agree, with the two moments that set the mean wait.

use super::coxian::{Coxian, Evaluator, Functional, LANES, Lanes};
use super::sizes::Sizes;

/// The tail and the stop-loss transform are evaluated at random Erlang times of this many phases. That
/// needs no matrix exponential, and smooths the jumps of a sample, which no phase-type distribution can
/// follow.
const BLUR: usize = 64;

const POINTS_PER_OCTAVE: f64 = 5.0;

/// The weight of a moment's residual in each lane. One octave of the tail or the stop-loss transform has
/// weight 1.
const MOMENT_WEIGHT: f64 = 3.0;

/// Values below this get no further emphasis, since a sample says little about them.
const RARE: f64 = 1e-4;

#[derive(Debug)]
struct Term {
    functional: Functional,
    /// On the scale of [`emphasised`].
    targets: Lanes,
    weight: f64,
}

#[derive(Debug)]
pub(super) struct Misfit(Vec<Term>);

/// The residuals at one law, and their derivatives by each parameter.
pub(super) struct Linearised {
    pub(super) residuals: Vec<f64>,
    pub(super) derivatives: Vec<Vec<f64>>,
}

/// Four times the fourth root of a value, and its derivative. On this scale an error in the tail counts for
/// more than as an absolute error, and for less than as a relative one.
fn emphasised(figure: f64) -> (f64, f64) {
    let root = (figure + RARE).sqrt().sqrt();
    (4.0 * root, root / (figure + RARE))
}

impl Misfit {
    pub(super) fn new(sizes: &Sizes) -> Self {
        let (first, last) = (sizes.least(1e-3).max(0.02) / 1.5, 2.0 * sizes.greatest(1e-3));
        let octaves = (last / first).log2();
        let groups = ((POINTS_PER_OCTAVE * octaves) as usize).div_ceil(LANES).clamp(4, 16);
        let spacing = octaves / (groups * LANES - 1) as f64;
        let mut terms = Vec::new();
        for group in 0..groups {
            let times: Lanes =
                std::array::from_fn(|lane| first * (spacing * (group * LANES + lane) as f64).exp2());
            let curves = times.map(|time| sizes.blurred(time, BLUR));
            terms.extend([0, 1].map(|integrations| Term {
                functional: Functional {
                    rates: times.map(|time| BLUR as f64 / time),
                    blur: BLUR,
                    integrations,
                },
                targets: curves.map(|curve| emphasised(curve[integrations]).0),
                weight: spacing.sqrt(),
            }));
        }
        for (integrations, moment) in [(1, 1.0), (2, (1.0 + sizes.scv) / 2.0)] {
            let (target, slope) = emphasised(moment);
            terms.push(Term {
                functional: Functional { rates: [1.0; LANES], blur: 0, integrations },
                targets: [target; LANES],
                weight: MOMENT_WEIGHT / (slope * moment),
            });
        }
        Self(terms)
    }

    pub(super) fn at(&self, law: &Coxian) -> f64 {
        let mut evaluator = Evaluator::new(law);
        let square = |term: &Term| {
            let pairs = evaluator.values(&term.functional).into_iter().zip(term.targets);
            pairs.map(|(value, target)| (term.weight * (emphasised(value).0 - target)).powi(2)).sum::<f64>()
        };
        self.0.iter().map(square).sum()
    }

    pub(super) fn linearised(&self, law: &Coxian) -> Linearised {
        let mut evaluator = Evaluator::new(law);
        let (mut residuals, mut derivatives) = (Vec::new(), vec![Vec::new(); law.0.len()]);
        for Term { functional, targets, weight } in &self.0 {
            let values = evaluator.values(functional).map(emphasised);
            residuals.extend((0..LANES).map(|lane| weight * (values[lane].0 - targets[lane])));
            for (all, these) in derivatives.iter_mut().zip(evaluator.derivatives(functional)) {
                all.extend((0..LANES).map(|lane| weight * values[lane].1 * these[lane]));
            }
        }
        Linearised { residuals, derivatives }
    }
}
