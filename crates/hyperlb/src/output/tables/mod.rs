//! The answers as a person reads them in a terminal.

mod answer;
mod comparison;
mod fit;
mod layout;
mod order;
mod servers;
