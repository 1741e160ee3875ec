//! Pull: servers choose when to report.
//!
//! A report comes only when a job ends or the server is idle, so the next job always starts afresh:
//! every cycle between reports is alike, and no embedded chain is needed.

use lb_numerics::{Resolvent, dot, scaled};
use ph_core::PhaseType;

use super::Visits;
use crate::balance::EstimatedLength::{Lower, Upper};
use crate::balance::{Bracket, PullReports};
use crate::error::Error;
use crate::limit::Limit;
use crate::workload::{Kind, PhaseWorkload};

pub(crate) fn pull(workload: &PhaseWorkload, reports: PullReports) -> Result<Limit, Error> {
    let (jobs, PullReports { after_job, idle_rate, .. }) = (workload.jobs, reports);
    let service = jobs.generator().resolvent(0.0);
    let server = |Kind { speed, .. }| Server {
        jobs,
        service: &service,
        after_job,
        idle_rate: idle_rate / speed,
        speed,
    };
    let mut kinds: Vec<Server> = workload.kinds().into_iter().map(server).collect();
    let at_zero = |kinds: &[Server], bound| {
        workload.excess(&Vec::from_iter(kinds.iter().map(|kind| kind.cycle_without_extra_job(bound))))
    };
    let bracket = Bracket::find(reports.tolerance, 1, |bound| Ok(at_zero(&kinds, bound as f64)))?;
    let level = bracket.fill_level();
    if bracket.on_boundary {
        // On a boundary, adjust the idle rate, within the tolerance, so that it balances the load exactly.
        let excess = at_zero(&kinds, level as f64);
        kinds.iter_mut().for_each(|kind| kind.idle_rate /= excess.exp());
    }
    let extra_rate = bracket.parameter("ν", reports.total.min(workload.work()), |rate| {
        Ok(workload
            .excess(&Vec::from_iter(kinds.iter().map(|kind| kind.cycle(level, rate / kind.speed, None)))))
    })?;
    let queue = |kind: &Server| {
        let (rate, mut visits) = (extra_rate / kind.speed, Visits::new(level, jobs.phases()));
        kind.cycle(level, rate, Some(&mut visits));
        visits.queue(bracket.bound, rate, 0.0)
    };
    let limit = Limit::from_joins(workload, kinds.iter().map(queue).collect())?;
    Ok(limit.bounded(bracket.bound, Some(extra_rate / workload.mean_size)))
}

/// One kind of server. Its unit of time is its own mean job time.
struct Server<'a> {
    speed: f64,
    jobs: &'a PhaseType,
    service: &'a Resolvent,
    /// δ₁, the probability of a report after a completion.
    after_job: f64,
    /// δ₀, the rate of reports while idle.
    idle_rate: f64,
}

impl Server<'_> {
    /// The mean time per cycle until an idle server reports, if it falls idle unreported with this `probability`.
    fn idle_time(&self, probability: f64) -> f64 {
        if probability == 0.0 { 0.0 } else { probability / self.idle_rate }
    }

    /// The mean busy and idle time of a cycle from `bound` jobs, with no extra job.
    fn cycle_without_extra_job(&self, bound: f64) -> (f64, f64) {
        let log_unreported = bound * (-self.after_job).ln_1p();
        let completions =
            if self.after_job == 0.0 { bound } else { -log_unreported.exp_m1() / self.after_job };
        (completions, self.idle_time(log_unreported.exp()))
    }

    /// The mean busy and idle time of a cycle from `level` jobs, recorded in `visits` if given.
    fn cycle(&self, level: usize, extra_rate: f64, mut visits: Option<&mut Visits>) -> (f64, f64) {
        let (initial, exit, unreported) = (self.jobs.initial(), self.jobs.exit_rates(), 1.0 - self.after_job);
        // The time in each phase of one job: before the extra job comes, after it, and in all.
        let before = self.jobs.generator().resolvent(extra_rate).times_from(initial);
        let after = self.service.times_from(&scaled(extra_rate, &before));
        let whole = self.service.times_from(initial);
        let (stays_lower, is_raised) = (dot(&before, exit), dot(&after, exit));

        // The probability of starting the next job with each estimate.
        let (mut lower, mut upper, mut busy) = (1.0, 0.0, 0.0);
        for length in (1..=level).rev() {
            let completes = (lower * stays_lower, lower * is_raised + upper);
            if let Some(visits) = &mut visits {
                visits.stay(Lower, length, lower, &before);
                visits.stay(Upper, length + 1, lower, &after);
                visits.stay(Upper, length + 1, upper, &whole);
                visits.report(length - 1, self.after_job * completes.0, initial);
                visits.report(length, self.after_job * completes.1, initial);
            }
            busy += lower + upper;
            (lower, upper) = (unreported * completes.0, unreported * completes.1);
        }
        let waiting = if lower == 0.0 { 0.0 } else { lower / (self.idle_rate + extra_rate) };
        let extra = upper + extra_rate * waiting;
        let finished = self.idle_time(unreported * extra);
        if let Some(visits) = visits {
            visits.stay(Upper, 1, extra, &whole);
            visits.stay(Lower, 0, waiting, initial);
            visits.stay(Upper, 0, finished, initial);
            visits.report(0, self.idle_rate * waiting + extra, initial);
        }
        (busy + extra, waiting + finished)
    }
}
