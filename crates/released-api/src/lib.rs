//! Names every released public item with its type, so that it stops compiling if one is removed or changed.
//!
//! `scripts/freeze-api` writes the modules, one for each release.

// Nothing here is called, a released item may be deprecated, and the signatures are copied as they were.
#![allow(dead_code, deprecated, unused_imports, clippy::all)]

use std::panic::{RefUnwindSafe, UnwindSafe};

// A returned `impl Trait` also has the auto traits of the type behind it, which rustdoc does not list.
fn sweep_points(sweep: &hyperlb::Sweep) -> impl Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + use<> {
    sweep.points()
}

mod release_598e04d;
mod release_fa2a894;
