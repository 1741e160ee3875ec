use super::logged::{self, Asked};
use crate::methods::{Expansion, Problem, within_theory};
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
    let whole = logged::completed(scenario, Asked::Exact, &Monitor::default())?;
    let (expansion, scenario) = Expansion::read(policy, &whole)?;
    let scenario = within_theory(policy, &scenario)?;
    let mut reader = Reader::exact(&scenario, policy);
    let problem = Problem::read(policy, &mut reader)?;
    reader.finish()?;
    let evaluation = problem.solve_with(Detail::Full, &expansion).map_err(|fault| whole.explain(fault))?;
    let mut findings = evaluation.explained(&whole);
    expansion.describe(&mut findings.inputs);
    Ok(findings.into())
}
