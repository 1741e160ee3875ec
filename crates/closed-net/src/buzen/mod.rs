//! Closed networks with one class of customers, by Buzen's convolution.

mod factor;

use lb_numerics::{afford, check_length};

pub(crate) use self::factor::Factor;
use crate::Error;
use crate::error::{check_count, check_positive, check_servers};
use crate::routing::visit_ratios;
use crate::wide::{Wide, running_products};

const MAX_CUSTOMERS: u64 = 10_000_000;

/// One station of a [`Network`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
pub enum Station {
    /// A queue in front of equal servers.
    Queue {
        /// The number of servers.
        servers: u64,
        /// The mean time of one service.
        service_time: f64,
    },
    /// A server for every customer, such as users who think.
    Delay {
        /// The mean time of one visit.
        service_time: f64,
    },
    /// A station whose pace depends on how many customers it holds.
    LoadDependent {
        /// Completions per time unit with 1, 2, … customers. The last holds for all higher numbers.
        rates: Vec<f64>,
    },
}

impl Station {
    /// `work` is the throughput times the mean size of a visit. Only a load-dependent station needs its `busy` share, and a
    /// delay does not need its `mean_jobs`.
    pub(crate) fn figures(&self, throughput: f64, work: f64, busy: f64, mean_jobs: f64) -> StationFigures {
        let (utilization, mean_jobs) = match self {
            Self::Queue { servers, service_time } => {
                ((work * service_time / *servers as f64).min(1.0), mean_jobs)
            }
            Self::Delay { service_time } => (work * service_time, work * service_time),
            Self::LoadDependent { .. } => (busy.min(1.0), mean_jobs),
        };
        let response_time = if throughput > 0.0 { mean_jobs / throughput } else { 0.0 };
        StationFigures { throughput, utilization, mean_jobs, response_time }
    }
}

/// A fixed number of customers who circulate among stations.
///
/// ```
/// use closed_net::{Network, Station};
///
/// let stations = [Station::Delay { service_time: 10.0 }, Station::Queue { servers: 8, service_time: 4.0 }];
/// let solution = Network::with_visits(&stations, &[1.0, 1.0])?.solve(80)?;
/// assert!((solution.stations()[1].response_time - 30.0).abs() < 1e-9);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// The normalising constants have an extended exponent and nothing is subtracted, so the results are
/// accurate for any population. The cost is customers × servers × log(stations); delay stations are free.
///
/// Source: Buzen, *Computational Algorithms for Closed Queueing Networks with Exponential Servers*, 1973.
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) stations: Vec<Station>,
    visits: Vec<f64>,
}

/// The figures of one station.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct StationFigures {
    /// Completions per time unit.
    pub throughput: f64,
    /// The fraction of time that a server of a queue, or a load-dependent station, is busy. For a
    /// delay station it is the mean number of customers.
    pub utilization: f64,
    /// The mean number of customers, those in service included.
    pub mean_jobs: f64,
    /// The mean time of one visit.
    pub response_time: f64,
}

/// A [`Network`] with a given number of customers.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct NetworkSolution {
    network: Network,
    #[cfg_attr(feature = "serde", serde(skip))]
    constants: Vec<Wide>,
    stations: Vec<StationFigures>,
}

impl Network {
    /// The network whose stations are visited in the proportions `visits`.
    ///
    /// # Errors
    ///
    /// If there is no station, the lengths differ, a queue has no server, or a time, rate or visit
    /// ratio is outside 1e-60 to 1e60.
    pub fn with_visits(stations: &[Station], visits: &[f64]) -> Result<Self, Error> {
        check_count("the number of stations", stations.len() as u64, 1..=100_000)?;
        check_length("visit ratios", stations.len(), visits.len())?;
        for (station, &visits) in stations.iter().zip(visits) {
            check_positive("a visit ratio", visits)?;
            match station {
                Station::Queue { servers, service_time } => {
                    check_servers(*servers)?;
                    check_positive("a service time", *service_time)?;
                }
                Station::Delay { service_time } => drop(check_positive("a service time", *service_time)?),
                Station::LoadDependent { rates } => {
                    check_count("the number of rates", rates.len() as u64, 1..=MAX_CUSTOMERS)?;
                    rates.iter().try_for_each(|&rate| check_positive("a service rate", rate).map(drop))?;
                }
            }
        }
        Ok(Self { stations: stations.to_vec(), visits: visits.to_vec() })
    }

    /// The network in which a customer goes from station i to j with probability `routing[i][j]`.
    /// The first station gets the visit ratio 1.
    ///
    /// # Errors
    ///
    /// [`Error::RoutingRow`] if a row does not sum to 1, [`Error::Disconnected`] if some station
    /// cannot reach another, and otherwise as [`Self::with_visits`].
    pub fn with_routing(stations: &[Station], routing: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        Self::with_visits(stations, &visit_ratios(stations.len(), routing)?)
    }

    /// The visit ratios.
    pub fn visits(&self) -> &[f64] {
        &self.visits
    }

    /// The stationary figures with `customers` customers.
    ///
    /// # Errors
    ///
    /// Unless there are from 1 to 1e7 customers, or if it is too much work.
    pub fn solve(&self, customers: u64) -> Result<NetworkSolution, Error> {
        let customers = check_count("the number of customers", customers, 1..=MAX_CUSTOMERS)? as usize;
        let queues = self.queues(customers);
        let rounds = (queues.len() as f64 + 1.0).log2().ceil() + 2.0;
        let steps: usize = queues.iter().map(|queue| queue.1.steps()).sum();
        afford("a network of this many customers and servers", 10.0 * rounds * (steps * customers) as f64)?;

        let delays = self.delays(customers, None);
        let constants = queues.iter().fold(delays.clone(), |constants, queue| queue.1.convolve(&constants));
        let cycles = (constants[customers - 1] / constants[customers]).narrow();
        let mut occupancy = vec![None; self.stations.len()];
        let convolve = |queue: &(usize, Factor), constants: &[Wide]| queue.1.convolve(constants);
        for_each_complement(&queues, delays, &convolve, &mut |(station, factor), others| {
            let pmf = factor.marginal(others, constants[customers]);
            occupancy[*station] = Some((
                pmf[1..].iter().sum::<f64>(),
                (0..).zip(&pmf).map(|(count, probability)| f64::from(count) * probability).sum(),
            ));
        });
        let figures =
            self.stations.iter().zip(&self.visits).zip(occupancy).map(|((station, visits), occupancy)| {
                let throughput = visits * cycles;
                let (busy, mean_jobs) = occupancy.unwrap_or_default();
                station.figures(throughput, throughput, busy, mean_jobs)
            });
        Ok(NetworkSolution { network: self.clone(), stations: figures.collect(), constants })
    }

    /// The factor of each station that is not a delay, with its index.
    fn queues(&self, customers: usize) -> Vec<(usize, Factor)> {
        let queues =
            self.stations.iter().enumerate().filter(|(_, station)| !matches!(station, Station::Delay { .. }));
        queues.map(|(index, station)| (index, Factor::new(station, self.visits[index], customers))).collect()
    }

    /// The constants of the delay stations, which act as one, leaving out the station `except`.
    fn delays(&self, customers: usize, except: Option<usize>) -> Vec<Wide> {
        let demand = |(index, station): (usize, &Station)| match station {
            Station::Delay { service_time } if Some(index) != except => service_time * self.visits[index],
            _ => 0.0,
        };
        let total: f64 = self.stations.iter().enumerate().map(demand).sum();
        running_products(customers, |count| total / count as f64)
    }
}

/// Calls `visit` for each of the `stations` in turn with the constants of everything else, given those `outside`.
pub(crate) fn for_each_complement<S>(
    stations: &[S],
    outside: Vec<Wide>,
    convolve: &impl Fn(&S, &[Wide]) -> Vec<Wide>,
    visit: &mut impl FnMut(&S, &[Wide]),
) {
    if let [station] = stations {
        visit(station, &outside);
    } else if !stations.is_empty() {
        let (left, right) = stations.split_at(stations.len() / 2);
        let with = |half: &[S], constants| {
            half.iter().fold(constants, |constants: Vec<Wide>, station| convolve(station, &constants))
        };
        for_each_complement(left, with(right, outside.clone()), convolve, visit);
        for_each_complement(right, with(left, outside), convolve, visit);
    }
}

impl NetworkSolution {
    /// The figures of each station.
    pub fn stations(&self) -> &[StationFigures] {
        &self.stations
    }

    /// The natural logarithms of the normalising constants G(0), G(1), … G(N).
    pub fn log_constants(&self) -> Vec<f64> {
        self.constants.iter().map(|constant| constant.ln()).collect()
    }

    /// The probability of 0, 1, … N customers at the station with this index.
    ///
    /// # Errors
    ///
    /// [`Error::CountOutOfRange`] if there is no such station.
    pub fn marginal(&self, station: usize) -> Result<Vec<f64>, Error> {
        let (network, customers) = (&self.network, self.constants.len() - 1);
        check_count("the index of a station", station as u64, 0..=network.stations.len() as u64 - 1)?;
        let queues = network.queues(customers);
        let others = queues
            .iter()
            .filter(|queue| queue.0 != station)
            .fold(network.delays(customers, Some(station)), |constants, queue| queue.1.convolve(&constants));
        Ok(Factor::new(&network.stations[station], network.visits[station], customers)
            .marginal(&others, self.constants[customers]))
    }
}
