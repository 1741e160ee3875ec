//! The commands. Each reads its question once, varies or answers it, and makes the released answer last.

mod simulate;
mod solve;
pub(crate) mod threads;

pub use self::simulate::simulate;
pub use self::solve::solve;
