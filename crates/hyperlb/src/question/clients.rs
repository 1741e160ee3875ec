//! What the clients do: give up, retry, hedge and think.

use lb_numerics::require;
use lb_sim::{Abandoned, Failure};

use super::times::{self, Duration};
use super::{Clock, Needs};
use crate::cause::{Blame, Cause, Fault};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader, parse};
use crate::sources::Timed;

/// The flags that leave few exact answers, and none of those for every policy.
pub(crate) const CLIENT_FLAGS: &[Flag] =
    &[Flag::Timeout, Flag::Retries, Flag::ServerLimit, Flag::QueueTimeout, Flag::Clients, Flag::Scaling];

pub(crate) const MOST_RETRIES: u64 = 100;

/// What the words of `--retry-on` stand for.
pub(crate) const ANY_FAILURE: &[Failure] =
    &[Failure::NoServer, Failure::Refusal, Failure::Reset, Failure::Error, Failure::Timeout];
pub(crate) const ERRORS: &[Failure] = &[Failure::NoServer, Failure::Refusal, Failure::Reset, Failure::Error];

/// A part is `None` unless its flag, or the one that it depends on, is given. A proxy reads the timeout and the retries itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clients {
    pub(crate) timeout: Option<Duration>,
    pub(crate) hedge: Option<f64>,
    pub(crate) abandoned: Option<Named<Abandoned>>,
    pub(crate) retries: Option<Retries>,
    pub(crate) has_fresh_sizes: Option<Named<bool>>,
    pub(crate) think: Option<Duration>,
    /// The queue timeout of the [backlog](super::Backlog), if it is random.
    pub(crate) patience: Option<Duration>,
}

#[derive(Clone, Debug)]
pub(crate) struct Retries {
    pub(crate) count: u64,
    pub(crate) after: &'static [Failure],
    pub(crate) are_to_untried: bool,
    pub(crate) backoff: f64,
    pub(crate) budget: Option<f64>,
}

impl Clients {
    pub(crate) fn read(reader: &mut Reader, needs: &Needs) -> Result<Self, Error> {
        if !needs.takes_clients {
            return Ok(Self::default());
        }
        let (timeout, hedge, retries) = match reader.will_have(&[Flag::Proxy]) {
            true => (None, None, None),
            false => (
                Duration::read(reader, Flag::Timeout)?,
                times::positive(reader, Flag::Hedge)?,
                Retries::read(reader)?,
            ),
        };
        let abandoned = match reader.will_have(&[Flag::Timeout, Flag::Hedge]) {
            true => Some(
                reader.choice(Flag::Abandoned, &[Abandoned::Finish, Abandoned::Skip, Abandoned::Abort])?,
            ),
            false => reader
                .refuse(Flag::Abandoned, "--timeout or --hedge, without which no try is given up")
                .map(|()| None)?,
        };
        let has_fresh_sizes = match reader.will_have(&[Flag::Retries, Flag::Hedge]) {
            true => Some(reader.choice(Flag::RetrySize, &[false, true])?),
            false => reader.refuse(Flag::RetrySize, "--retries or --hedge").map(|()| None)?,
        };
        let think = match reader.will_have(&[Flag::Clients]) {
            true if reader.text(Flag::Think).and_then(Timed::time).is_some_and(|time| time.value == 0.0) => {
                None
            }
            true => Duration::read(reader, Flag::Think)?,
            false => reader.refuse(Flag::Think, "--clients").map(|()| None)?,
        };
        let patience = Duration::read(&mut reader.for_scenario(reader.scenario()), Flag::QueueTimeout)?;
        Ok(Self {
            timeout,
            hedge,
            abandoned,
            retries,
            has_fresh_sizes,
            think,
            patience: patience.filter(|time| time.random.is_some()),
        })
    }

    pub(crate) fn retry_count(&self) -> u64 {
        self.retries.as_ref().map_or(0, |retries| retries.count)
    }

    /// Whether a try can be given up while it is at a server.
    pub(crate) fn give_up(&self) -> bool {
        self.timeout.is_some() || self.hedge.is_some()
    }

    pub(crate) fn mean_think(&self) -> f64 {
        self.think.as_ref().map_or(0.0, |think| think.mean)
    }

    /// `count` is their number in a closed loop.
    pub(super) fn to_simulated(&self, count: Option<u64>) -> Result<lb_sim::Clients, Fault> {
        let mut clients = lb_sim::Clients::new()
            .with_abandoned(self.abandoned.as_ref().map(|how| how.value).unwrap_or_default());
        if let Some(timeout) = &self.timeout {
            clients = clients.with_timeout(timeout.to_law().blame(&[Flag::Timeout])?);
        }
        if let Some(delay) = self.hedge {
            clients = clients.with_hedge(delay);
        }
        if let Some(retries) = &self.retries {
            clients = clients
                .with_retries(retries.count as u32)
                .retrying_after(retries.after)
                .with_backoff(retries.backoff);
            clients = retries.budget.into_iter().fold(clients, lb_sim::Clients::with_retry_budget);
            clients = if retries.are_to_untried { clients.retrying_untried() } else { clients };
        }
        if self.has_fresh_sizes.as_ref().is_some_and(|fresh| fresh.value) {
            clients = clients.with_fresh_sizes();
        }
        let think = self.think.as_ref().map(Duration::to_law).transpose().blame(&[Flag::Think])?;
        Ok(match count {
            Some(count) => clients.in_closed_loop(count as usize, think),
            None => clients,
        })
    }
}

impl Retries {
    pub(crate) fn follow_timeouts(&self) -> bool {
        self.count > 0 && self.after.contains(&Failure::Timeout)
    }

    fn read(reader: &mut Reader) -> Result<Option<Self>, Error> {
        let Some(count) = reader.optional(Flag::Retries, parse::count_from_zero(MOST_RETRIES))? else {
            let flags = [Flag::RetryOn, Flag::RetryTo, Flag::Backoff, Flag::RetryBudget];
            return flags.into_iter().try_for_each(|flag| reader.refuse(flag, "--retries")).map(|()| None);
        };
        let not_negative = |value: f64| {
            require(value >= 0.0 && value.is_finite(), "it", value, "finite and at least 0")
                .map_err(Cause::from)
        };
        Ok(Some(Self {
            count,
            after: reader.choice(Flag::RetryOn, &[ANY_FAILURE, ERRORS])?.value,
            are_to_untried: reader.choice(Flag::RetryTo, &[false, true])?.value,
            backoff: reader.get(Flag::Backoff, Clock::of(reader, Flag::Backoff)?.time(not_negative))?,
            budget: reader.optional(Flag::RetryBudget, parse::number(not_negative))?,
        }))
    }
}
