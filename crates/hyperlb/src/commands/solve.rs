use super::logged::{self, Asked};
use crate::methods::{Problem, within_theory};
use crate::monitor::Monitor;
use crate::output::Answer;
use crate::policies::{Detail, Policy};
use crate::settings::{Error, Reader, Scenario};

/// The exact answer for one policy.
///
/// ```
/// use hyperlb::{Flag, Policy, Scenario};
///
/// let scenario = Scenario::new().with(Flag::Load, 0.9).with(Flag::UpdateRate, 0.3);
/// assert_eq!(hyperlb::solve(Policy::Push, &scenario)?.max_queue, Some(5));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// If a flag is missing, invalid or of no use to `policy`, or the model is past a limit or has no
/// exact answer.
pub fn solve(policy: Policy, scenario: &Scenario) -> Result<Answer, Error> {
    let scenario = within_theory(policy, &logged::completed(scenario, Asked::Exact, &Monitor::default())?)?;
    let mut reader = Reader::exact(&scenario, policy);
    let problem = Problem::read(policy, &mut reader)?;
    reader.finish()?;
    let evaluation = problem.solve(Detail::Full).map_err(|fault| scenario.explain(fault))?;
    Ok(evaluation.explained(&scenario).into())
}
