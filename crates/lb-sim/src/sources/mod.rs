//! Where jobs come from.

mod controls;
mod modulator;
mod stream;
mod surges;

pub(crate) use self::controls::Controls;
pub(crate) use self::stream::{Stream, fresh_size};

/// The next arrivals. Those from the time `end` on are not due yet.
#[derive(Clone, Copy, Debug)]
#[allow(unreachable_pub, reason = "a hidden method of `Policy` takes it, and no other crate may name it")]
pub struct Jobs<'a> {
    pub(crate) times: &'a [f64],
    pub(crate) sizes: &'a [f64],
    pub(crate) end: f64,
}
