//! The flags of each policy in a simulation.

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Pooling, PowerOfD, Pull, Push, RoundRobin, Selection, Strict,
    Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Model, Outcome, Run};
use ph_core::Probability;

use crate::dispatcher::read_probes;
use crate::inputs::read_reports;
use crate::reader::Reader;
use crate::runs::{self, Run as Servers};
use crate::schemes::{VARIANTS, read_cooldowns, read_is_oldest};
use crate::tokens::read_slots;
use crate::{Error, Flag, Policy};

/// The most jobs in a queue limit or a batch.
const MOST_JOBS: u64 = 1_000_000;

type Runner = dyn Fn(&Model, &Run) -> Result<Outcome, lb_sim::Error> + Sync;

/// A policy that is ready to run.
pub(super) struct Simulation {
    pub(super) run: Box<Runner>,
    /// The length that the policy itself never lets a queue exceed.
    pub(super) max_queue: Option<u64>,
}

impl Simulation {
    fn new(policy: impl lb_sim::Policy + 'static, max_queue: Option<u64>) -> Self {
        Self { run: Box::new(move |model, run| lb_sim::simulate(model, &policy, run)), max_queue }
    }
}

pub(super) fn read(
    policy: Policy,
    reader: &mut Reader,
    fleet: &Model,
    speeds: &[Servers<f64>],
) -> Result<Simulation, Error> {
    let update_rate = |reader: &mut Reader| {
        Ok::<_, Error>(read_reports(reader, fleet.arrival_rate() / fleet.servers() as f64)?.rate)
    };
    let selection = |reader: &mut Reader| {
        Ok::<_, Error>(if read_is_oldest(reader)? { Selection::Oldest } else { Selection::Random })
    };
    Ok(match policy {
        Policy::Random => Simulation::new(UniformRandom::default(), None),
        Policy::RoundRobin => Simulation::new(RoundRobin::default(), None),
        Policy::Jsq => Simulation::new(JoinShortestQueue::default(), None),
        Policy::Jiq => Simulation::new(JoinIdleQueue::default(), None),
        Policy::JsqD | Policy::LeastRequest => {
            let (choices, is_distinct) = read_probes(reader)?;
            let probing =
                if is_distinct { PowerOfD::distinct } else { PowerOfD::with_replacement }(choices as usize);
            Simulation::new(if policy == Policy::JsqD { probing } else { probing.least_request() }, None)
        }
        Policy::Push => {
            let rate = update_rate(reader)?;
            let timer = reader.law(Flag::Timer, "det")?.into_law().map_err(lb_sim::Error::from);
            let mut push = timer
                .and_then(|timer| Push::new(timer, rate))
                .map_err(|cause| reader.blame(&[Flag::Timer], cause))?;
            let is_synchronous = reader.switch(Flag::Synchronous)?;
            reader.record(Flag::Synchronous.key(), is_synchronous);
            push = if is_synchronous { push.synchronous() } else { push };
            let limit = reader.count(Flag::QueueLimit, MOST_JOBS)?;
            Simulation::new(
                limit.into_iter().fold(push, |push, limit| push.with_queue_limit(limit as usize)),
                limit,
            )
        }
        Policy::Pull => Simulation::new(
            Pull::new(update_rate(reader)?, reader.number_or(Flag::CompletionProb, 0.0, Probability::new)?),
            None,
        ),
        Policy::Water => Simulation::new(
            WaterFilling::new(update_rate(reader)?, reader.required_count(Flag::Batch, MOST_JOBS)? as usize),
            None,
        ),
        Policy::Pool => {
            let pooling = reader.number(Flag::Central, |share| Pooling::new(Probability::new(share)?))?;
            Simulation::new(pooling.ok_or_else(|| reader.missing(&[Flag::Central]))?, None)
        }
        Policy::Strict => {
            let (rate, limit) = (update_rate(reader)?, reader.required_count(Flag::QueueLimit, MOST_JOBS)?);
            let variant = match reader.word(Flag::Variant, VARIANTS)? {
                "idling" => Variant::Idling,
                "non-idling" => Variant::NonIdling,
                _ => Variant::WorkConserving,
            };
            let strict = Strict::new(rate, limit as usize, variant, selection(reader)?);
            Simulation::new(strict.map_err(|cause| reader.blame(&[Flag::QueueLimit], cause))?, Some(limit))
        }
        Policy::Cooldown => {
            let cooldown = Cooldown::new(read_cooldowns(reader)?, selection(reader)?);
            Simulation::new(cooldown.map_err(|cause| reader.blame(&[Flag::Cooldowns], cause))?, Some(2))
        }
        Policy::Token => {
            let slots = read_slots(reader, speeds)?;
            let groups: Vec<(usize, usize)> =
                runs::groups(&slots).into_iter().map(|(count, slots)| (count, slots as usize)).collect();
            let tokens = Tokens::new(&groups).map_err(|cause| reader.blame(&[Flag::Slots], cause))?;
            Simulation::new(tokens, slots.iter().map(|run| run.value).max())
        }
    })
}
