//! The jobs that wait at a dispatcher.

use super::times::Duration;
use super::{Needs, Waiting};
use crate::cause::Cause;
use crate::flags::Flag;
use crate::settings::{Error, Reader, is_word};
use crate::sources::numbers::whole_number;

pub(crate) const BACKLOG_FLAGS: &[Flag] = &[Flag::Backlog, Flag::QueueTimeout];
pub(crate) const BACKLOG_NEEDS: &str = "--max-conns, since without a cap no job waits at the dispatcher";

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backlog {
    /// `None` if any number can wait.
    pub(crate) most: Option<u64>,
    /// Its mean, if it is [random](super::Clients::patience).
    pub(crate) timeout: Option<f64>,
}

impl Backlog {
    pub(crate) const UNLIMITED: &str = "unlimited";

    /// `None` if no job can wait at a dispatcher.
    pub(super) fn read(reader: &mut Reader, needs: &Needs) -> Result<Option<Self>, Error> {
        if needs.waiting == Waiting::AtServers || (reader.is_exact() && needs.waiting == Waiting::BehindCaps)
        {
            return Ok(None);
        }
        if needs.waiting == Waiting::BehindCaps && !reader.will_have(&[Flag::MaxConns]) {
            return BACKLOG_FLAGS
                .iter()
                .try_for_each(|&flag| reader.refuse(flag, BACKLOG_NEEDS))
                .map(|()| None);
        }
        let most = reader.get(Flag::Backlog, |text| match is_word(text, Self::UNLIMITED) {
            true => Ok(None),
            false => whole_number(text).map(Some).ok_or(Cause::NotABacklog),
        })?;
        Ok(Some(Self { most, timeout: Duration::read(reader, Flag::QueueTimeout)?.map(|time| time.mean) }))
    }

    pub(crate) fn loses_jobs(self) -> bool {
        self.most.is_some() || self.timeout.is_some()
    }
}
