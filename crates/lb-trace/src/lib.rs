#![doc = include_str!("../README.md")]

mod column;
mod columns;
mod error;
mod json;
mod layout;
mod number;
mod records;
mod request;
mod source;
mod split;
mod table;
mod text;
mod times;
mod trace;
mod unit;

pub use error::Error;
pub use number::Decimal;
pub use request::{Request, Role, Wanted};
pub use source::Source;
pub use text::Text;
pub use trace::{Reading, Series, Sizes, Trace};
pub use unit::Unit;
