//! Token clusters: unequal servers, each with its own number of slots.

mod convolution;
mod integral;
pub(crate) mod legendre;
mod slot_move;

use std::collections::BTreeMap;

use lb_numerics::{check_length, check_lossy_load, require};

pub use self::slot_move::SlotMove;
use crate::error::{check_count, check_positive, check_servers};
use crate::wide::{Wide, running_products};
use crate::{Error, Loss, ServerGroup};

/// The most slots that one server may have.
pub const MAX_SLOTS: u64 = 1_000_000_000;

/// Past this many slots in all, rounding would show in the loss of servers with several workers.
const MOST_SLOTS_WITH_WORKERS: f64 = 1e8;

/// Up to this many slots in all, the convolution is the faster route.
const MOST_CONVOLVED_SLOTS: f64 = 100.0;

/// The law of a queue is convolved up to this many slots in all, which keeps the digits of its rarest lengths.
const MOST_SLOTS_FOR_RARE_LENGTHS: f64 = 2000.0;
const MOST_LISTED_SLOTS: u64 = 100_000;

/// A cluster in which a job takes a free slot, chosen uniformly, or is lost if there is none.
///
/// It is exact for exponential jobs, and for any jobs on servers that share their processor or serve
/// the latest job first. A small cluster is solved by convolution. A large one is solved by the
/// integral 1/loss = ∫ e⁻ᵗ Π e_ℓ(μt/Λ) dt, where e_ℓ(x) = Σ_{k≤ℓ} xᵏ/k!, whose cost and memory follow
/// the number of kinds of server and not the number of servers.
///
/// ```
/// use closed_net::{Cluster, ServerGroup};
///
/// // One server with three slots is the M/M/1/3 queue.
/// let cluster = Cluster::new(&[ServerGroup { count: 1, speed: 1.0, slots: 3 }])?;
/// assert!((cluster.at_load(1.0)?.loss().probability() - 0.25).abs() < 1e-15);
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: van der Boor and Comte, *Load Balancing in Heterogeneous Server Clusters* (IWQoS 2021),
/// equations (1) and (5), and section 7 for more than two servers. The integral is derived here.
#[derive(Clone, Debug)]
pub struct Cluster {
    /// The distinct groups that have slots, each with the workers of a server.
    kinds: Vec<(ServerGroup, u64)>,
    /// The groups as they were given, and the kind of each.
    pub(crate) groups: Vec<(ServerGroup, u64)>,
    kind_of: Vec<Option<usize>>,
    total_speed: f64,
}

/// The stationary figures of a [`Cluster`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Performance {
    loss: Loss,
    mean_response: f64,
    utilization: Vec<f64>,
    mean_jobs: Vec<f64>,
}

/// One kind of server, with the speed of all its workers over the total arrival rate.
#[derive(Clone, Copy, Debug)]
struct Kind {
    count: f64,
    pace: f64,
    slots: u64,
    workers: u64,
}

/// The normalising constant, and the figures of one server of each kind.
struct Solution {
    log_constant: f64,
    utilization: Vec<f64>,
    mean_jobs: Vec<f64>,
    /// Empty unless it was asked for.
    queue_pmf: Vec<f64>,
}

impl Kind {
    /// Those of 0, 1, … free slots at one server. A slot counts by the share of the workers that were busy before it was freed.
    fn weights(&self) -> Vec<Wide> {
        let busy =
            |free: usize| (self.slots + 1 - free as u64).min(self.workers) as f64 / self.workers as f64;
        running_products(self.slots as usize, |free| self.pace * busy(free) / free as f64)
    }
}

impl Cluster {
    /// Groups may repeat, and may have no slots.
    ///
    /// # Errors
    ///
    /// [`Error::NoSlots`] if no server has a slot, and other errors if a group is empty, a speed is
    /// outside 1e-60 to 1e60, or there are more than [`MAX_SLOTS`] slots on a server or
    /// [`MAX_SERVERS`](crate::MAX_SERVERS) servers.
    pub fn new(groups: &[ServerGroup]) -> Result<Self, Error> {
        Self::with_workers(&groups.iter().map(|&group| (group, 1)).collect::<Vec<_>>())
    }

    /// As [`Self::new`], with a number of workers for the servers of each group. A server with n jobs then works
    /// at min(n, workers) times its speed. This is exact for exponential jobs, and under processor sharing for any.
    ///
    /// ```
    /// use closed_net::{Cluster, ServerGroup};
    ///
    /// // With a worker for each slot it is an Erlang loss system: 2 erlangs on 4 workers lose 2/21.
    /// let cluster = Cluster::with_workers(&[(ServerGroup { count: 2, speed: 1.0, slots: 2 }, 2)])?;
    /// assert!((cluster.at_load(0.5)?.loss().probability() - 2.0 / 21.0).abs() < 1e-13);
    /// # Ok::<(), closed_net::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::new`], and unless the workers are from 1 to [`MAX_SLOTS`].
    pub fn with_workers(groups: &[(ServerGroup, u64)]) -> Result<Self, Error> {
        check_servers(groups.iter().fold(0, |total, (group, _)| group.count.saturating_add(total)))?;
        let mut cluster = Self {
            kinds: Vec::new(),
            groups: groups.to_vec(),
            kind_of: Vec::with_capacity(groups.len()),
            total_speed: 0.0,
        };
        let mut known = BTreeMap::new();
        for &(group, workers) in groups {
            let speed = check_positive("a speed", group.speed)?
                * check_count("the workers of a server", workers, 1..=MAX_SLOTS)? as f64;
            cluster.total_speed += check_servers(group.count)? as f64 * speed;
            let has_slots = check_count("the slots of a server", group.slots, 0..=MAX_SLOTS)? > 0;
            let kind = has_slots.then(|| {
                let kind = *known
                    .entry((group.speed.to_bits(), group.slots, workers))
                    .or_insert(cluster.kinds.len());
                match cluster.kinds.get_mut(kind) {
                    Some((same, _)) => same.count += group.count,
                    None => cluster.kinds.push((group, workers)),
                }
                kind
            });
            cluster.kind_of.push(kind);
        }
        if cluster.kinds.is_empty() { Err(Error::NoSlots) } else { Ok(cluster) }
    }

    /// The figures when jobs arrive at `load` times the total speed of all servers. It may exceed 1.
    ///
    /// # Errors
    ///
    /// Unless `load` is from 1e-15 to 1e15, or if it is too much work.
    pub fn at_load(&self, load: f64) -> Result<Performance, Error> {
        let (kinds, solution) = self.solve(load, None)?;
        let arrival_rate = load * self.total_speed;
        let admitted: f64 =
            kinds.iter().zip(&solution.utilization).map(|(kind, busy)| kind.count * kind.pace * busy).sum();
        let jobs: f64 = kinds.iter().zip(&solution.mean_jobs).map(|(kind, jobs)| kind.count * jobs).sum();
        let by_group = |by_kind: &[f64]| {
            self.kind_of.iter().map(|kind| kind.map_or(0.0, |kind| by_kind[kind])).collect()
        };
        Ok(Performance {
            loss: Loss::new(-solution.log_constant, admitted),
            mean_response: jobs / (admitted * arrival_rate),
            utilization: by_group(&solution.utilization),
            mean_jobs: by_group(&solution.mean_jobs),
        })
    }

    /// The chance of 0, 1, … jobs at a server of the `group` at this index.
    ///
    /// Up to 2,000 slots in all, even the rarest lengths keep their digits. Beyond that the error is about 1e-12 of the whole.
    ///
    /// # Errors
    ///
    /// As [`Self::at_load`], and if there is no such group or it has over 100,000 slots at a server.
    pub fn queue_pmf(&self, load: f64, group: usize) -> Result<Vec<f64>, Error> {
        check_count("the index of a group", group as u64, 0..=self.groups.len() as u64 - 1)?;
        check_count("the slots of a listed queue", self.groups[group].0.slots, 0..=MOST_LISTED_SLOTS)?;
        let queue_pmf = self.solve(load, self.kind_of[group])?.1.queue_pmf;
        Ok(if queue_pmf.is_empty() { vec![1.0] } else { queue_pmf })
    }

    /// π(x): the chance that each server has so many `free_slots`, in the order of the groups.
    ///
    /// ```
    /// use closed_net::{Cluster, ServerGroup};
    ///
    /// // With μ/λ = (0.75, 0.25) the four states have the weights 1, 0.75, 0.25 and 2 × 0.75 × 0.25.
    /// let cluster = Cluster::new(&[0.75, 0.25].map(|speed| ServerGroup { count: 1, speed, slots: 1 }))?;
    /// assert!((cluster.state_probability(1.0, &[1, 1])? - 0.375 / 2.375).abs() < 1e-15);
    /// # Ok::<(), closed_net::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`Self::at_load`], and unless there is a number for each server, which is at most its slots.
    pub fn state_probability(&self, load: f64, free_slots: &[u64]) -> Result<f64, Error> {
        let servers = self.groups.iter().map(|(group, _)| group.count as usize).sum();
        check_length("numbers of free slots", servers, free_slots.len())?;
        let (log_constant, arrival_rate) = (self.solve(load, None)?.1.log_constant, load * self.total_speed);
        let each = self.groups.iter().flat_map(|group| std::iter::repeat_n(group, group.0.count as usize));
        let log_factorial = |count: u64| xsf::gammaln(count as f64 + 1.0);
        let (mut log_weight, mut all_free) = (0.0, 0);
        for (&(ServerGroup { speed, slots, .. }, workers), &free) in each.zip(free_slots) {
            let jobs = slots - check_count("the free slots of a server", free, 0..=slots)?;
            // The product of the busy workers, for each length from 1 to so many jobs.
            let log_busy = |jobs: u64| {
                log_factorial(jobs.min(workers)) + jobs.saturating_sub(workers) as f64 * (workers as f64).ln()
            };
            log_weight += free as f64 * (speed / arrival_rate).ln() + (log_busy(slots) - log_busy(jobs))
                - log_factorial(free);
            all_free += free;
        }
        Ok((log_weight + log_factorial(all_free) - log_constant).exp().min(1.0))
    }

    fn solve(&self, load: f64, listed: Option<usize>) -> Result<(Vec<Kind>, Solution), Error> {
        let arrival_rate = check_lossy_load(load)? * self.total_speed;
        let kinds: Vec<Kind> = self
            .kinds
            .iter()
            .map(|&(ServerGroup { count, speed, slots }, workers)| Kind {
                count: count as f64,
                pace: speed * workers as f64 / arrival_rate,
                slots,
                workers,
            })
            .collect();
        let all_slots: f64 = kinds.iter().map(|kind| kind.count * kind.slots as f64).sum();
        let has_workers = kinds.iter().any(|kind| kind.workers > 1);
        require(
            !has_workers || all_slots <= MOST_SLOTS_WITH_WORKERS,
            "the slots of all servers",
            all_slots,
            "at most 1e8 if they have several workers",
        )?;
        let is_small = if listed.is_some() {
            all_slots <= MOST_SLOTS_FOR_RARE_LENGTHS
        } else {
            all_slots <= MOST_CONVOLVED_SLOTS && !has_workers
        };
        let solution =
            if is_small { convolution::solve(&kinds, listed) } else { integral::solve(&kinds, listed)? };

        Ok((kinds, solution))
    }
}

impl Performance {
    /// The chance that a job finds no free slot.
    pub fn loss(&self) -> Loss {
        self.loss
    }

    /// The mean time from the arrival of an admitted job to its departure.
    pub fn mean_response(&self) -> f64 {
        self.mean_response
    }

    /// The fraction of time that a worker is busy, for each group as it was given.
    pub fn utilization(&self) -> &[f64] {
        &self.utilization
    }

    /// The mean number of jobs at a server, for each group as it was given.
    pub fn mean_jobs(&self) -> &[f64] {
        &self.mean_jobs
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use testkit::{assert_all_close, assert_close, for_seeds, log_uniform};

    use super::{Kind, convolution, integral};

    #[test]
    fn the_integral_equals_the_convolution() {
        for_seeds(150, |rng| {
            let load =
                if rng.random_bool(0.5) { rng.random_range(0.8..1.2) } else { log_uniform(rng, 1e-9, 1e9) };
            let mut kinds: Vec<Kind> = (0..rng.random_range(1..5))
                .map(|_| Kind {
                    count: log_uniform(rng, 1.0, 6.0).floor(),
                    pace: log_uniform(rng, 1e-3, 1.0),
                    slots: log_uniform(rng, 1.0, 200.0) as u64,
                    workers: 1,
                })
                .collect();
            kinds[0].slots += 100;
            let total: f64 = kinds.iter().map(|kind| kind.count * kind.pace).sum();
            kinds.iter_mut().for_each(|kind| kind.pace /= total * load);
            let (found, expected) =
                (integral::solve(&kinds, Some(0)).unwrap(), convolution::solve(&kinds, Some(0)));
            assert_close(found.log_constant + 1.0, expected.log_constant + 1.0, 1e-12);
            assert_all_close(&found.utilization, &expected.utilization, 1e-11, 0.0);
            assert_all_close(&found.queue_pmf, &expected.queue_pmf, 1e-9, 1e-12);
            assert_all_close(&found.mean_jobs, &expected.mean_jobs, 1e-11, 0.0);
        });
    }
}
