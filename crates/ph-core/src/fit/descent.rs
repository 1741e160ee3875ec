//! The method of Levenberg and Marquardt, within the bounds of the parameters.

use lb_numerics::{Steps, dot, vectorised};

use super::coxian::Coxian;
use super::misfit::{Linearised, Misfit};

const MOST_STEPS: usize = 200;

/// About how many more steps follow any one, for the progress that is shown.
const USUAL_STEPS: usize = 40;

/// The search ends when this many steps together lower the misfit by less than the fraction [`LEAST_GAIN`].
const PATIENCE: usize = 10;
const LEAST_GAIN: f64 = 0.01;
const NEGLIGIBLE_MISFIT: f64 = 1e-14;
const DAMPING: std::ops::Range<f64> = 1e-12..1e8;

/// A law with its misfit.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) law: Coxian,
    pub(super) misfit: f64,
}

pub(super) fn descend(misfit: &Misfit, start: Coxian) -> Candidate {
    let mut best = Candidate { misfit: misfit.at(&start), law: start };
    let (mut damping, mut history) = (1.0, vec![best.misfit]);
    let mut steps = Steps::new("fitting");
    for done in 0..MOST_STEPS {
        steps.begin(USUAL_STEPS.min(MOST_STEPS - done) as f64);
        let equations = NormalEquations::new(misfit, &best.law);
        best = loop {
            let trial =
                equations.step(&best.law, damping).map(|law| Candidate { misfit: misfit.at(&law), law });
            match trial.filter(|trial| trial.misfit < best.misfit) {
                Some(better) => break better,
                None if damping > DAMPING.end => return best,
                None => damping *= 3.0,
            }
        };
        damping = (damping / 4.0).max(DAMPING.start);
        history.push(best.misfit);
        let earlier = history.iter().nth_back(PATIENCE).unwrap_or(&f64::INFINITY);
        if best.misfit > (1.0 - LEAST_GAIN) * earlier || best.misfit < NEGLIGIBLE_MISFIT {
            break;
        }
    }
    best
}

struct NormalEquations {
    /// The parameters that are not pressed against a bound.
    free: Vec<usize>,
    gradient: Vec<f64>,
    /// The lower triangle of JᵀJ.
    curvature: Vec<Vec<f64>>,
}

impl NormalEquations {
    fn new(misfit: &Misfit, law: &Coxian) -> Self {
        let Linearised { residuals, derivatives } = misfit.linearised(law);
        let slope = |parameter: usize| dot(&derivatives[parameter], &residuals);
        let is_free = |&parameter: &usize| {
            let (least, most) = law.bounds(parameter);
            law.0[parameter] != if slope(parameter) > 0.0 { least } else { most }
        };
        let free: Vec<usize> = (0..law.0.len()).filter(is_free).collect();
        let row = |index: usize| {
            let product = |&other: &usize| dot(&derivatives[free[index]], &derivatives[other]);
            vectorised(|| free[..=index].iter().map(product).collect())
        };
        Self {
            gradient: free.iter().map(|&parameter| slope(parameter)).collect(),
            curvature: (0..free.len()).map(row).collect(),
            free,
        }
    }

    /// One damped step, by a Cholesky factorisation. It is written out because a library's rounding differs
    /// between processors, and the fit would then differ too.
    fn step(&self, law: &Coxian, damping: f64) -> Option<Coxian> {
        let (mut factor, mut step) = (self.curvature.clone(), self.gradient.clone());
        for index in 0..step.len() {
            let (done, rest) = factor.split_at_mut(index);
            let row = &mut rest[0];
            for (column, earlier) in done.iter().enumerate() {
                row[column] = (row[column] - dot(&row[..column], &earlier[..column])) / earlier[column];
            }
            let square = row[index] + damping - dot(&row[..index], &row[..index]);
            row[index] = Some(square.sqrt()).filter(|pivot| *pivot > 0.0)?;
            step[index] = (step[index] - dot(&row[..index], &step[..index])) / row[index];
        }
        let mut moved = law.clone();
        for (index, row) in factor.iter().enumerate().rev() {
            let length = step[index] / row[index];
            step.iter_mut().zip(row).for_each(|(earlier, entry)| *earlier -= entry * length);
            moved.0[self.free[index]] -= length;
        }
        Some(moved.clamped())
    }
}
