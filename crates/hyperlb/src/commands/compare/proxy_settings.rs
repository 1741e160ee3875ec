//! The candidates of `compare --proxy`: that proxy's algorithms, each with the options that matter most.

use super::candidates::{Candidate, Candidates};
use crate::cause::{Cause, Fault};
use crate::commands::logged;
use crate::flags::Flag;
use crate::methods::{Problem, Simulation};
use crate::proxies::{Algorithm, Guards, Offer, Proxy, Setting};
use crate::question::{Case, Needs, PerServer, Question, RunSettings, Waiting, Weights};
use crate::settings::{Error, Reader, Scenario};

impl Candidates {
    pub(super) fn read_for_proxy(scenario: Scenario) -> Result<Self, Error> {
        let mut reader = Reader::new(&scenario, "compare --proxy");
        let proxy = Proxy::read(&mut reader)?.ok_or_else(|| reader.missing(&[Flag::Proxy]))?;
        let first = Setting::new(proxy, proxy.offers()[0], Guards::read(proxy, &mut reader)?);
        // With no cap of the user's, a timeout is for the rows that bring their own.
        let brings_caps = proxy.has_queue() && !scenario.has(&[Flag::MaxConns]);
        let waiting = if brings_caps { Waiting::InOneQueue } else { Waiting::BehindCaps };
        let question = Question::read(&mut reader, &Needs { waiting, ..Needs::COUNTING })?;
        let run = RunSettings::read(&mut reader)?;
        reader.finish()?;

        let explained = |fault| scenario.explain(fault);
        let mut all = Vec::new();
        for (setting, question) in beside_the_log(settings(first, &question), &question, &scenario)? {
            let policy = setting.offer.algorithm.policy();
            let problem = Problem::of_proxy(policy, setting, question.narrowed_to(&policy.about().needs));
            match Simulation::new(problem.clone()) {
                // The proxy has this algorithm, but not with weights or a slow start.
                Err(Fault::Flags(flags, Cause::NotInProxy { .. }))
                    if flags.contains(&Flag::Weights) || flags.contains(&Flag::SlowStart) => {}
                Err(fault) if !fault.is_instability() => return Err(explained(fault)),
                _ => all.push(Candidate { problem, scenario: scenario.clone(), setting: Some(setting) }),
            }
        }
        let mut shared = question;
        shared.dispatch.backlog.take_if(|backlog| brings_caps && !backlog.loses_jobs());
        first.adapt(&mut shared);
        let (shared, _) = Case::simulated(shared).map_err(explained)?;
        Ok(Self { scenario, shared, run: Some(run), switches: Vec::new(), proxy: Some(first), all })
    }
}

/// With a log, the setting that it shows comes first, and is the one that gains are measured against.
fn beside_the_log(
    mut all: Vec<(Setting, Question)>,
    question: &Question,
    scenario: &Scenario,
) -> Result<Vec<(Setting, Question)>, Error> {
    let Some(log) = &question.jobs.log else { return Ok(all) };
    let is_plain =
        |(setting, _): &(Setting, Question)| setting.offer.algorithm.policy() == logged::policy(log);
    let Some(place) = all.iter().position(is_plain).filter(|_| log.setting.routing.is_clear) else {
        return Ok(all);
    };
    let mut own = all[place].clone();
    let as_logged = logged::with_setting(scenario.clone(), log);
    let is_same_fleet = question.fleet.servers() == Some(log.servers.len() as u64);
    if as_logged != *scenario && (is_same_fleet || log.setting.weights.is_none()) {
        own.1 = Question::read(
            &mut Reader::new(&as_logged, "compare --log"),
            &Needs { waiting: Waiting::BehindCaps, ..Needs::COUNTING },
        )?;
        own.0.offer.default = None;
    } else {
        all.remove(place);
    }
    own.0.is_logged = Some(true);
    all.iter_mut().for_each(|(setting, _)| setting.is_logged = Some(false));
    Ok([own].into_iter().chain(all).collect())
}

/// The plain ones first.
fn settings(first @ Setting { proxy, .. }: Setting, question: &Question) -> Vec<(Setting, Question)> {
    let plain = |&offer: &Offer| (Setting { offer, ..first }, question.clone());
    let has_caps = question.fleet.max_conns.is_some();
    let has_no_queue = has_caps || question.fleet.has_endless_workers();
    let offers =
        proxy.offers().iter().filter(|offer| !(has_no_queue && offer.algorithm == Algorithm::SharedQueue));
    let mut all: Vec<(Setting, Question)> = offers.map(plain).collect();
    if question.fleet.is_unequal() && question.fleet.weights.is_none() {
        let mut weighted = variants(&all, |_, question| question.fleet.weights = Some(Weights::Capacity));
        // Two offers may differ only in that one is a default.
        let algorithms: Vec<Algorithm> =
            weighted.iter().map(|(setting, _)| setting.offer.algorithm).collect();
        let mut places = 0..;
        weighted.retain(|(setting, _)| {
            algorithms.iter().position(|other| *other == setting.offer.algorithm) == places.next()
        });
        // With one queue and equal speeds, it makes no difference which free worker gets a job.
        let has_one_speed = question.fleet.speeds.as_ref().is_none_or(|speeds| speeds.common().is_some());
        let is_idle = |setting: &Setting| {
            setting.offer.algorithm == Algorithm::SharedQueue
                && has_one_speed
                && question.dispatch.network.dispatchers == 1
        };
        all.extend(weighted.into_iter().filter(|(setting, _)| !is_idle(setting)));
    }
    if proxy.has_zone() && question.dispatch.network.dispatchers > 1 {
        let mut zoned = variants(&all, |setting, question| {
            (setting.has_zone, question.dispatch.network.dispatchers) = (true, 1)
        });
        // Random draws have nothing to share.
        zoned.retain(|(setting, _)| has_caps || setting.offer.algorithm != Algorithm::Random);
        all.extend(zoned);
    }
    all.into_iter().flat_map(with_caps_spelt_out).collect()
}

/// Each of `all` with a `change`, after which it is no default.
fn variants(
    all: &[(Setting, Question)],
    change: impl Fn(&mut Setting, &mut Question),
) -> Vec<(Setting, Question)> {
    let mut variants = all.to_vec();
    for (setting, question) in &mut variants {
        setting.offer.default = None;
        change(setting, question);
    }
    variants
}

/// A shared queue takes no weights and is one dispatcher's. Otherwise it becomes least connections with a cap
/// at the workers and, for several dispatchers, also with a cap at each one's share of them.
fn with_caps_spelt_out((mut setting, question): (Setting, Question)) -> Vec<(Setting, Question)> {
    let dispatchers = question.dispatch.network.dispatchers;
    if setting.offer.algorithm != Algorithm::SharedQueue
        || (dispatchers == 1 && question.fleet.weights.is_none())
    {
        return vec![(setting, question)];
    }
    setting.offer.algorithm = Algorithm::LeastConnections;
    let workers = question.fleet.workers.clone().unwrap_or(PerServer::shared(1));
    let share = workers
        .common()
        .map(|all| all.div_ceil(dispatchers))
        .filter(|&share| Some(share) != workers.common());
    let capped = |caps| {
        let mut question = question.clone();
        question.fleet.max_conns = Some(caps);
        (setting, question)
    };
    [workers].into_iter().chain(share.map(PerServer::shared)).map(capped).collect()
}
