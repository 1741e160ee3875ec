#![doc = include_str!("../README.md")]

// Each module imports only those above it in this list, and a test holds them to that.
mod cells;

mod layouts;

mod error;

mod request;

mod visits;

mod trace;

mod input;

mod collect;

mod formats;

mod recognise;

mod text;

pub use cells::{Decimal, Unit};
pub use error::{Error, Role};
pub use input::Source;
pub use layouts::layouts;
pub use request::{Conditions, Request, Wanted};
pub use text::Text;
pub use trace::{Bucket, Histogram, Reading, Series, Sizes, Trace, Weights};
pub use visits::{Classes, Visits};
