//! The parts of an answer as typed values: its figures, its inputs and its warnings.

mod client_inputs;
mod config;
mod extrapolation;
mod figures;
mod incident_inputs;
mod inputs;
mod log;
mod measures;
mod server_inputs;
mod storm;
mod timeline;
mod times;
mod warning;

pub(crate) use self::config::Config;
pub(crate) use self::figures::ClassFigures;
pub use self::figures::Method;
pub(crate) use self::figures::{Figure, FigureList, Figures, RunFacts, wait_beyond};
pub use self::figures::{Refined, SampleError};
pub use self::inputs::Model;
pub(crate) use self::inputs::{Inputs, Topic, typed_number};
pub(crate) use self::log::{UNSEEN_REQUESTS, lost_speeds};
pub(crate) use self::measures::{Block, Measure};
pub use self::storm::Storm;
pub(crate) use self::storm::remedies;
pub use self::timeline::Step;
pub(crate) use self::timeline::Timeline;
pub(crate) use self::times::{Shown, short_time, typed_time};
pub(crate) use self::warning::{GOING_ON, Warning, unfitted};
