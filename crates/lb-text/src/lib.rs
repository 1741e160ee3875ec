#![doc = include_str!("../README.md")]

mod numbers;
mod words;

pub use numbers::{figure, from_log10, interval, loss, percent, rounded, short, significant};
pub use words::{listed, printable, quoted, suggestion};
