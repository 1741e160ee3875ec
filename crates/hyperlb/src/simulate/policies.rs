//! The flags of each policy in a simulation.

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Network, Pooling, PowerOfD, Pull, Push, RoundRobin,
    Selection, Strict, Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Model, Outcome, Run};
use ph_core::Probability;

use super::read_network;
use crate::dispatcher::read_probes;
use crate::inputs::read_reports;
use crate::reader::Reader;
use crate::runs::{self, Run as Servers};
use crate::schemes::{VARIANTS, read_cooldowns, read_is_oldest};
use crate::tokens::read_slots;
use crate::{Error, Flag, Policy};

/// The most jobs in a queue limit or a batch.
const MOST_JOBS: u64 = 1_000_000;

type Simulate = dyn Fn(&Model, &Run) -> Result<Outcome, lb_sim::Error> + Send + Sync;

/// A policy that is ready to run.
pub(super) struct Runner {
    pub(super) run: Box<Simulate>,
    /// The length that the policy itself never lets a queue exceed.
    pub(super) max_queue: Option<u64>,
}

impl Runner {
    fn new(policy: impl lb_sim::Policy + 'static, max_queue: Option<u64>) -> Self {
        Self { run: Box::new(move |model, run| lb_sim::simulate(model, &policy, run)), max_queue }
    }
}

pub(super) fn read(
    policy: Policy,
    reader: &mut Reader,
    fleet: &Model,
    speeds: &[Servers<f64>],
) -> Result<Runner, Error> {
    let update_rate = |reader: &mut Reader| {
        Ok::<_, Error>(read_reports(reader, fleet.arrival_rate() / fleet.servers() as f64)?.rate)
    };
    let selection = |reader: &mut Reader| {
        Ok::<_, Error>(if read_is_oldest(reader)? { Selection::Oldest } else { Selection::Random })
    };
    let network = read_network(reader, policy.hears_from_servers())?;
    Ok(match policy {
        Policy::Random => Runner::new(UniformRandom::default(), None),
        Policy::RoundRobin => Runner::new(RoundRobin::default().over(network), None),
        Policy::Jsq => Runner::new(JoinShortestQueue::default().over(network), None),
        Policy::Jiq => Runner::new(JoinIdleQueue::default().over(network), None),
        Policy::JsqD | Policy::LeastRequest => {
            let (choices, is_distinct) = read_probes(reader)?;
            let probing =
                if is_distinct { PowerOfD::distinct } else { PowerOfD::with_replacement }(choices as usize);
            let probing = if policy == Policy::JsqD { probing } else { probing.least_request() };
            // Reading the queues directly is several times faster than keeping a view of them.
            if network == Network::default() {
                Runner::new(probing, None)
            } else {
                Runner::new(probing.over(network), None)
            }
        }
        Policy::Push => {
            let rate = update_rate(reader)?;
            let timer = reader.law(Flag::Timer, "det")?.to_law().map_err(lb_sim::Error::from);
            let push = timer
                .and_then(|timer| Push::new(timer, rate))
                .map_err(|cause| reader.blame(&[Flag::Timer], cause))?;
            let push = if reader.recorded_switch(Flag::Synchronous)? { push.synchronous() } else { push };
            let push = if reader.recorded_switch(Flag::Stale)? { push.stale() } else { push };
            let limit = reader.count(Flag::QueueLimit, MOST_JOBS)?;
            let push = limit.into_iter().fold(push, |push, limit| push.with_queue_limit(limit as usize));
            Runner::new(push.over(network), limit)
        }
        Policy::Pull => {
            let pull = Pull::new(
                update_rate(reader)?,
                reader.number_or(Flag::CompletionProb, 0.0, Probability::new)?,
            );
            Runner::new(pull.over(network), None)
        }
        Policy::Water => {
            let water = WaterFilling::new(
                update_rate(reader)?,
                reader.required_count(Flag::Batch, MOST_JOBS)? as usize,
            );
            if network == Network::default() {
                Runner::new(water, None)
            } else {
                Runner::new(water.over(network), None)
            }
        }
        Policy::Pool => {
            let pooling = reader.number(Flag::Central, |share| Pooling::new(Probability::new(share)?))?;
            Runner::new(pooling.ok_or_else(|| reader.missing(&[Flag::Central]))?, None)
        }
        Policy::Strict => {
            let (rate, limit) = (update_rate(reader)?, reader.required_count(Flag::QueueLimit, MOST_JOBS)?);
            let variant = match reader.word(Flag::Variant, VARIANTS)? {
                "idling" => Variant::Idling,
                "non-idling" => Variant::NonIdling,
                _ => Variant::WorkConserving,
            };
            let strict = Strict::new(rate, limit as usize, variant, selection(reader)?);
            Runner::new(
                strict.map_err(|cause| reader.blame(&[Flag::QueueLimit], cause))?.over(network),
                Some(limit),
            )
        }
        Policy::Cooldown => {
            let cooldown = Cooldown::new(read_cooldowns(reader)?, selection(reader)?);
            Runner::new(
                cooldown.map_err(|cause| reader.blame(&[Flag::Cooldowns], cause))?.over(network),
                Some(2),
            )
        }
        Policy::Token => {
            let slots = read_slots(reader, speeds)?;
            let groups: Vec<(usize, usize)> =
                runs::groups(&slots).into_iter().map(|(count, slots)| (count, slots as usize)).collect();
            let tokens = Tokens::new(&groups).map_err(|cause| reader.blame(&[Flag::Slots], cause))?;
            Runner::new(tokens.over(network), slots.iter().map(|run| run.value).max())
        }
    })
}
