//! Pull: servers choose when to report.
//!
//! A report comes only when a job ends or the server is idle, so the next job always starts afresh:
//! every cycle between reports is alike, and no embedded chain is needed.

use lb_numerics::{Resolvent, dot, load_excess, scaled};
use ph_core::{PhaseType, Probability, Rate};

use crate::balance::bracket::Bracket;
use crate::balance::reports::{EstimatedLength, PullReports};
use crate::error::Error;
use crate::limit::Limit;
use crate::visits::Visits;
use crate::workload::{Route, Workload};

/// Servers report after a completion with probability `completion_probability` (δ₁), and while idle
/// at whatever rate brings their reports to `update_rate` (δ). The dispatcher is that of [`push`](crate::push).
///
/// The [fixed point](Limit::fixed_point) is ν, the rate at which a server with the lowest estimate
/// is sent a job. The queue bound does not depend on the shape of the job sizes.
///
/// ```
/// use ph_core::{Load, PhaseType, Probability, Rate};
///
/// let workload = cavity::Workload::new(&PhaseType::erlang(3)?, Load::new(0.75)?)?;
/// let limit = cavity::pull(&workload, Rate::new(0.15)?, Probability::new(0.0)?)?;
/// assert_eq!(limit.max_queue(), Some(5));
/// assert!((limit.response_time().mean() - 3.0).abs() < 1e-12);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Hellemans, Kielanski and Van Houdt, *Performance of Load Balancers with Bounded Maximum Queue
/// Length in Case of Non-Exponential Job Sizes* (arXiv:2201.03905), for the policy. Its chain is derived
/// here, and the results are not checked against that paper.
///
/// # Errors
///
/// [`Error::Overspent`] if the reports after completions leave none for idle servers, unless every
/// completion is reported. Otherwise as [`push`](crate::push).
pub fn pull(
    workload: &Workload,
    update_rate: Rate,
    completion_probability: Probability,
) -> Result<Limit, Error> {
    let workload = match &workload.0 {
        Route::Phases(workload) => workload,
        Route::AnyLaw(workload) => {
            let reports = PullReports::new(workload, update_rate, completion_probability)?;
            return crate::any_law::pull(workload.with_one_worker()?, reports);
        }
    };
    let PullReports { total: reports, after_job: reported, spare, idle_rate, tolerance } =
        PullReports::new(workload, update_rate, completion_probability)?;
    if workload.workers > 1 {
        return crate::workers::bounded::pull(workload, spare, reported);
    }
    let mut server = Server {
        jobs: &workload.jobs,
        service: workload.jobs.generator().resolvent(0.0),
        reported,
        idle_rate,
    };
    let bracket = Bracket::find(tolerance, 1, |bound| {
        let (busy, idle) = server.cycle_without_extra_job(bound as f64);
        Ok(load_excess(busy, idle, workload.load.get()))
    })?;
    let level = bracket.fill_level();
    if level as u64 == bracket.bound {
        // On a boundary, use the idle rate that balances the load exactly. It differs from the computed one
        // only within the tolerance.
        let (busy, idle) = server.cycle_without_extra_job(level as f64);
        server.idle_rate /= load_excess(busy, idle, workload.load.get()).exp();
    }
    let extra_rate = bracket.parameter("ν", reports.min(workload.work()), |extra_rate| {
        let (busy, idle) = server.cycle(level, extra_rate, None);
        Ok(load_excess(busy, idle, workload.load.get()))
    })?;
    let mut visits = Visits::new(level, workload.jobs.phases());
    server.cycle(level, extra_rate, Some(&mut visits));
    let limit = Limit::from_law(workload, visits.into_law(bracket.bound, extra_rate, 0.0))?;
    Ok(limit.bounded(bracket.bound, Some(extra_rate / workload.mean_size)))
}

struct Server<'a> {
    jobs: &'a PhaseType,
    service: Resolvent,
    /// δ₁.
    reported: f64,
    /// δ₀.
    idle_rate: f64,
}

impl Server<'_> {
    /// The mean idle time per cycle spent waiting to report, if the server falls idle unreported with this
    /// `probability`.
    fn idle_time(&self, probability: f64) -> f64 {
        if probability == 0.0 { 0.0 } else { probability / self.idle_rate }
    }

    /// The mean busy and idle time of a cycle from `bound` jobs, with no extra job.
    fn cycle_without_extra_job(&self, bound: f64) -> (f64, f64) {
        let log_unreported = bound * (-self.reported).ln_1p();
        let completions = if self.reported == 0.0 { bound } else { -log_unreported.exp_m1() / self.reported };
        (completions, self.idle_time(log_unreported.exp()))
    }

    /// The mean busy and idle time of a cycle from `level` jobs, recorded in `visits` if given.
    fn cycle(&self, level: usize, extra_rate: f64, mut visits: Option<&mut Visits>) -> (f64, f64) {
        let (initial, exit, unreported) = (self.jobs.initial(), self.jobs.exit_rates(), 1.0 - self.reported);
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
                visits.stay(EstimatedLength::Lower, length, lower, &before);
                visits.stay(EstimatedLength::Upper, length + 1, lower, &after);
                visits.stay(EstimatedLength::Upper, length + 1, upper, &whole);
                visits.report(length - 1, self.reported * completes.0, initial);
                visits.report(length, self.reported * completes.1, initial);
            }
            busy += lower + upper;
            (lower, upper) = (unreported * completes.0, unreported * completes.1);
        }
        let waiting = if lower == 0.0 { 0.0 } else { lower / (self.idle_rate + extra_rate) };
        let extra = upper + extra_rate * waiting;
        let finished = self.idle_time(unreported * extra);
        if let Some(visits) = visits {
            visits.stay(EstimatedLength::Upper, 1, extra, &whole);
            visits.stay(EstimatedLength::Lower, 0, waiting, initial);
            visits.stay(EstimatedLength::Upper, 0, finished, initial);
            visits.report(0, self.idle_rate * waiting + extra, initial);
        }
        (busy + extra, waiting + finished)
    }
}
