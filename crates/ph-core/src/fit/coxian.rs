//! A Coxian distribution as the parameter vector of the fit, and the derivatives of the fitted quantities.

use lb_numerics::vectorised;

/// How many values are computed at once, with vector instructions.
pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

/// No phase is shorter than this share of the mean size: a solver's work grows with the fastest rate.
const SHORTEST: f64 = 1.0 / 256.0;
const LONGEST: f64 = 1e12;
const HIGHEST_HAZARD: f64 = 30.0;

/// Added at every step, since subnormal numbers are slow.
const FLOOR: f64 = 1e-100;

/// The logarithm of each phase's mean, followed by the hazard of each phase but the last. A hazard is minus
/// the logarithm of the probability that the next phase follows.
#[derive(Clone, Debug)]
pub(super) struct Coxian(pub(super) Vec<f64>);

impl Coxian {
    pub(super) fn new(means: &[f64], hazards: &[f64]) -> Self {
        Self(means.iter().map(|mean| mean.ln()).chain(hazards.iter().copied()).collect()).clamped()
    }

    pub(super) fn phases(&self) -> usize {
        self.0.len().div_ceil(2)
    }

    pub(super) fn bounds(&self, parameter: usize) -> (f64, f64) {
        if parameter < self.phases() { (SHORTEST.ln(), LONGEST.ln()) } else { (0.0, HIGHEST_HAZARD) }
    }

    pub(super) fn clamped(mut self) -> Self {
        for parameter in 0..self.0.len() {
            let (least, most) = self.bounds(parameter);
            self.0[parameter] = self.0[parameter].clamp(least, most);
        }
        self
    }

    pub(super) fn rates(&self) -> Vec<f64> {
        self.0[..self.phases()].iter().map(|log_mean| (-log_mean).exp()).collect()
    }

    pub(super) fn onward(&self) -> Vec<f64> {
        self.0[self.phases()..].iter().map(|hazard| (-hazard).exp()).collect()
    }

    /// A similar law of `order` phases, at most twice as many, in which phases are cut in half.
    pub(super) fn refined(&self, order: usize) -> Self {
        let (before, mut means, mut hazards) = (self.phases(), Vec::new(), Vec::new());
        for phase in 0..before {
            let (mean, hazard) = (self.0[phase].exp(), self.0.get(before + phase).copied());
            let parts = (phase + 1) * order / before - phase * order / before;
            means.extend(std::iter::repeat_n(mean / parts as f64, parts));
            hazards.extend(std::iter::repeat_n(0.0, parts - 1).chain(hazard));
        }
        Self::new(&means, &hazards)
    }
}

/// The quantities α (θ(θ − S)⁻¹)^`blur` (−S)^−`integrations` e, one for each rate θ.
///
/// With no integration this is the tail, and with one the stop-loss transform, at a random Erlang time of
/// `blur` phases. With `blur` = 0 it is E\[Xⁿ\]/n! for n = `integrations`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Functional {
    pub(super) rates: Lanes,
    pub(super) blur: usize,
    pub(super) integrations: usize,
}

/// Evaluates functionals of one distribution. Each matrix factor takes one pass along the phases.
pub(super) struct Evaluator {
    rates: Vec<f64>,
    /// The rate from each phase to the next.
    moves: Vec<f64>,
    /// The row vector after each factor of the functional evaluated last.
    rows: Vec<Lanes>,
}

/// A factor of a functional: scale × (shift − S)⁻¹.
struct Factor {
    scale: Lanes,
    /// 1 ÷ (shift + rate) for each phase.
    pivots: Vec<Lanes>,
    repeats: usize,
}

#[inline(always)]
fn lanes(value: impl FnMut(usize) -> f64) -> Lanes {
    std::array::from_fn(value)
}

impl Evaluator {
    pub(super) fn new(law: &Coxian) -> Self {
        let (rates, onward) = (law.rates(), law.onward());
        let moves =
            rates.iter().zip(onward.iter().chain(&[0.0])).map(|(rate, onward)| rate * onward).collect();
        Self { rates, moves, rows: Vec::new() }
    }

    fn factors(&self, functional: &Functional) -> [Factor; 2] {
        let factor = |shift: Lanes, scale, repeats| Factor {
            pivots: self.rates.iter().map(|rate| lanes(|lane| (shift[lane] + rate).recip())).collect(),
            scale,
            repeats,
        };
        [
            factor(functional.rates, functional.rates, functional.blur),
            factor([0.0; LANES], [1.0; LANES], functional.integrations),
        ]
    }

    pub(super) fn values(&mut self, functional: &Functional) -> Lanes {
        let (order, factors) = (self.rates.len(), self.factors(functional));
        self.rows.resize((1 + functional.blur + functional.integrations) * order, [0.0; LANES]);
        self.rows[0] = [1.0; LANES];
        let mut rows = self.rows.chunks_exact_mut(order);
        let mut row = rows.next().unwrap_or_default();
        for Factor { scale, pivots, repeats } in &factors {
            for next in rows.by_ref().take(*repeats) {
                vectorised(
                    #[inline(always)]
                    || {
                        let mut inflow = [0.0; LANES];
                        for (((time, mass), pivot), onward) in
                            next.iter_mut().zip(&*row).zip(pivots).zip(&self.moves)
                        {
                            *time =
                                lanes(|lane| (scale[lane] * mass[lane] + FLOOR + inflow[lane]) * pivot[lane]);
                            inflow = lanes(|lane| time[lane] * onward);
                        }
                    },
                );
                row = next;
            }
        }
        lanes(|lane| row.iter().map(|mass| mass[lane]).sum())
    }

    /// The derivatives of `functional` with respect to each parameter. [`Self::values`] must just have been
    /// called for it.
    pub(super) fn derivatives(&self, functional: &Functional) -> Vec<Lanes> {
        let order = self.rates.len();
        // A change dS changes the value by the sum over its factors of row × dS × column.
        let (mut by_stay, mut by_move) = (vec![[0.0; LANES]; order], vec![[0.0; LANES]; order]);
        let (mut column, mut rows) = (vec![[1.0; LANES]; order], self.rows.chunks_exact(order).rev());
        for Factor { scale, pivots, repeats } in self.factors(functional).iter().rev() {
            for row in rows.by_ref().take(*repeats) {
                vectorised(
                    #[inline(always)]
                    || {
                        let mut later = [0.0; LANES];
                        for phase in (0..order).rev() {
                            let (mass, pivot, onward) = (row[phase], pivots[phase], self.moves[phase]);
                            let solved = lanes(|lane| {
                                (column[phase][lane] + FLOOR + onward * later[lane]) * pivot[lane]
                            });
                            by_stay[phase] = lanes(|lane| by_stay[phase][lane] + mass[lane] * solved[lane]);
                            by_move[phase] = lanes(|lane| by_move[phase][lane] + mass[lane] * later[lane]);
                            (column[phase], later) = (lanes(|lane| scale[lane] * solved[lane]), solved);
                        }
                    },
                );
            }
        }
        let by_hazard = |phase: usize| lanes(|lane| -self.moves[phase] * by_move[phase][lane]);
        let by_log_mean =
            |phase: usize| lanes(|lane| self.rates[phase] * by_stay[phase][lane] + by_hazard(phase)[lane]);
        (0..order).map(by_log_mean).chain((0..order - 1).map(by_hazard)).collect()
    }
}
