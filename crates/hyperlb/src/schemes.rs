//! `solve strict` and `solve cooldown`.

use closed_net::{Cooldowns, Scheme};

use crate::inputs::{read_discipline, read_lossy_load, read_reports};
use crate::reader::Reader;
use crate::sources::numbers::number;
use crate::{Answer, Cause, Error, Flag, Method, Policy, Scenario, jobs};

pub(crate) const VARIANTS: &[&str] = &["idling", "non-idling", "work-conserving"];

pub(crate) fn solve(policy: Policy, scenario: &Scenario) -> Result<Answer, Error> {
    let mut reader = Reader::new(scenario, policy);
    let servers = reader.count(Flag::Servers, closed_net::MAX_SERVERS)?;
    let jobs = jobs::read(&mut reader)?;
    let load = read_lossy_load(&mut reader, jobs.mean(), servers.map(|servers| servers as f64))?;
    read_discipline(&mut reader)?;
    // Which open server takes a job changes no figure that is known exactly.
    read_is_oldest(&mut reader)?;
    let simulate_instead = |reason| Error::no_exact_answer(reason, policy, scenario);
    let invalid = |cause: closed_net::Error| Error::invalid(scenario, cause);

    let (scheme, max_queue, is_idling, model) = if policy == Policy::Strict {
        let reports = read_reports(&mut reader, load / jobs.mean())?;
        let limit = reader.required_count(Flag::QueueLimit, ctmc_solve::MAX_QUEUE)?;
        let variant = reader.word(Flag::Variant, VARIANTS)?;
        let model = reader.finish()?;
        if variant == "work-conserving" {
            return Err(simulate_instead("--variant work-conserving"));
        }
        (Scheme::strict(&jobs, reports.rate, limit), limit, variant == "idling", model)
    } else {
        let [after_first, after_second, after_full_report] =
            read_cooldowns(&mut reader)?.map(|time| time / jobs.mean());
        let model = reader.finish()?;
        if jobs.phases() > 1 {
            return Err(simulate_instead("cooldown with --jobs other than exp"));
        }
        (Scheme::cooldown(Cooldowns { after_first, after_second, after_full_report }), 2, true, model)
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

pub(crate) fn read_is_oldest(reader: &mut Reader) -> Result<bool, Error> {
    Ok(reader.word(Flag::Select, &["random", "oldest"])? == "oldest")
}

pub(crate) fn read_cooldowns(reader: &mut Reader) -> Result<[f64; 3], Error> {
    reader.required(Flag::Cooldowns, |text| {
        let times: Option<Vec<f64>> = text.split(',').map(number).collect();
        times
            .and_then(|times| times.try_into().ok())
            .ok_or(Cause::BadList { valid: "three times, such as 0.5,1.5,1" })
    })
}
