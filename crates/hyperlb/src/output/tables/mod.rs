//! The answers as a person reads them in a terminal.

mod answer;
mod classes;
mod comparison;
mod fit;
mod layout;
mod learn;
mod order;
mod servers;
mod timeline;

pub(super) use self::answer::figure_rows;
pub(super) use self::timeline::verdict;
