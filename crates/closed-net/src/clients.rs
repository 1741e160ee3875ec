//! Clients that wait for each reply, or give up while they wait for a worker.

use lb_numerics::afford;

use crate::error::{check_count, check_positive, check_servers};
use crate::wide::Wide;
use crate::{Error, Loss, Network, Station, erlang_b};

/// Terms that are this small beside their sum are left out.
const NEGLIGIBLE: f64 = 1e-18;

/// A fixed number of clients, each of which thinks, sends a job to a server chosen at random, and waits for the reply.
///
/// The think time may have any law. So may the sizes, where all jobs at a server share it; otherwise they are exponential.
///
/// ```
/// use closed_net::{ClosedLoop, Station};
///
/// // Four clients before one queue for two workers leave 0 to 4 jobs there as 1 : 4 : 6 : 6 : 3.
/// let found = ClosedLoop::new(4, 1.0, &Station::Queue { servers: 2, service_time: 1.0 }, 1)?;
/// assert!((found.goodput - 1.7).abs() < 1e-14);
/// # Ok::<(), closed_net::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ClosedLoop {
    /// Replies per time unit.
    pub goodput: f64,
    /// The mean time from sending a job to its reply.
    pub mean_response: f64,
}

impl ClosedLoop {
    /// So many `clients` with this mean `think` time, before so many `copies` of a `server`.
    ///
    /// # Errors
    ///
    /// As [`Network::with_visits`] and [`Network::solve`], but the think time may be 0.
    pub fn new(clients: u64, think: f64, server: &Station, copies: u64) -> Result<Self, Error> {
        let copies = check_count("the number of servers", copies, 1..=99_999)? as usize;
        let (mut stations, mut visits) =
            (vec![server.clone(); copies], vec![(copies as f64).recip(); copies]);
        if think != 0.0 {
            stations.push(Station::Delay { service_time: think });
            visits.push(1.0);
        }
        let one = Network::with_visits(&stations, &visits)?.solve(clients)?.stations()[0];
        Ok(Self { goodput: copies as f64 * one.throughput, mean_response: one.response_time })
    }
}

/// Poisson arrivals of exponential jobs that wait in one queue, and leave it after an exponential patience.
///
/// ```
/// // If a job that waits leaves as fast as one that runs, their number is Poisson.
/// let queue = closed_net::ErlangA::new(1, 1.0, 1.0, None)?;
/// assert!((queue.loss.probability() - (-1.0_f64).exp()).abs() < 1e-15);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: Palm, *Research on Telephone Traffic Carried by Full Availability Groups*, 1957.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct ErlangA {
    /// The jobs that give up, or find the backlog full.
    pub loss: Loss,
    /// The chance that a job which is served has waited.
    pub wait_probability: f64,
    /// Its mean wait, in mean job sizes.
    pub mean_wait: f64,
}

impl ErlangA {
    /// So many `workers` are offered `erlangs` of work. The `patience` is in mean job sizes, and at most `backlog` jobs wait.
    ///
    /// # Errors
    ///
    /// Unless there is a worker and the two numbers are from 1e-60 to 1e60, or if the queue is so long that it is too much work.
    pub fn new(workers: u64, erlangs: f64, patience: f64, backlog: Option<u64>) -> Result<Self, Error> {
        let (busy, leaving) =
            (check_servers(workers)? as f64, check_positive("the patience", patience)?.recip());
        let blocking = erlang_b::loss(workers, erlangs)?;
        // Weights are relative to the state in which all workers are busy and no job waits. A job that finds so many `ahead`
        // moves up at the rate of the completions and of those who leave, and is served unless it leaves first.
        let (mut weight, mut wait, mut ahead) = (Wide::ONE, 0.0, 0);
        let [mut served, mut lost, mut waits] = [Wide::ZERO; 3];
        while Some(ahead) != backlog {
            let (own_and_others, term) = ((ahead + 1) as f64 * leaving, weight);
            let rate = busy + own_and_others;
            wait += rate.recip();
            served = served + term * (busy / rate).into();
            lost = lost + term * (own_and_others / rate).into();
            waits = waits + term * (busy / rate * wait).into();
            (weight, ahead) = (term * (erlangs / rate).into(), ahead + 1);
            if erlangs < rate && (weight / lost).narrow() < NEGLIGIBLE * (1.0 - erlangs / rate) {
                break;
            }
            afford("a queue of this length", 100.0 * ahead as f64)?;
        }
        let [served, lost, waits] = [served, lost + weight, waits].map(Wide::ln);
        let at_once = blocking.admitted().ln() - blocking.log;
        let admitted = lb_numerics::log_sum([at_once, served].into_iter());
        let all = lb_numerics::log_sum([admitted, lost].into_iter());
        Ok(Self {
            loss: Loss::new(lost - all, (admitted - all).exp()),
            wait_probability: (served - admitted).exp(),
            mean_wait: (waits - admitted).exp(),
        })
    }
}

/// The mean response time of Poisson arrivals at one server that completes `rates[n − 1]` jobs in a time unit while it holds n.
/// The last rate holds for all higher numbers. Where all jobs share the server, the sizes may have any law.
///
/// # Errors
///
/// Unless all rates are from 1e-60 to 1e60, and the last is above the `arrival_rate`.
pub fn load_dependent_response(arrival_rate: f64, rates: &[f64]) -> Result<f64, Error> {
    rates.iter().chain([&arrival_rate]).try_for_each(|&rate| check_positive("a rate", rate).map(drop))?;
    let ratio = arrival_rate / rates.last().copied().unwrap_or_default();
    lb_numerics::require(ratio < 1.0, "the load on a full server", ratio, "below 1")?;
    let (mut weight, mut total, mut jobs) = (Wide::ONE, Wide::ONE, Wide::ZERO);
    for (held, rate) in (1_u32..).zip(rates) {
        weight = weight * (arrival_rate / rate).into();
        (total, jobs) = (total + weight, jobs + weight * f64::from(held).into());
    }
    let beyond = weight * (ratio / (1.0 - ratio)).into();
    Ok(((jobs + beyond * (rates.len() as f64 + (1.0 - ratio).recip()).into()) / (total + beyond)).narrow()
        / arrival_rate)
}
