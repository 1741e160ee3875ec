//! The public function of each policy. It checks its arguments, and hands them to the solver for the
//! [route](Route) of the workload.

use ctmc_solve::Timer;
use lb_numerics::require;
use ph_core::{Law, Load, PhaseType, Probability, Rate};

use crate::any_law;
use crate::balance::PullReports;
use crate::error::Error;
use crate::limit::Limit;
use crate::phases;
use crate::response::ResponseTime;
use crate::tagged;
use crate::workers;
use crate::workload::{JobSizes, Kind, Offered, Route, Workload};

/// The most servers that a job may probe.
pub const MAX_CHOICES: u32 = 1_000_000;

/// Calls the solver of this name that suits the workload. With jobs of any law and several workers there is none.
macro_rules! by_route {
    ($solver:ident($workload:ident $(, $argument:ident)?)) => {
        match $workload.route()? {
            Route::Phases(workload) => phases::$solver(&workload $(, $argument)?),
            Route::Workers(workload) => workers::$solver(&workload $(, $argument)?),
            Route::AnyLaw(workload) => any_law::$solver(&workload $(, $argument)?),
            Route::AnyLawWorkers(_) => Err(Error::BeyondTheory { needs: "phase-type jobs" }),
        }
    };
}

/// Servers report their queue length when `timer` expires. The dispatcher sends each job to a
/// server with the lowest estimate, and adds one to that estimate.
///
/// The [fixed point](Limit::fixed_point) is ν, the rate at which a server with the lowest estimate is sent
/// a job. The number of messages per job is the update rate divided by the arrival rate.
///
/// ```
/// use ctmc_solve::Timer;
/// use ph_core::{Load, PhaseType, Rate};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// let limit = cavity::push(&workload, &Timer::exponential(Rate::new(0.3)?))?;
/// assert_eq!(limit.max_queue(), Some(9));
/// assert!((limit.response_time().mean() - 6.008105388).abs() < 1e-9);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Hellemans, Kielanski and Van Houdt, *Performance of Load Balancers with Bounded Maximum Queue
/// Length in Case of Non-Exponential Job Sizes* (arXiv:2201.03905), for the policy, and Van Houdt, *On the
/// Maximum Queue Length of the Hyper Scalable Load Balancing Push Strategy*, section 2, for the queue
/// bound. The chain with ν is derived here, and its results are not checked against the first paper.
///
/// # Errors
///
/// [`Error::QueuesTooLong`] if reports are too rare for the load, and [`Error::Law`] if the reports per mean job size
/// are outside 1e-15 to 1e15 or the laws make it too much work. [`Error::NeedsPhaseType`] for a timer of several
/// phases with one worker and jobs [of any law](Workload::of_sizes). [`Error::BeyondTheory`] for several workers,
/// unless the jobs are phase-type with one phase.
pub fn push(workload: &Workload, timer: &Timer) -> Result<Limit, Error> {
    by_route!(push(workload, timer))
}

/// Servers report after a completion with probability `completion_probability` (δ₁), and while idle
/// at whatever rate brings their reports to `update_rate` (δ). The dispatcher is that of [`push`].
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
/// Source: arXiv:2201.03905, as for [`push`]. The chain is derived here, and is not checked against that paper.
///
/// # Errors
///
/// [`Error::Overspent`] if the reports after completions leave none for idle servers, unless every completion is
/// reported. [`Error::QueuesTooLong`], [`Error::Law`] and [`Error::BeyondTheory`] as for [`push`].
pub fn pull(
    workload: &Workload,
    update_rate: Rate,
    completion_probability: Probability,
) -> Result<Limit, Error> {
    let reports = PullReports::new(workload, update_rate, completion_probability)?;
    by_route!(pull(workload, reports))
}

/// Jobs come in large batches. Each batch probes some servers, at `update_rate` per server, and
/// gives its jobs one by one to the shortest of their queues.
///
/// A probed queue is filled to m, or to m + 1 with the probability c, which is the
/// [fixed point](Limit::fixed_point). The bound is that of [`push`] with exponential timers.
///
/// ```
/// use ph_core::{Load, PhaseType, Rate};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.8)?)?;
/// assert_eq!(cavity::water_filling(&workload, Rate::new(0.4)?)?.max_queue(), Some(5));
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: arXiv:2201.03905, as for [`push`]. The chain is derived here, and is not checked against that paper.
///
/// # Errors
///
/// [`Error::QueuesTooLong`], [`Error::Law`] and [`Error::BeyondTheory`] as for [`push`].
pub fn water_filling(workload: &Workload, update_rate: Rate) -> Result<Limit, Error> {
    by_route!(water_filling(workload, update_rate))
}

/// Jobs are routed at random to servers of speed 1 − p, for p = `central_share`. The rest of the
/// capacity is one central server, which keeps removing the newest job of a longest queue.
///
/// A removed job leaves at once. The [fixed point](Limit::fixed_point) is ω, the rate of removals
/// from a queue at the bound. With p = 0 this is [`random`] routing, and with p at least the load
/// every queue is empty; neither has a fixed point.
///
/// ```
/// use ph_core::{Load, PhaseType, Probability};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.8)?)?;
/// assert_eq!(cavity::pooling(&workload, Probability::new(0.3)?)?.max_queue(), Some(3));
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: arXiv:2201.03905, as for [`push`]. The chain is derived here, and is not checked against that paper.
///
/// # Errors
///
/// [`Error::QueuesTooLong`] if the central server is too small for the load, [`Error::NeedsPhaseType`] for jobs [of
/// any law](Workload::of_sizes), and otherwise [`Error::BeyondTheory`] for several workers.
pub fn pooling(workload: &Workload, central_share: Probability) -> Result<Limit, Error> {
    workload.0.check_equal("pooling")?;
    match workload.route()? {
        Route::Phases(workload) => phases::pooling(&workload, central_share.get()),
        Route::Workers(_) => Err(Error::BeyondTheory { needs: "policies other than pooling" }),
        Route::AnyLaw(_) | Route::AnyLawWorkers(_) => Err(Error::NeedsPhaseType { model: "pooling" }),
    }
}

/// Each job goes to a server chosen at random, which makes every server an M/G/c queue.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::random(&workload)?.response_time().mean() - 10.0).abs() < 1e-12);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: the classical results for that queue, with the Pollaczek–Khinchine formula for the mean.
///
/// # Errors
///
/// [`Error::Law`] if the result fails its own check against Little's law. [`Error::BeyondTheory`] for several workers,
/// if the jobs are [of any law](Workload::of_sizes) or there are over 300 ways to spread the workers over their phases.
pub fn random(workload: &Workload) -> Result<Limit, Error> {
    kind_by_kind(workload, |workload| by_route!(random(workload)))
}

/// For a policy that sends every server the same stream of jobs, whatever its queue.
fn kind_by_kind(workload: &Workload, solve: fn(&Workload) -> Result<Limit, Error>) -> Result<Limit, Error> {
    workload.0.check_stable(1.0)?;
    let of_kind = |kind: Kind| {
        let load = Load::new(workload.0.load.get() / kind.speed)?;
        Ok((kind.share, 1.0, solve(&Workload(Offered { load, ..workload.0.of_kind(kind) }))?))
    };
    Ok(Limit::of_kinds(workload.0.kinds().into_iter().map(of_kind).collect::<Result<_, Error>>()?))
}

/// The servers take jobs in turn, so each sees arrivals at equal gaps. It costs no messages.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::round_robin(&workload)?.response_time().mean() - 5.1787).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: the classical phase-type wait (α₊, S + s·α₊) of the D/PH/1 queue.
///
/// # Errors
///
/// [`Error::Law`] if the jobs have too many phases, or the wait does not converge. [`Error::BeyondTheory`] for several
/// workers, unless the jobs are phase-type with one phase.
pub fn round_robin(workload: &Workload) -> Result<Limit, Error> {
    kind_by_kind(workload, |workload| by_route!(round_robin(workload)))
}

/// Each job probes `choices` servers and joins the shortest of their queues.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::power_of_d(&workload, 2)?.mean_jobs() - 2.3527).abs() < 5e-5);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Mitzenmacher, *The Power of Two Choices in Randomized Load Balancing*, 2001, for the policy. The
/// tests check the limits in Gast, Bortolussi and Tribastone, *Size Expansions of Mean Field Approximation*
/// (Performance 2018).
///
/// # Errors
///
/// [`Error::Law`] unless `choices` is from 1 to [`MAX_CHOICES`], and [`Error::QueuesTooLong`] if jobs vary so much
/// that queues pass [`MAX_QUEUE`](crate::MAX_QUEUE), or 20000 for jobs of any law. [`Error::BeyondTheory`] as for
/// [`round_robin`], or with one choice as for [`random`].
pub fn power_of_d(workload: &Workload, choices: u32) -> Result<Limit, Error> {
    let choices = check_choices(choices)?;
    if choices == 1.0 {
        return random(workload);
    }
    if workload.0.speeds.len() > 1 {
        workload.0.check_stable(choices)?;
        let rate = workload.arrival_rate();
        return tagged::self_consistent(workload, |server, shares| {
            server.join(rate * shares.shortest_of(choices as u32, server.length()), 0);
        });
    }
    by_route!(power_of_d(workload, choices))
}

/// [`power_of_d`] on servers that refuse a job once they hold `server_limit`. One choice is random routing.
///
/// The `load` is that of each of the `workers`, and may pass 1.
///
/// ```
/// // An M/M/1/3 queue at load 2 has 0 to 3 jobs as 1 : 2 : 4 : 8.
/// let limit = cavity::power_of_d_with_server_limit(&ph_core::PhaseType::exponential(), 2.0, 1, 1, 3)?;
/// assert!((limit.refusal_probability().unwrap() - 8.0 / 15.0).abs() < 1e-14);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::BeyondTheory`] unless the jobs are exponential, and [`Error::Law`] for a limit outside 1 to 5000, or otherwise
/// as for [`power_of_d`].
pub fn power_of_d_with_server_limit(
    jobs: &PhaseType,
    load: f64,
    workers: u64,
    choices: u32,
    server_limit: u64,
) -> Result<Limit, Error> {
    if jobs.phases() > 1 {
        return Err(Error::BeyondTheory { needs: "exponential jobs, if the servers have a limit" });
    }
    let at_load = |load| Workload::new(jobs, Load::new(load)?)?.with_workers(workers);
    at_load(0.5).and(check_choices(choices))?;
    match workers::limited(jobs.mean(), load, workers, choices, server_limit)? {
        Some(limit) => Ok(limit),
        None => Ok(power_of_d(&at_load(load)?, choices)?.refusing(0.0, server_limit)),
    }
}

/// Each job probes `choices` servers and joins the one with the least work left: LL(d).
///
/// The answer holds for any sizes. It has no queue lengths, and a job waits with the probability loadᵈ. The mean comes from a
/// grid that is halved until it moves by less than 3e-6 of itself, or at worst by 3e-4.
///
/// ```
/// use ph_core::{Load, PhaseType};
///
/// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.9)?)?;
/// assert!((cavity::least_work(&workload, 2)?.mean() - 2.050285).abs() < 1e-6);
/// # Ok::<(), cavity::Error>(())
/// ```
///
/// Source: Hellemans and Van Houdt, *On the Power-of-d-choices with Least Loaded Server Selection*, 2018.
///
/// # Errors
///
/// [`Error::Law`] unless `choices` is from 1 to [`MAX_CHOICES`], or if the grid does not converge. [`Error::BeyondTheory`] for
/// several workers, and [`Error::NeedsEqualServers`].
pub fn least_work(workload: &Workload, choices: u32) -> Result<ResponseTime, Error> {
    if check_choices(choices)? == 1.0 {
        return Ok(random(workload)?.response_time().clone());
    }
    workload.0.check_equal("the least work left")?;
    match workload.route()? {
        Route::AnyLaw(workload) => any_law::least_work(&workload, choices),
        Route::Phases(own) => {
            any_law::least_work(&own.with_jobs(&JobSizes::new(&Law::try_from(own.jobs)?)?), choices)
        }
        _ => Err(Error::BeyondTheory { needs: "policies that count jobs" }),
    }
}

fn check_choices(choices: u32) -> Result<f64, Error> {
    let is_valid = (1..=MAX_CHOICES).contains(&choices);
    Ok(require(is_valid, "the number of choices", choices.into(), "from 1 to 1000000")?)
}

/// Each job goes to an idle server, of which there always is one, so no job waits.
///
/// With one worker this is also the limit of joining the shortest queue. With several, each free worker counts as
/// an idle server.
///
/// Source: Lu, Xie, Kliot, Geller, Larus and Greenberg, *Join-Idle-Queue: A Novel Load Balancing Algorithm
/// for Dynamically Scalable Web Services*, 2011, for the policy.
///
/// # Errors
///
/// [`Error::Law`] if the result fails its own check against Little's law.
pub fn join_idle_queue(workload: &Workload) -> Result<Limit, Error> {
    workload.0.check_equal("joining an idle queue")?;
    match workload.route()? {
        Route::Phases(workload) => phases::join_idle_queue(&workload),
        Route::Workers(workload) => workers::join_idle_queue(&workload),
        Route::AnyLaw(workload) | Route::AnyLawWorkers(workload) => any_law::join_idle_queue(&workload),
    }
}
