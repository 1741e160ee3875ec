//! Cumani's canonical form of an acyclic law.
//!
//! Sort the rates from fast to slow, and let series j be the sum of exponential phases with the first j
//! rates. The time along any path through the phases is a mixture of these series. This follows from one
//! identity with positive weights: for μ ≤ r, a phase of rate μ equals a phase of rate r, followed with
//! probability 1 − μ/r by one of rate μ.

use lb_numerics::{Move, SubGenerator, add_scaled, unit_vector};

use crate::{Error, PhaseType};

impl PhaseType {
    /// The same law as a Coxian whose rates fall from phase to phase, with no more phases.
    ///
    /// ```
    /// use ph_core::PhaseType;
    ///
    /// let law = PhaseType::hyperexponential(&[0.5, 0.5], &[1.0, 4.0])?;
    /// assert_eq!(law.canonical_coxian()?.matrix(), [[-4.0, 1.5], [0.0, -1.0]]);
    /// # Ok::<(), ph_core::Error>(())
    /// ```
    ///
    /// Source: Cumani, *On the Canonical Representation of Homogeneous Markov Processes Modelling
    /// Failure-Time Distributions*, 1982.
    ///
    /// # Errors
    ///
    /// [`Error::Cyclic`] if some phase can be visited twice.
    pub fn canonical_coxian(&self) -> Result<Self, Error> {
        let SeriesMixture { rates, weights } = SeriesMixture::new(self)?;
        coxian_of(&rates, &weights[1..])
    }
}

/// An acyclic distribution as a mixture: with probability `weights[j]`, it is the sum of exponential phases
/// with the first j `rates`. The rates decrease.
pub(crate) struct SeriesMixture {
    pub(crate) rates: Vec<f64>,
    pub(crate) weights: Vec<f64>,
}

impl SeriesMixture {
    pub(crate) fn new(law: &PhaseType) -> Result<Self, Error> {
        let (generator, order) = (law.generator(), law.phases());
        let mut rates: Vec<f64> = Vec::new();
        // For each phase handled so far: the time to absorption from it, as weights of the series of 0, 1,
        // … rates.
        let mut series: Vec<Vec<f64>> = vec![Vec::new(); order];
        for phase in last_phases_first(generator)? {
            let rate = generator.total()[phase];
            let mut afterwards = vec![0.0; rates.len() + 1];
            afterwards[0] = generator.exit()[phase] / rate;
            for step in generator.moves().iter().filter(|step| step.from == phase) {
                add_scaled(&mut afterwards, step.rate / rate, &series[step.to]);
            }
            let faster = rates.partition_point(|&other| other >= rate);
            for weights in series.iter_mut().filter(|weights| !weights.is_empty()) {
                reweight_for_rate(weights, &rates, faster, rate);
            }
            series[phase] = preceded_by(&afterwards, &rates[..faster], rate);
            rates.insert(faster, rate);
        }
        let mut weights = vec![0.0; order + 1];
        law.initial()
            .iter()
            .zip(&series)
            .for_each(|(&share, series)| add_scaled(&mut weights, share, series));
        Ok(Self { rates, weights })
    }

    /// The same law with one more `rate`, after the `faster` ones.
    pub(crate) fn insert_rate(&mut self, faster: usize, rate: f64) {
        reweight_for_rate(&mut self.weights, &self.rates, faster, rate);
        self.rates.insert(faster, rate);
    }
}

/// Rewrites `weights` for the list with `rate` inserted after the `faster` ones of `rates`.
fn reweight_for_rate(weights: &mut Vec<f64>, rates: &[f64], faster: usize, rate: f64) {
    weights.push(0.0);
    for length in (faster + 1..=rates.len()).rev() {
        let slowest = rates[length - 1];
        weights[length + 1] += weights[length] * (rate - slowest) / rate;
        weights[length] *= slowest / rate;
    }
}

/// The weights of a phase of `rate` followed by the mixture `afterwards`, once `rate` is inserted after the
/// `faster` rates.
fn preceded_by(afterwards: &[f64], faster: &[f64], rate: f64) -> Vec<f64> {
    let (mut weights, mut carried) = (vec![0.0], 0.0);
    for (length, weight) in afterwards.iter().enumerate() {
        let (weight, next) = (weight + carried, faster.get(length).copied().unwrap_or(rate));
        weights.push(weight * rate / next);
        carried = weight * (next - rate) / next;
    }
    weights
}

/// The Coxian law that ends after phase i with probability `weights[i]`.
fn coxian_of(rates: &[f64], weights: &[f64]) -> Result<PhaseType, Error> {
    let (mut moves, mut exit, mut later) = (Vec::new(), rates.to_vec(), 0.0);
    for (from, weight) in weights.iter().enumerate().rev() {
        let reached = weight + later;
        if reached > 0.0 {
            moves.push(Move { from, to: from + 1, rate: rates[from] * (later / reached) });
            exit[from] *= weight / reached;
        }
        later = reached;
    }
    PhaseType::from_parts(&unit_vector(rates.len(), 0), SubGenerator::new(moves, exit))
}

/// The phases in reverse topological order: each comes after all those that it leads to.
fn last_phases_first(generator: &SubGenerator) -> Result<Vec<usize>, Error> {
    let (mut waiting_for, mut sources) = (vec![0; generator.phases()], vec![Vec::new(); generator.phases()]);
    for step in generator.moves() {
        waiting_for[step.from] += 1;
        sources[step.to].push(step.from);
    }
    let mut sorted: Vec<usize> = (0..generator.phases()).filter(|&phase| waiting_for[phase] == 0).collect();
    for done in 0..generator.phases() {
        for &source in &sources[*sorted.get(done).ok_or(Error::Cyclic)?] {
            waiting_for[source] -= 1;
            if waiting_for[source] == 0 {
                sorted.push(source);
            }
        }
    }
    Ok(sorted)
}
