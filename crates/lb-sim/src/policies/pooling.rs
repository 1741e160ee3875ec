use lb_numerics::require;
use ph_core::Probability;

use crate::fleet::Fleet;
use crate::model::{Error, Model, Profile, ServerGroup};
use crate::policy::Policy;
use crate::structures::{LookaheadSampler, Ranking};

/// Jobs are routed at random. A central server holds a share of the capacity and, at the times of a
/// Poisson process, ends the newest job of a longest queue.
#[derive(Clone, Debug)]
pub struct Pooling {
    central_share: f64,
    lengths: Ranking,
    routing: LookaheadSampler,
    mean_gap: f64,
    next_removal: f64,
}

impl Pooling {
    /// The servers keep 1 − `central_share` of their speed.
    ///
    /// # Errors
    ///
    /// [`Error::Law`] if that leaves them none.
    pub fn new(central_share: Probability) -> Result<Self, Error> {
        let central_share = central_share.get();
        require(central_share < 1.0, "the central share in a simulation", central_share, "below 1")?;
        let (lengths, routing, mean_gap) = Default::default();
        Ok(Self { central_share, lengths, routing, mean_gap, next_removal: f64::INFINITY })
    }

    /// The central server must be able to do all that the slow servers cannot.
    fn check_stability(&self, model: &Model) -> Result<(), Error> {
        let total_speed = model.capacity() * model.jobs().mean();
        let work = model.load() * total_speed / model.servers() as f64;
        let shortfall = |group: &ServerGroup| {
            group.count as f64 * (work - (1.0 - self.central_share) * group.speed).max(0.0)
        };
        if model.groups.iter().map(shortfall).sum::<f64>() <= self.central_share * total_speed {
            return Ok(());
        }
        Err(model.unstable(
            model.groups.iter().position(|group| group.speed == model.lowest_speed()).unwrap_or_default(),
        ))
    }
}

impl Policy for Pooling {
    fn profile(&self) -> Profile {
        Profile::new().watching_completions().controlling_servers().with_speed_share(1.0 - self.central_share)
    }

    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        fleet.model.check_one_worker()?;
        self.check_stability(fleet.model())?;
        self.lengths = Ranking::new(fleet.servers());
        self.mean_gap = (self.central_share * fleet.model().capacity()).recip();
        Ok(())
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        let server = self.lengths.any(fleet.servers(), &mut self.routing, fleet);
        self.lengths.raise(server);
        if self.next_removal == f64::INFINITY {
            self.next_removal = fleet.now() + self.mean_gap * fleet.random().exponential();
        }
        Some(server)
    }

    #[inline(always)]
    fn next_timer(&self) -> f64 {
        self.next_removal
    }

    #[inline(always)]
    fn on_timer(&mut self, fleet: &mut Fleet) {
        let server = self.lengths.highest(fleet);
        if self.lengths.level(server) == 0 {
            // Removals are a Poisson process, so the timer can stop until the next arrival.
            self.next_removal = f64::INFINITY;
            return;
        }
        fleet.remove_newest(server);
        self.lengths.lower(server);
        self.next_removal += self.mean_gap * fleet.random().exponential();
    }

    #[inline(always)]
    fn on_completion(&mut self, server: usize, fleet: &mut Fleet) {
        self.lengths.prefetch(fleet.completing_soon());
        self.lengths.lower(server);
    }
}
