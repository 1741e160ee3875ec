//! The least that the pick of a comparison needs to get through the drills, and to recover from a doubled load.

use std::cell::OnceCell;

use lb_text::{listed, percent, rounded, short};

use super::Row;
use super::drills::{self, Drill, SLOW};
use super::ranking::time;
use crate::answer::{Config, Figures, Measure, typed_time};
use crate::methods::Evaluation;
use crate::output::{NotCompared, Safeguards};
use crate::policies::Policy;
use crate::proxies::{Guards, Proxy, second};
use crate::question::Case;

/// A drill is passed if it loses no more than this share of the requests beyond a calm fleet, and no more than a tenth
/// of one server's share. A calm loss may grow by this factor.
const BEARABLE_LOSS: f64 = 0.005;
const SIMILAR_LOSS: f64 = 1.1;

/// A request on the slow server takes four times as long even if it does not wait.
const BEARABLE_SLOWDOWN: f64 = 5.0;

/// An ejection lasts for the first of these seconds in which so many requests arrive, so that the few that set it off are rare.
const EJECTIONS: [f64; 6] = [4.0, 10.0, 30.0, 60.0, 120.0, 300.0];
const REQUESTS_PER_EJECTION: f64 = 1000.0;

/// The pick, and its figures on a calm day.
struct Bench<'a> {
    drill: &'a Drill<'a>,
    pick: &'a Row<'a>,
    calm: Figures,
}

/// Some guards on trial. Each drill is run only once it is asked for.
struct Trial<'a> {
    bench: &'a Bench<'a>,
    guards: Guards,
    error: OnceCell<Option<Figures>>,
    slow: OnceCell<Option<Figures>>,
    recovers: OnceCell<Option<bool>>,
}

pub(super) fn of(pick: &Row, drill: &Drill, said: &Config) -> Option<Safeguards> {
    let setting = pick.candidate.setting?;
    let bench = Bench { drill, pick, calm: drill.calm(pick, setting.guards)? };
    let trial = |guards| Trial {
        bench: &bench,
        guards,
        error: OnceCell::new(),
        slow: OnceCell::new(),
        recovers: OnceCell::new(),
    };
    let trials: Vec<Trial> = bench.ladder(setting.proxy, setting.guards).into_iter().map(trial).collect();
    if let Some((error, slow)) = &pick.drills {
        _ = (trials[0].error.set(error.clone()), trials[0].slow.set(slow.clone()));
    }
    let passes = |trial: &&Trial| {
        trial.excess_loss(trial.error()) == 0.0 && trial.bears_slowness() && trial.recovers() != Some(false)
    };
    let chosen = trials.iter().find(passes).or_else(|| least_bad(&trials))?;

    let problem = Drill::problem(pick, chosen.guards, Vec::new())?;
    let jobs = problem.question.jobs.clone();
    let lines = problem.rule.config(&Case::simulated(problem.question).ok()?.0)?;
    let is_new = chosen.guards != setting.guards;
    let lead = if is_new { format!("\n{}", lines.lead_after(said)) } else { String::new() };
    Some(Safeguards {
        flags: chosen.guards.command_line(&jobs),
        config: lines.in_full(),
        drills: drills::summary(chosen.error(), chosen.slow()),
        recovers: chosen.recovers(),
        recommendation: chosen.in_words(setting.guards, passes(&chosen)) + &lead,
        lines: NotCompared(is_new.then_some(lines)),
    })
}

/// Of those that recover, the simplest that is not clearly worse than the one that loses least.
fn least_bad<'a>(trials: &'a [Trial<'a>]) -> Option<&'a Trial<'a>> {
    let loss = |trial: &Trial| trial.excess_loss(trial.error()) + trial.excess_loss(trial.slow());
    let least = trials.iter().map(loss).fold(f64::INFINITY, f64::min);
    let mut ranked = Vec::from_iter(trials);
    ranked.sort_by(|a, b| loss(a).max(SIMILAR_LOSS * least).total_cmp(&loss(b).max(SIMILAR_LOSS * least)));
    ranked.iter().find(|trial| trial.recovers() != Some(false)).or(ranked.first()).copied()
}

impl Bench<'_> {
    fn second(&self) -> f64 {
        second(&self.pick.evaluation.case.question.jobs)
    }

    /// The guards that were `given`, and then more and more of them.
    fn ladder(&self, proxy: Proxy, given: Guards) -> Vec<Guards> {
        // Once nginx retries an error reply it also counts it, so a few bad requests could ban every server.
        let eject_after =
            given.eject_after.or((proxy == Proxy::Nginx && given.eject_for.is_none()).then_some(0));
        let retrying =
            Guards { retries: given.retries.max(Some(1)), spares_timeouts: true, eject_after, ..given };
        let is_long_enough = |time: &f64| time * self.second() * self.drill.rate >= REQUESTS_PER_EJECTION;
        let time = EJECTIONS.into_iter().find(is_long_enough).unwrap_or(EJECTIONS[EJECTIONS.len() - 1]);
        let time =
            given.check_interval.map_or(time, |interval| rounded(interval * (time / interval).ceil(), 12));
        let ejecting = |failures| Guards {
            eject_after: Some(failures),
            eject_for: given.eject_for.or(Some(time)),
            ..retrying
        };
        // Under one request in a thousand takes that long on a calm day.
        let long =
            self.calm.value(Measure::P999).map(|time| rounded(1.5 * time / self.second(), 1).max(0.001));
        let timing_out = Guards { timeout: given.timeout.or(long), ..ejecting(3) };
        let mut ladder = vec![given];
        for guards in
            [retrying, ejecting(3), ejecting(1), timing_out, Guards { spares_timeouts: false, ..timing_out }]
        {
            ladder.extend((!ladder.contains(&guards)).then_some(guards));
        }
        ladder
    }

    /// Whether the pick sends a slow server more than it can do. Its queue then grows for good, which a short drill hardly shows.
    fn swamps_a_slow_server(&self) -> bool {
        let Evaluation { policy, case, .. } = &self.pick.evaluation;
        matches!(policy, Policy::RoundRobin | Policy::Random)
            && case.question.fleet.max_conns.is_none()
            && case.load >= SLOW
    }

    fn bearable_loss(&self) -> f64 {
        let servers = self.pick.evaluation.case.question.fleet.servers().unwrap_or(1) as f64;
        let calm = self.calm.value(Measure::Loss).unwrap_or_default();
        SIMILAR_LOSS * calm + BEARABLE_LOSS.min(0.1 / servers)
    }
}

impl Trial<'_> {
    fn error(&self) -> Option<&Figures> {
        self.error.get_or_init(|| self.bench.drill.error(self.bench.pick, self.guards)).as_ref()
    }

    fn slow(&self) -> Option<&Figures> {
        self.slow.get_or_init(|| self.bench.drill.slow(self.bench.pick, self.guards)).as_ref()
    }

    fn length_of_spike(&self) -> f64 {
        self.bench
            .drill
            .length_of_spike(self.bench.pick, self.guards.timeout.map(|time| time * self.bench.second()))
    }

    fn recovers(&self) -> Option<bool> {
        let Bench { drill, pick, .. } = self.bench;
        let loss = || drill.loss_after_spike(pick, self.guards, self.length_of_spike());
        *self.recovers.get_or_init(|| Some(loss()? <= self.bench.bearable_loss() + BEARABLE_LOSS))
    }

    /// What a drill loses beyond what is bearable. One that could not be run loses all.
    fn excess_loss(&self, figures: Option<&Figures>) -> f64 {
        let loss = figures.map_or(1.0, |figures| figures.value(Measure::Loss).unwrap_or_default());
        (loss - self.bench.bearable_loss()).max(0.0)
    }

    fn bears_slowness(&self) -> bool {
        if self.guards.timeout.is_none() && self.bench.swamps_a_slow_server() {
            return false;
        }
        let p99 = |figures: &Figures| figures.value(Measure::P99);
        let slowdown = self.slow().and_then(p99).zip(p99(&self.bench.calm)).map(|(slow, calm)| slow / calm);
        self.excess_loss(self.slow()) == 0.0 && slowdown.is_none_or(|slowdown| slowdown <= BEARABLE_SLOWDOWN)
    }

    fn in_words(&self, given: Guards, passes: bool) -> String {
        let (pick, added) = (self.bench.pick, added(self.guards, given));
        let verdict = match (added.is_empty(), passes) {
            (true, true) => "For a bad day it needs nothing more. It".to_owned(),
            (true, false) => {
                "No safeguard gets it through a bad day, so it needs more servers for that. It".to_owned()
            }
            (false, true) => {
                format!("For a bad day, add these safeguards: {}. Then it", added.join("; "))
            }
            (false, false) => format!(
                "No safeguard gets it through a bad day in full, so it needs more servers for that. These do best: {}. Then it",
                added.join("; ")
            ),
        };
        let lost = |figures: Option<&Figures>| figures?.value(Measure::Loss);
        let slow_loss = lost(self.slow())
            .filter(|loss| *loss > 0.0)
            .map(|loss| format!(" and a loss of {}", percent(loss)));
        let spike = typed_time(self.length_of_spike(), pick.evaluation.case.question.jobs.unit());
        let figures = [
            lost(self.error())
                .map(|loss| format!("loses {} of the requests while one server fails", percent(loss))),
            self.slow().and_then(|figures| figures[Measure::P99]).map(|p99| {
                format!("has a p99 of {}{} while one is slow", time(p99, pick), slow_loss.unwrap_or_default())
            }),
            self.recovers().map(|recovers| {
                format!(
                    "{} from {spike} of double the load",
                    if recovers { "recovers" } else { "does not recover" }
                )
            }),
        ];
        format!("{verdict} {}.", listed(&Vec::from_iter(figures.into_iter().flatten()), "and"))
    }
}

/// What some `guards` have beyond those that were `given`, in words.
fn added(guards: Guards, given: Guards) -> Vec<String> {
    let retries = match (guards.retries > given.retries, guards.spares_timeouts) {
        (true, true) => Some("one retry on another server, after an error but not a timeout"),
        (true, false) => Some("one retry on another server"),
        (false, spares_timeouts) => {
            (spares_timeouts && !given.spares_timeouts).then_some("no retry after a timeout")
        }
    };
    let ejection = guards.eject_after.filter(|_| guards.eject_after != given.eject_after).map(|failures| {
        match guards.eject_for {
            Some(time) => format!("leaving a server out for {} s at failure {failures}", short(time, 5)),
            None => "no bans, which a few bad requests could bring on every server".to_owned(),
        }
    });
    let timeout = guards
        .timeout
        .filter(|_| given.timeout.is_none())
        .map(|time| format!("a timeout of {} s", short(time, 5)));
    [timeout, retries.map(str::to_owned), ejection].into_iter().flatten().collect()
}
