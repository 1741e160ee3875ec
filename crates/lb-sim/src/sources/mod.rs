//! Where jobs come from.

mod controls;
mod stream;

pub(crate) use self::controls::{CONTROLS, Controls, Luck};
pub(crate) use self::stream::Stream;
