//! `solve strict` and `solve cooldown`.

use closed_net::{Cooldowns, Scheme};
use ph_core::PhaseType;

use crate::inputs::{read_discipline, read_lossy_load, read_reports};
use crate::reader::Reader;
use crate::{Answer, Cause, Error, Flag, Method, Policy, Scenario, jobs};

/// What `simulate` is offered where no number of servers was given.
const SUGGESTED_SERVERS: u64 = 1000;

pub(crate) fn solve(policy: Policy, scenario: &Scenario) -> Result<Answer, Error> {
    let mut reader = Reader::new(scenario, policy);
    let servers = reader.count(Flag::Servers, closed_net::MAX_SERVERS)?;
    let jobs = jobs::read(&mut reader)?;
    let load = read_lossy_load(&mut reader, &jobs, servers.map(|servers| servers as f64))?;
    read_discipline(&mut reader)?;
    // Which open server takes a job changes no figure that is known exactly.
    reader.word(Flag::Select, &["random", "oldest"])?;
    let simulate_instead = |reason| {
        let servers = servers.unwrap_or(SUGGESTED_SERVERS);
        Error::no_exact_answer(reason, policy, &scenario.clone().with(Flag::Servers, servers))
    };
    let invalid = |cause: closed_net::Error| Error::Invalid { given: scenario.clone(), cause: cause.into() };

    let (scheme, max_queue, is_idling, model) = if policy == Policy::Strict {
        let reports = read_reports(&mut reader, load / jobs.mean())?;
        let limit = reader
            .count(Flag::QueueLimit, ctmc_solve::MAX_QUEUE)?
            .ok_or_else(|| reader.missing(&[Flag::QueueLimit]))?;
        let variant = reader.word(Flag::Variant, &["idling", "non-idling", "work-conserving"])?;
        let model = reader.finish()?;
        if variant == "work-conserving" {
            return Err(simulate_instead("--variant work-conserving"));
        }
        (Scheme::strict(&jobs, reports.rate, limit), limit, variant == "idling", model)
    } else {
        let cooldowns = read_cooldowns(&mut reader, &jobs)?;
        let model = reader.finish()?;
        if jobs.order() > 1 {
            return Err(simulate_instead("cooldown with --jobs other than exp"));
        }
        (Scheme::cooldown(cooldowns), 2, true, model)
    };
    let scheme = scheme.map_err(invalid)?;
    let loss = servers
        .map_or_else(|| scheme.limiting_loss(load), |servers| scheme.loss(servers, load))
        .map_err(invalid)?;
    Ok(Answer {
        max_throughput: Some(scheme.max_throughput()),
        messages_per_job: Some(scheme.messages_per_job()),
        wait_probability: is_idling.then(|| scheme.wait_probability()),
        mean_jobs_ahead: is_idling.then(|| scheme.mean_jobs_ahead()),
        max_queue: Some(max_queue),
        ..Answer::new(policy, model, if servers.is_some() { Method::Exact } else { Method::Limit })
            .with_loss(loss, load)
    })
}

fn read_cooldowns(reader: &mut Reader, jobs: &PhaseType) -> Result<Cooldowns, Error> {
    reader.required(Flag::Cooldowns, |text| {
        let times: Option<Vec<f64>> =
            text.split(',').map(|time| Some(time.trim().parse::<f64>().ok()? / jobs.mean())).collect();
        match times.as_deref() {
            Some(&[after_first, after_second, after_full_report]) => {
                Ok(Cooldowns { after_first, after_second, after_full_report })
            }
            _ => Err(Cause::BadList { valid: "three times, such as 0.5,1.5,1" }),
        }
    })
}
