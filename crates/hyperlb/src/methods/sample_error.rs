//! How far a simulated figure could move with another sample of sizes.
//!
//! Three short runs on the same jobs give its slopes in the mean size and in the spread. The sample itself says how
//! uncertain those two are.

use ph_core::Law;

use super::{Evaluation, Problem, Simulation};
use crate::answer::{Measure, SampleError};
use crate::monitor::Monitor;
use crate::question::{Demand, Length, Origin, RunSettings};

/// The steps go towards smaller and more even sizes, so that a stable fleet stays so.
const FACTOR: f64 = 0.95;
const POWER: f64 = 0.88;

/// Each short run is this share of the full one, but has at most so many jobs.
const SHARE_OF_RUN: f64 = 1.0 / 8.0;
const MOST_JOBS: f64 = 3e5;

/// A sample that lacks its share of long jobs also understates its own error, so this is above the normal 1.96.
const STANDARD_ERRORS: f64 = 2.2;

/// The p99 rests on those jobs more. It gets further standard errors, in step with the relative error of the mean square.
const MORE_FOR_P99: f64 = 7.0;

impl Evaluation {
    /// The same with its sample's error, if it was simulated on the sizes of a trace.
    pub(crate) fn with_sample_error(mut self, monitor: &Monitor) -> Self {
        self.figures.sample_error =
            self.sample_error(monitor).filter(|error| (error.mean_response + error.response_p99).is_finite());
        self
    }

    fn sample_error(&self, monitor: &Monitor) -> Option<SampleError> {
        let question = &self.case.question;
        let Origin::Trace { sizes, .. } = &question.jobs.origin else { return None };
        let (run, facts) = self.run.filter(|run| !run.has_timeline).zip(
            self.figures
                .run
                .filter(|facts| facts.ending != lb_sim::Ending::Interrupted && sizes.resolution.is_none()),
        )?;
        let (law, samples) = (question.jobs.sizes.to_law().ok()?, sizes.facts.samples as f64);
        let nodes = law.quadrature().ok()?;
        let mean_of =
            |of: &dyn Fn(f64) -> f64| nodes.iter().map(|node| node.weight * of(node.size)).sum::<f64>();
        let moment = |power: f64| mean_of(&|size| size.powf(power));
        let (mean, square) = (moment(1.0), moment(2.0));

        let simulation = Simulation::new(Problem {
            policy: self.policy,
            rule: self.rule.clone(),
            question: question.clone(),
        })
        .ok()?;
        let horizon = (SHARE_OF_RUN * facts.horizon * facts.replications as f64)
            .min(simulation.time_for(MOST_JOBS, 10.0));
        let run = RunSettings {
            length: Length::Fixed { horizon, replications: 1 },
            warmup: Some(facts.warmup),
            ..run
        };
        let reshapings = [[1.0, 1.0], [FACTOR, 1.0], [mean / moment(POWER), POWER]];
        let [same, smaller, more_even] =
            reshapings.map(|reshaping| simulation.run_reshaped(reshaping, run, monitor).ok());
        let (same, smaller, more_even) = (same?, smaller?, more_even?);
        let evening = 1.0 - moment(2.0 * POWER) / moment(POWER).powi(2) / (square / mean.powi(2));

        let doubt_of_square = ((moment(4.0) / square.powi(2) - 1.0).max(0.0) / samples).sqrt();
        let half_width = |measure: Measure, errors: f64| {
            // The ratio is linear in the step for a figure such as 1 / (1 − load), where a difference is not.
            let rise =
                |other: &crate::answer::Figures| Some(same.value(measure)? / other.value(measure)? - 1.0);
            let of_mean = if let Some(Demand::Load(_)) = question.demand {
                1.0
            } else {
                (rise(&smaller)? / (1.0 / FACTOR - 1.0)).max(1.0)
            };
            let of_spread = if evening > 1e-6 { (rise(&more_even)? / evening).max(0.0) } else { 0.0 };
            let influence = |size: f64| {
                of_mean * (size / mean - 1.0) + of_spread * (size * size / square - 2.0 * size / mean + 1.0)
            };
            let error = (mean_of(&|size| influence(size).powi(2)) / samples).sqrt();
            Some(self.figures.value(measure)? * (errors * error).exp_m1())
        };
        Some(SampleError {
            mean_response: half_width(Measure::Mean, STANDARD_ERRORS)?,
            response_p99: half_width(Measure::P99, STANDARD_ERRORS + MORE_FOR_P99 * doubt_of_square)?
                .max(own_p99_error(&law, samples)?),
        })
    }
}

/// Where few jobs wait, the p99 is that of the sizes, which rests on their ranks and not on their moments.
fn own_p99_error(law: &Law, samples: f64) -> Option<f64> {
    let width = STANDARD_ERRORS * (0.99 * 0.01 / samples).sqrt();
    let [low, middle, high] =
        [-width, 0.0, width].map(|shift| law.quantile((0.99 + shift).clamp(1e-9, 1.0 - 1e-9)).ok());
    Some(f64::max(high? - middle?, middle? - low?))
}
