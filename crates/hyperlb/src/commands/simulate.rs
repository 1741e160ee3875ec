use super::logged::{self, Asked};
use super::threads;
use crate::methods::{Problem, Simulation};
use crate::monitor::Monitor;
use crate::output::Answer;
use crate::policies::Policy;
use crate::question::RunSettings;
use crate::settings::{Error, Reader, Scenario};

/// The figures of `policy` by simulation, with 95% confidence intervals.
///
/// Jobs are drawn from their real law, or from the raw trace. `monitor` shows the progress, and can
/// cancel the run, which then gives a [partial](Answer::partial) answer.
///
/// ```
/// use hyperlb::{Flag, Monitor, Policy, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Servers, 20).with(Flag::Load, 0.5).with(Flag::Jobs, "det");
/// let answer = hyperlb::simulate(Policy::RoundRobin, &scenario, &Monitor::default())?;
/// assert!(answer.mean_response.is_some_and(|mean| mean < 1.01));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use to `policy`, or the model is unstable or past a limit.
pub fn simulate(policy: Policy, scenario: &Scenario, monitor: &Monitor) -> Result<Answer, Error> {
    threads::within(scenario, monitor, |scenario| {
        let scenario = &logged::completed(scenario, Asked::Simulation(policy), monitor)?;
        let (problem, run) = read(policy, Reader::new(scenario, subject(policy)))?;
        let evaluation =
            Simulation::new(problem).and_then(|simulation| simulation.run_to_any_end(run, monitor));
        Ok(evaluation
            .map_err(|fault| scenario.explain(fault))?
            .with_sample_error(monitor)
            .explained(scenario)
            .into())
    })
}

/// What messages call a simulation of `policy`.
pub(super) fn subject(policy: Policy) -> String {
    format!("simulate {policy}")
}

pub(super) fn read(policy: Policy, mut reader: Reader) -> Result<(Problem, RunSettings), Error> {
    let (problem, run) = (Problem::read(policy, &mut reader)?, RunSettings::read(&mut reader)?);
    reader.finish()?;
    Ok((problem, run))
}
