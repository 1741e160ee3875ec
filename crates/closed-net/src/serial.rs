//! Saving and loading, for the types that check their values.

use ph_core::{Rate, saved_as};
use serde::{Deserialize, Serialize};

use crate::error::check_positive;
use crate::{ClassNetwork, Cluster, Error, Loss, Multichain, Network, ServerGroup, Station, UniversalBound};

#[derive(Serialize)]
struct SavedLoss {
    probability: f64,
    log10: f64,
    admitted: f64,
}

saved_as!(Loss => SavedLoss, |loss| SavedLoss { probability: loss.probability(), log10: loss.log10(), admitted: loss.admitted() });

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedGroup {
    count: u64,
    speed: f64,
    slots: u64,
    workers: Option<u64>,
}

impl SavedGroup {
    fn new(&(ServerGroup { count, speed, slots }, workers): &(ServerGroup, u64)) -> Self {
        Self { count, speed, slots, workers: Some(workers) }
    }

    fn load(&self) -> (ServerGroup, u64) {
        (ServerGroup { count: self.count, speed: self.speed, slots: self.slots }, self.workers.unwrap_or(1))
    }
}

saved_as!(
    Cluster => Vec<SavedGroup>,
    |cluster| cluster.groups.iter().map(SavedGroup::new).collect(),
    |groups| Cluster::with_workers(&Vec::from_iter(groups.iter().map(SavedGroup::load)))
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedNetwork {
    stations: Vec<Station>,
    visits: Vec<f64>,
}

saved_as!(
    Network => SavedNetwork,
    |network| SavedNetwork { stations: network.stations.clone(), visits: network.visits().to_vec() },
    |saved| Network::with_visits(&saved.stations, &saved.visits)
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedMultichain {
    stations: Vec<Station>,
    visits: Vec<Vec<f64>>,
    sizes: Option<Vec<Vec<f64>>>,
}

saved_as!(
    Multichain => SavedMultichain,
    |network| SavedMultichain {
        stations: network.stations.clone(),
        visits: network.visits().to_vec(),
        sizes: Some(network.sizes.clone()),
    },
    |saved| saved.sizes.iter().try_fold(Multichain::with_visits(&saved.stations, &saved.visits)?, |network, sizes| {
        network.with_sizes(sizes)
    })
);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedClassNetwork {
    pub(crate) service_rate: f64,
    pub(crate) classes: usize,
    pub(crate) mean_delays: Vec<f64>,
    pub(crate) routing: Vec<Vec<f64>>,
}

saved_as!(ClassNetwork => SavedClassNetwork, |network| network.saved.clone(), |saved| {
    ClassNetwork::new(Rate::new(saved.service_rate)?, saved.classes, &saved.mean_delays, &saved.routing)
});

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedBound {
    servers: u64,
    mean_speed: f64,
}

saved_as!(
    UniversalBound => SavedBound,
    |bound| SavedBound { servers: bound.servers as u64, mean_speed: bound.mean_speed },
    |saved| {
        let mean_speed = check_positive("a speed", saved.mean_speed)?;
        Ok::<_, Error>(UniversalBound { mean_speed, ..UniversalBound::equal_servers(saved.servers)? })
    }
);
