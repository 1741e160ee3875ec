//! Draws from a phase-type law by walking its chain.

use lb_numerics::{dot, require};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, Gamma};

use crate::{Error, PhaseType};

/// Where to go next: (cumulative probability, phase). What is left is the exit.
type Choices = Vec<(f64, usize)>;

/// A phase and the phases of equal rate that always follow it. Their sum is Erlang, so it takes one draw.
#[derive(Debug)]
struct Stretch {
    phase_mean: f64,
    /// The sum of its phases, if there are several.
    erlang: Option<Gamma<f64>>,
    next: Choices,
}

#[derive(Debug)]
pub(super) struct Walk {
    law: PhaseType,
    start: Choices,
    stretches: Vec<Stretch>,
}

impl Walk {
    pub(super) fn new(law: &PhaseType) -> Result<Self, Error> {
        let (generator, rates) = (law.generator(), law.generator().total());
        let steps = dot(&generator.resolvent(0.0).times_from(law.initial()), rates);
        require(steps <= 1e4, "the mean number of phases in one draw", steps, "at most 10000")?;
        let mut next = vec![Choices::new(); law.phases()];
        for step in generator.moves() {
            let before = next[step.from].last().map_or(0.0, |choice| choice.0);
            next[step.from].push((before + step.rate / rates[step.from], step.to));
        }
        let stretch = |first: usize| {
            let (mut last, mut phases) = (first, 1.0);
            while let [(1.0, following)] = next[last][..]
                && rates[following] == rates[first]
            {
                (last, phases) = (following, phases + 1.0);
            }
            Stretch {
                phase_mean: rates[first].recip(),
                erlang: Gamma::new(phases, 1.0).ok().filter(|_| phases > 1.0),
                next: next[last].clone(),
            }
        };
        let mut start = Choices::new();
        for (phase, &share) in law.initial().iter().enumerate().filter(|entry| *entry.1 > 0.0) {
            start.push((start.last().map_or(0.0, |choice| choice.0) + share, phase));
        }
        // The cumulative probabilities must end at exactly 1, or rounding could leave a draw with no first
        // phase.
        if let Some(last) = start.last_mut() {
            last.0 = 1.0;
        }
        Ok(Self { law: law.clone(), start, stretches: (0..law.phases()).map(stretch).collect() })
    }

    pub(super) fn law(&self) -> &PhaseType {
        &self.law
    }

    pub(super) fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let (mut time, mut choices) = (0.0, &self.start);
        while let Some(phase) = choose(choices, rng) {
            let stretch = &self.stretches[phase];
            let phases: f64 = match stretch.erlang {
                Some(erlang) => rng.sample(erlang),
                None => rng.sample(Exp1),
            };
            time += stretch.phase_mean * phases;
            choices = &stretch.next;
        }
        time
    }
}

fn choose<R: Rng + ?Sized>(choices: &Choices, rng: &mut R) -> Option<usize> {
    match choices[..] {
        [] => None,
        [(1.0, phase)] => Some(phase),
        _ => {
            let draw: f64 = rng.random();
            choices.get(choices.partition_point(|choice| choice.0 <= draw)).map(|choice| choice.1)
        }
    }
}
