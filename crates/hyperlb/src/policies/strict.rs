//! The strict queue limit.

use std::sync::Arc;

use closed_net::{FilledServer, Scheme};
use lb_sim::policies::{Selection, Variant};

use super::{About, Compared, Detail, Rule, Simulator};
use crate::answer::{Figures, Inputs, Measure, Method, Topic};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::question::{Case, Needs, QueueLimit, Theory};
use crate::settings::{Error, Named, Reader};

pub(super) const ABOUT: About = About {
    name: "strict",
    aliases: &[],
    label: "strict queue limit",
    help: "a full server is closed until it reports room; if all are, the job is lost",
    needs: Needs {
        queue_limit: QueueLimit::Required,
        loses_jobs: true,
        takes_workers: false,
        theory: Theory::EqualServers,
        ..Needs::BUDGETED
    },
    compared: Compared::Never,
    suggested: &[],
    read: |reader| Ok(Arc::new(Strict::read(reader)?)),
};

struct Strict {
    variant: Named<Variant>,
    /// Which open server takes a job. It changes no figure that is known exactly.
    selection: Named<Selection>,
}

impl Strict {
    fn read(reader: &mut Reader) -> Result<Self, Error> {
        let variants = [Variant::Idling, Variant::NonIdling, Variant::WorkConserving];
        Ok(Self { variant: reader.choice(Flag::Variant, &variants)?, selection: read_selection(reader)? })
    }
}

impl Rule for Strict {
    fn how_it_works(&self, _case: &Case) -> String {
        "a server takes jobs only while its last report plus the jobs sent since is below the limit"
            .to_owned()
    }

    fn describe(&self, case: &Case, inputs: &mut Inputs) {
        describe_around_selection(&self.selection, case, inputs, |inputs| {
            inputs.reports(case);
            let limit = case.question.dispatch.queue_limit.unwrap_or_default();
            inputs.set(Flag::QueueLimit, limit);
            inputs.set(Flag::Variant, &*self.variant.name);
            inputs.say(Topic::Policy, "Limit", format!("{limit} jobs, {} variant", self.variant.name));
        });
    }

    fn solve(&self, case: &Case, _detail: Detail) -> Result<Figures, Fault> {
        if self.variant.value == Variant::WorkConserving {
            return Err(Fault::NoExactAnswer { policy: ABOUT.name, reason: "--variant work-conserving" });
        }
        let limit = case.queue_limit()?;
        let (scheme, grid_error) = scheme(case, limit)?;
        let figures = Figures { grid_error, ..figures(&scheme, limit, case)? };
        if self.variant.value == Variant::Idling {
            return Ok(figures);
        }
        // The scheme knows what a job finds only at servers that idle while they are open.
        Ok(figures.with(Measure::Waiting, None).with(Measure::JobsAhead, None))
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        let (rate, limit) = (case.reports()?.updates.rate, case.queue_limit()?);
        let strict =
            lb_sim::policies::Strict::new(rate, limit as usize, self.variant.value, self.selection.value)
                .blame(&[Flag::QueueLimit])?;
        Ok(Simulator::new(strict.over(case.network()?)).bounded_by(Some(limit)))
    }
}

/// The scheme, and the error that a grid has left in it.
fn scheme(case: &Case, limit: u64) -> Result<(Scheme, f64), Fault> {
    let (sizes, rate) = (case.solved_sizes(), case.reports()?.updates.rate);
    let Some(any_law) = sizes.any_law() else {
        return Ok((Scheme::strict(sizes.phase_type()?, rate, limit)?, 0.0));
    };
    // The interval starts with the server's work, so a job that ends just as it does is done, and not reported.
    let just_after = ctmc_solve::Timer::periodic(ph_core::Rate::new(rate.get() * (1.0 - 1e-11))?);
    let server = cavity::full_load(any_law, &just_after, limit)?;
    let scheme = Scheme::strict_from(FilledServer {
        utilization: server.max_load,
        reports_per_job_time: rate.get() * case.question.jobs.sizes.mean(),
        wait_probability: server.wait_probability,
        mean_jobs_ahead: server.mean_jobs_ahead,
    })?;
    // The error is relative to the idle time where that is the shorter, but only the busy time counts here.
    Ok((scheme, server.grid_error * (server.queue_pmf[0] / server.max_load).min(1.0)))
}

pub(super) fn read_selection(reader: &mut Reader) -> Result<Named<Selection>, Error> {
    reader.choice(Flag::Select, &[Selection::Random, Selection::Oldest])
}

/// Repeats `--select` where CSV has its column: before the `other` flags in an exact answer, and after them
/// in a simulated one.
pub(super) fn describe_around_selection(
    selection: &Named<Selection>,
    case: &Case,
    inputs: &mut Inputs,
    other: impl FnOnce(&mut Inputs),
) {
    if !case.is_simulated() {
        inputs.set(Flag::Select, &*selection.name);
    }
    other(inputs);
    inputs.set(Flag::Select, &*selection.name);
    inputs.say(Topic::Policy, "Select", format!("{} open server", selection.name));
}

/// The exact figures of servers that open and close by this `scheme`.
pub(super) fn figures(scheme: &Scheme, max_queue: u64, case: &Case) -> Result<Figures, Fault> {
    let (loss, method) = match case.question.fleet.servers() {
        Some(servers) => (scheme.loss(servers, case.load)?, Method::Exact),
        None => (scheme.limiting_loss(case.load)?, Method::Limit),
    };
    Ok(Figures { max_queue: Some(max_queue), ..Figures::new(method) }
        .with_loss(loss.probability(), loss.log10(), case.load * loss.admitted())
        .with(Measure::MaxThroughput, scheme.max_throughput())
        .with(Measure::Messages, scheme.messages_per_job())
        .with(Measure::Waiting, scheme.wait_probability())
        .with(Measure::JobsAhead, scheme.mean_jobs_ahead()))
}
