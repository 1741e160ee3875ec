//! Closed networks with several chains of customers, by convolution over all populations.

mod lattice;

use lb_numerics::{afford, check_length, require};

use self::lattice::Lattice;
use crate::buzen::{Factor, for_each_complement};
use crate::error::{check_count, check_positive};
use crate::routing::chains;
use crate::wide::{Wide, running_products};
use crate::{Error, Network, Station, StationFigures};

const MOST_POPULATIONS: f64 = 1e7;

/// Several chains of customers, each with its own routes among the same stations.
///
/// ```
/// use closed_net::{Multichain, Station};
///
/// // The tokens of two servers, which move between their own server and the dispatcher.
/// let stations = [1.0, 0.75, 0.25].map(|rate| Station::Queue { servers: 1, service_time: 1.0 / rate });
/// let routing = [[0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]];
/// let solution = Multichain::with_routing(&stations, &[0, 0, 1, 2], &routing)?.solve(&[1, 1])?;
///
/// // A job is lost if no token is at the dispatcher.
/// assert!((solution.marginals()[0][0] - 1.0 / 2.375).abs() < 1e-15);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// As in [`Network`], the constants have an extended exponent and nothing is subtracted. The cost grows with the product of
/// the chains' populations.
///
/// Source: Reiser and Kobayashi, *Queuing Networks with Multiple Closed Chains: Theory and Computational Algorithms*, 1975.
#[derive(Clone, Debug)]
pub struct Multichain {
    pub(crate) stations: Vec<Station>,
    /// These two are by chain and then by station.
    visits: Vec<Vec<f64>>,
    pub(crate) sizes: Vec<Vec<f64>>,
}

/// A [`Multichain`] with a given number of customers in each chain.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct MultichainSolution {
    figures: Vec<Vec<StationFigures>>,
    marginals: Vec<Vec<f64>>,
    log_constant: f64,
}

impl Multichain {
    /// Each row of `visits` is a chain, which visits the stations in those proportions. It may leave some out.
    ///
    /// # Errors
    ///
    /// Unless there are from 1 to 1,000 chains and each visits some station. Otherwise as [`Network::with_visits`].
    pub fn with_visits(stations: &[Station], visits: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        Network::with_visits(stations, &vec![1.0; stations.len()])?;
        check_count("the number of chains", visits.len() as u64, 1..=1000)?;
        let visits = table("a visit ratio", stations.len(), visits)?;
        for row in &visits {
            check_positive("the highest visit ratio of a chain", row.iter().copied().fold(0.0, f64::max))?;
        }
        Ok(Self { stations: stations.to_vec(), sizes: vec![vec![1.0; stations.len()]; visits.len()], visits })
    }

    /// A customer of class i goes on as one of class j with probability `routing[i][j]`, and class i is served at the
    /// station `station_of[i]`. The classes that reach each other are one chain. The chains are in the order of their first
    /// classes, each of which gets the visit ratio 1.
    ///
    /// # Errors
    ///
    /// [`Error::RoutingRow`] if a row does not sum to 1, [`Error::Disconnected`] if customers can leave a class for good,
    /// and otherwise as [`Self::with_visits`].
    pub fn with_routing(
        stations: &[Station],
        station_of: &[usize],
        routing: &[impl AsRef<[f64]>],
    ) -> Result<Self, Error> {
        let last = check_count("the number of stations", stations.len() as u64, 1..=u64::MAX)? - 1;
        check_count(
            "the index of a station",
            station_of.iter().copied().max().unwrap_or_default() as u64,
            0..=last,
        )?;
        let by_station = |by_class: Vec<f64>| {
            let mut visits = vec![0.0; stations.len()];
            station_of.iter().zip(by_class).for_each(|(&station, ratio)| visits[station] += ratio);
            visits
        };
        Self::with_visits(
            stations,
            &Vec::from_iter(chains(station_of.len(), routing)?.into_iter().map(by_station)),
        )
    }

    /// A visit of each chain takes so many times a station's service time, in a table like that of the visits.
    ///
    /// That is exact at a delay, and at a queue that shares its servers or serves the latest customer first. In the order of
    /// arrival all chains must be alike.
    ///
    /// # Errors
    ///
    /// Unless the table has that shape, and each size is 0 or from 1e-60 to 1e60, and above 0 wherever its chain goes.
    pub fn with_sizes(self, sizes: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        check_length("rows of sizes", self.visits.len(), sizes.len())?;
        let sizes = table("a size", self.stations.len(), sizes)?;
        for (&visits, &size) in self.visits.iter().flatten().zip(sizes.iter().flatten()) {
            require(visits == 0.0 || size > 0.0, "the size of a visit", size, "above 0")?;
        }
        Ok(Self { sizes, ..self })
    }

    /// The visit ratios of each chain.
    pub fn visits(&self) -> &[Vec<f64>] {
        &self.visits
    }

    /// The stationary figures with so many `customers` in each chain.
    ///
    /// # Errors
    ///
    /// Unless there is a number for each chain, some customer, and at most 1e7 populations up to that one; or if it is too
    /// much work.
    pub fn solve(&self, customers: &[u64]) -> Result<MultichainSolution, Error> {
        check_length("numbers of customers", self.visits.len(), customers.len())?;
        let populations: f64 = customers.iter().map(|&count| count as f64 + 1.0).product();
        let name = "the product of the chains' customers, each plus one,";
        require((2.0..=MOST_POPULATIONS).contains(&populations), name, populations, "from 2 to 1e7")?;
        let (lattice, all) = (Lattice::new(customers), customers.iter().sum::<u64>() as usize);
        let factors = Vec::from_iter(self.stations.iter().map(|station| Factor::new(station, 1.0, all)));
        let demands = Vec::from_iter((0..self.stations.len()).map(|station| self.demands(station)));
        let rounds = (factors.len() as f64).log2().ceil() + 2.0;
        let steps = customers.len() * factors.iter().map(Factor::steps).sum::<usize>();
        afford("a network of this many customers and servers", 10.0 * rounds * populations * steps as f64)?;

        let convolve = |&station: &usize, constants: &[Wide]| {
            lattice.convolve(&factors[station], &demands[station], constants)
        };
        let (stations, empty) =
            (Vec::from_iter(0..factors.len()), lattice.exponential(&vec![0.0; customers.len()]));
        let constants =
            stations.iter().fold(empty.clone(), |constants, station| convolve(station, &constants));
        let whole = constants[lattice.size - 1];
        let mut solution = MultichainSolution {
            figures: vec![Vec::new(); customers.len()],
            marginals: Vec::new(),
            log_constant: whole.ln(),
        };
        for_each_complement(&stations, empty, &convolve, &mut |&station, others| {
            let occupancy = Occupancy::new(&lattice, &factors[station], &demands[station], others, whole);
            for (chain, figures) in solution.figures.iter_mut().enumerate() {
                let cycles =
                    lattice.one_fewer(chain).map_or(0.0, |place| (constants[place] / whole).narrow());
                let (throughput, mean_jobs) =
                    (self.visits[chain][station] * cycles, occupancy.mean_jobs[chain]);
                let work = throughput * self.sizes[chain][station];
                figures.push(self.stations[station].figures(
                    throughput,
                    work,
                    occupancy.shares[chain],
                    mean_jobs,
                ));
            }
            solution.marginals.push(occupancy.marginal);
        });
        Ok(solution)
    }

    /// The visits times the size, for each chain.
    fn demands(&self, station: usize) -> Vec<f64> {
        self.visits.iter().zip(&self.sizes).map(|(visits, sizes)| visits[station] * sizes[station]).collect()
    }
}

/// Who is at one station.
struct Occupancy {
    marginal: Vec<f64>,
    /// For each chain: its mean customers, and the mean share that they are of all.
    mean_jobs: Vec<f64>,
    shares: Vec<f64>,
}

impl Occupancy {
    /// `others` are the constants of the network without the station, and `whole` is that of all of it.
    fn new(lattice: &Lattice, factor: &Factor, demands: &[f64], others: &[Wide], whole: Wide) -> Self {
        let all = lattice.counts(lattice.size - 1).sum();
        let orders = running_products(all, |count| count as f64);
        let by_total = Vec::from_iter(factor.weights().zip(orders).map(|(weight, orders)| weight * orders));
        let mut own = Self {
            marginal: vec![0.0; all + 1],
            mean_jobs: vec![0.0; demands.len()],
            shares: vec![0.0; demands.len()],
        };
        for (place, (weight, &elsewhere)) in
            lattice.exponential(demands).into_iter().zip(others.iter().rev()).enumerate()
        {
            let total: usize = lattice.counts(place).sum();
            let probability = (by_total[total] * weight * elsewhere / whole).narrow();
            own.marginal[total] += probability;
            for (chain, count) in lattice.counts(place).enumerate() {
                own.mean_jobs[chain] += probability * count as f64;
                own.shares[chain] += probability * count as f64 / total.max(1) as f64;
            }
        }
        own
    }
}

impl MultichainSolution {
    /// For each chain, its own figures at each station. Where it never is, all are 0.
    pub fn figures(&self) -> &[Vec<StationFigures>] {
        &self.figures
    }

    /// For each station, the probability of 0, 1, … customers of all chains together.
    pub fn marginals(&self) -> &[Vec<f64>] {
        &self.marginals
    }

    /// The natural logarithm of the normalising constant.
    pub fn log_constant(&self) -> f64 {
        self.log_constant
    }
}

/// A row for each chain, with a value that is 0 or positive for each of so many `stations`.
fn table(name: &'static str, stations: usize, rows: &[impl AsRef<[f64]>]) -> Result<Vec<Vec<f64>>, Error> {
    let row = |row: &[f64]| {
        check_length("entries in the row of a chain", stations, row.len())?;
        row.iter().map(|&value| if value == 0.0 { Ok(0.0) } else { check_positive(name, value) }).collect()
    };
    rows.iter().map(AsRef::as_ref).map(row).collect()
}
