//! A fleet that has lost some of its servers.

use lb_text::short;

use super::goal::Goal;
use super::judge::SHARE_BESIDE_SEARCH;
use crate::flags::Flag;
use crate::methods::{Evaluation, Problem, Simulation};
use crate::monitor::Monitor;
use crate::question::{Demand, PerServer, Question, RunSettings};

/// Above this load, a plan says what the loss of one server would do.
const TIGHT_LOAD: f64 = 0.9;

/// Nearer to 1 than this, the load says enough, and a simulation would take long.
const HIGHEST_TRIED_LOAD: f64 = 0.98;

/// Takes away so many `servers` of a fleet of equal ones, though never the last. The same jobs still arrive.
pub(super) fn take_away(question: &mut Question, servers: u64) {
    let Some(all) = question.fleet.servers().filter(|_| servers > 0) else { return };
    let (fleet, left) = (&mut question.fleet, all.saturating_sub(servers).max(1));
    fleet.count = Some(left);
    // A policy with slots has had its servers spelt out.
    fleet.speeds = fleet
        .speeds
        .as_ref()
        .and_then(|speeds| speeds.common())
        .map(|speed| PerServer::shared(speed).spelt_out(left));
    fleet.slots = fleet
        .slots
        .as_ref()
        .and_then(|slots| slots.common())
        .map(|slots| PerServer::shared(slots).spelt_out(left));
    if let Some(Demand::Load(load)) = &mut question.demand {
        *load *= all as f64 / left as f64;
    }
}

impl Goal {
    /// A sentence on one server less, if the fleet that was `found` is nearly full.
    pub(super) fn with_one_less(&self, found: &Evaluation, monitor: &Monitor) -> Option<String> {
        let (mut question, load) = (found.case.question.clone(), found.case.load);
        let kinds =
            question.fleet.kinds().ok().filter(|_| load > TIGHT_LOAD && question.closed_loop().is_none())?;
        let (all, largest) =
            (question.fleet.capacity()?, kinds.iter().map(|kind| kind.value.capacity()).fold(0.0, f64::max));
        let (load, are_equal) =
            (load * all / Some(all - largest).filter(|left| *left > 0.0)?, !self.has_lists());
        take_away(&mut question, 1);
        let problem = Problem { question, ..self.problem.clone() };
        let effect = match self.run {
            _ if load >= 1.0 && !problem.loses_jobs() => {
                ", and the queues would grow without bound".to_owned()
            }
            Some(_) if load > HIGHEST_TRIED_LOAD && !problem.loses_jobs() => {
                ", with next to nothing in reserve".to_owned()
            }
            _ if !are_equal => String::new(),
            run => self.effect_on(problem, run, monitor).unwrap_or_default(),
        };
        let advice = if are_equal {
            format!(": {} {} plans for that", Flag::Spare, self.spare + 1)
        } else {
            String::new()
        };
        let fewer = if self.spare == 0 { "one server less" } else { "yet another server gone," };
        Some(format!(" With {fewer} the load would be {}{effect}{advice}.", short(load, 3)))
    }

    fn effect_on(&self, problem: Problem, run: Option<RunSettings>, monitor: &Monitor) -> Option<String> {
        let evaluation = match run {
            Some(run) => Simulation::new(problem)
                .and_then(|simulation| simulation.run(run.rough().with_share(SHARE_BESIDE_SEARCH), monitor)),
            None => problem.solve(self.targets.detail()),
        };
        match evaluation {
            Ok(evaluation) if !evaluation.figures.has_fallen() => Some(self.reached(&evaluation.figures))
                .filter(|figures| !figures.is_empty())
                .map(|figures| format!(", with {figures}")),
            Err(fault) if !fault.is_instability() => None,
            _ => Some(", and the fleet would collapse".to_owned()),
        }
    }
}
