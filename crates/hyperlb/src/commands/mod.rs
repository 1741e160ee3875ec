//! The commands. Each reads its question once, varies or answers it, and makes the released answer last.

mod buffers;
mod capacity;
mod compare;
mod fit;
mod learn;
mod logged;
mod order;
mod plan;
mod simulate;
mod solve;
pub(crate) mod threads;

pub use self::buffers::buffers;
pub use self::capacity::capacity;
pub use self::compare::{compare, study};
pub use self::fit::fit;
pub use self::learn::learn;
pub use self::order::order;
pub use self::plan::plan;
pub use self::simulate::simulate;
pub use self::solve::solve;
