//! The exact figures of closed loops, of servers that slow down as they fill, and of jobs that lose patience.

use closed_net::{ClosedLoop, ErlangA, Station};

use crate::answer::{Figures, Measure, Method, wait_beyond};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Question};

/// For random routing, unless the question has neither a closed loop nor a curve.
pub(super) fn at_random(case: &Case) -> Option<Result<Figures, Fault>> {
    let question = &case.question;
    (question.closed_loop().is_some() || question.fleet.scaling.is_some()).then(|| {
        let Question { jobs, fleet, .. } = question;
        let (kind, size) =
            (fleet.kind_with(fleet.workers.as_ref().map(|_| fleet.most_workers())), jobs.sizes.mean());
        if !(jobs.sizes.is_exponential() || !fleet.is_fcfs() || fleet.has_endless_workers()) {
            return Err(Fault::NoExactAnswer {
                policy: "random",
                reason: "such a fleet of FCFS servers with --jobs other than exp",
            });
        }
        let rates: Option<Vec<f64>> = fleet
            .scaling
            .as_ref()
            .map(|scaling| scaling.speeds(kind.workers).map(|speed| speed / size).collect());
        match (question.closed_loop(), rates) {
            (Some(_), rates) => {
                let queue = Station::Queue { servers: kind.workers, service_time: size };
                closed_loop(
                    case,
                    &rates.map_or(queue, |rates| Station::LoadDependent { rates }),
                    fleet.servers().unwrap_or(1),
                )
            }
            (None, rates) => open(case, case.load * kind.top_speed / size, &rates.unwrap_or_default()),
        }
    })
}

/// For a shared queue, unless the question has neither a closed loop nor a queue timeout.
pub(super) fn in_one_queue(case: &Case) -> Option<Result<Figures, Fault>> {
    let (Question { jobs, fleet, dispatch, .. }, is_closed) =
        (&case.question, case.question.closed_loop().is_some());
    let (backlog, size) = (dispatch.backlog.unwrap_or_default(), jobs.sizes.mean());
    (is_closed || backlog.timeout.is_some()).then(|| {
        let beyond = |reason| Err(Fault::NoExactAnswer { policy: "shared-queue", reason });
        let workers = fleet
            .capacity()
            .ok_or(Fault::Missing { subject: "--queue-timeout", any_of: &[Flag::Servers] })?;
        match backlog.timeout {
            _ if !jobs.sizes.is_exponential() => beyond("such a queue with --jobs other than exp"),
            _ if is_closed && backlog.loses_jobs() => beyond("a closed loop that loses jobs"),
            None => closed_loop(case, &Station::Queue { servers: workers as u64, service_time: size }, 1),
            Some(patience) => {
                let ErlangA { loss, wait_probability, mean_wait, .. } =
                    ErlangA::new(workers as u64, case.load * workers, patience / size, backlog.most)?;
                Ok(with_mean(Method::Exact, size * (1.0 + mean_wait), size)
                    .with_loss(loss.probability(), loss.log10(), case.load * loss.admitted())
                    .with(Measure::Goodput, case.load * loss.admitted() * workers / size)
                    .with(Measure::Waiting, wait_probability))
            }
        }
    })
}

fn closed_loop(case: &Case, server: &Station, copies: u64) -> Result<Figures, Fault> {
    let question @ Question { jobs, fleet, clients, .. } = &case.question;
    let found =
        ClosedLoop::new(question.closed_loop().unwrap_or_default(), clients.mean_think(), server, copies)?;
    let throughput = fleet.capacity().map(|capacity| found.goodput * jobs.sizes.mean() / capacity);
    Ok(with_mean(Method::Exact, found.mean_response, jobs.sizes.mean())
        .with(Measure::Goodput, found.goodput)
        .with(Measure::Throughput, throughput))
}

/// Each server gets jobs at the `arrival_rate`.
fn open(case: &Case, arrival_rate: f64, rates: &[f64]) -> Result<Figures, Fault> {
    if rates.last().is_some_and(|full| *full <= arrival_rate) {
        return Err(Fault::NoExactAnswer {
            policy: "random",
            reason: "a load that a full server cannot keep up with, so that its calm ends sooner or later,",
        });
    }
    let mean = closed_net::load_dependent_response(arrival_rate, rates)?;
    Ok(with_mean(Method::Limit, mean, case.question.jobs.sizes.mean()))
}

fn with_mean(method: Method, mean: f64, size: f64) -> Figures {
    let figures = Figures { has_only_means: true, ..Figures::new(method) };
    figures
        .with(Measure::Mean, mean)
        .with(Measure::Wait, wait_beyond(mean, size))
        .with(Measure::Messages, 0.0)
}
