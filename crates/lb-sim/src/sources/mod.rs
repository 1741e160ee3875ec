//! Where jobs come from.

mod controls;
mod stream;

pub(crate) use self::controls::Controls;
pub(crate) use self::stream::Stream;
