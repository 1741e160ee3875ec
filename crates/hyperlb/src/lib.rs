#![doc = include_str!("../README.md")]

// Each module imports only those above it in this list, and a test holds them to that.
mod flags;

mod cause;

mod sources;

mod settings;

mod monitor;

mod question;

mod answer;

mod policies;

mod proxies;

mod methods;

mod output;

mod commands;

mod sweep;

pub use answer::{Method, Model, Refined, SampleError, Step, Storm};
pub use cause::{Cause, LawError, TraceError};
pub use commands::{buffers, capacity, compare, fit, learn, order, plan, simulate, solve, study};
pub use flags::Flag;
pub use lb_numerics::Stage;
pub use monitor::Monitor;
pub use output::{
    Answer, Class, Comparison, Curve, Drills, FitAnswer, LearnAnswer, LeftOut, OrderAnswer, OrderRow,
    Outline, Plan, Safeguards, Study, TailPoint, UsualSplit, to_csv,
};
pub use ph_core::order::{Order, Verdict, Witness};
pub use policies::Policy;
pub use settings::{Error, Scenario, SweepError};
pub use sources::{CoxianLaw, Experience, FitQuality, SizeFigures};
pub use sweep::{Sweep, SweepCurves, SweepFigure, SweepFormat, SweepOutput};

/// The two steps of [`to_csv`], at the path where the tests of the first release call them.
#[doc(hidden)]
pub mod words {
    pub mod csv {
        pub use crate::output::csv::{rows, table};
    }
}

/// The examples of this guide need several crates, so they are tested here.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/guides/crates.md")]
#[doc = include_str!("../../../docs/guides/own-policy.md")]
struct CratesGuide;
