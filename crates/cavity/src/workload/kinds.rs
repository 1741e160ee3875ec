//! Servers of several speeds.

use lb_numerics::{load_excess, require};

use super::{Jobs, Offered, Workload};
use crate::error::Error;

const MOST_KINDS: usize = 1000;

/// The servers of one speed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kind {
    /// Their share of the servers.
    pub(crate) share: f64,
    /// Their speed over the mean speed.
    pub(crate) speed: f64,
}

impl Workload {
    /// Servers of these (count, speed), in these proportions. The load is then a share of their total speed, and the
    /// dispatcher knows none of the speeds.
    ///
    /// [`random`](crate::random) routing and [`round_robin`](crate::round_robin) take them with any jobs and workers that they
    /// take otherwise. Push, pull, water filling, the power of d and [a policy of your own](crate::tagged) take them with
    /// phase-type jobs and one worker.
    ///
    /// ```
    /// use ph_core::{Load, PhaseType};
    ///
    /// let workload = cavity::Workload::new(&PhaseType::exponential(), Load::new(0.7)?)?;
    /// let unequal = workload.with_speeds(&[(1, 1.5), (1, 0.5)])?;
    /// assert!(matches!(cavity::random(&unequal), Err(cavity::Error::Unstable { speed: 0.5, .. })));
    /// assert!(cavity::power_of_d(&unequal, 2)?.kinds()[1].mean_jobs() > 2.0);
    /// # Ok::<(), cavity::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Law`] unless there are 1 to 1000 kinds, each with a count above 0 and a speed from 1e-6 to 1e6.
    pub fn with_speeds(self, kinds: &[(usize, f64)]) -> Result<Self, Error> {
        let is_valid = (1..=MOST_KINDS).contains(&kinds.len());
        require(is_valid, "the number of kinds of server", kinds.len() as f64, "from 1 to 1000")?;
        for &(count, speed) in kinds {
            require(count > 0, "the servers of a kind", 0.0, "at least 1")?;
            require((1e-6..=1e6).contains(&speed), "a speed", speed, "from 1e-6 to 1e6")?;
        }
        let (at_speed_one, mut offered) = (self.0.given_mean_size(), self.0);
        offered.speeds = kinds.to_vec();
        offered.mean_size = at_speed_one / offered.mean_speed();
        if let Jobs::AnyLaw(sizes) = &mut offered.jobs {
            sizes.given = sizes.given.clone().with_mean(offered.mean_size)?;
        }
        Ok(Self(offered))
    }
}

impl<J> Offered<J> {
    fn servers(&self) -> f64 {
        self.speeds.iter().map(|&(count, _)| count as f64).sum()
    }

    fn mean_speed(&self) -> f64 {
        self.speeds.iter().map(|&(count, speed)| count as f64 * speed).sum::<f64>() / self.servers()
    }

    /// The mean size at the speed 1.
    pub(crate) fn given_mean_size(&self) -> f64 {
        self.mean_size * self.mean_speed()
    }

    pub(crate) fn kinds(&self) -> Vec<Kind> {
        let (servers, mean_speed) = (self.servers(), self.mean_speed());
        let kind = |&(count, speed): &(usize, f64)| Kind {
            share: count as f64 / servers,
            speed: speed / mean_speed,
        };
        self.speeds.iter().map(kind).collect()
    }

    /// Servers that are all of this `kind`, at the load of the whole fleet.
    pub(crate) fn of_kind(&self, kind: Kind) -> Self
    where
        J: Clone,
    {
        Self { mean_size: self.mean_size / kind.speed, speeds: vec![(1, 1.0)], ..self.clone() }
    }

    /// How far the fleet's work is above the load, if each kind has these (busy, idle) `times`. See [`load_excess`].
    pub(crate) fn excess(&self, times: &[(f64, f64)]) -> f64 {
        let (mut used, mut unused) = (0.0, 0.0);
        for (kind, (busy, idle)) in self.kinds().into_iter().zip(times) {
            used += kind.share * kind.speed / (1.0 + idle / busy);
            unused += kind.share * kind.speed / (1.0 + busy / idle);
        }
        load_excess(used, unused, self.load.get())
    }

    pub(crate) fn check_equal(&self, policy: &'static str) -> Result<(), Error> {
        if self.speeds.len() == 1 { Ok(()) } else { Err(Error::NeedsEqualServers { policy }) }
    }

    /// Checks that the slowest servers can do the jobs whose `choices` all fall among them.
    pub(crate) fn check_stable(&self, choices: f64) -> Result<(), Error> {
        let mut kinds: Vec<_> = self.kinds().into_iter().zip(&self.speeds).collect();
        kinds.sort_by(|first, second| first.0.speed.total_cmp(&second.0.speed));
        let (mut share, mut capacity, mut worst) = (0.0, 0.0, (0.0, 0.0));
        for &(kind, &(_, speed)) in &kinds[..kinds.len() - 1] {
            (share, capacity) = (share + kind.share, capacity + kind.share * kind.speed);
            let demand = f64::powf(share, choices) / capacity;
            worst = if demand > worst.0 { (demand, speed) } else { worst };
        }
        match worst {
            (demand, speed) if demand * self.load.get() > 1.0 - 1e-14 => {
                Err(Error::Unstable { speed, highest_load: demand.recip() })
            }
            _ => Ok(()),
        }
    }
}
