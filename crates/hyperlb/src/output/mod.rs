//! The answers as they are released: structs that serialise to JSON, with their tables and CSV.
//!
//! They are made last, from typed values. Nothing is computed from their JSON.

mod answer;
mod class;
mod comparison;
pub(crate) mod csv;
mod drills;
mod fit;
mod learn;
mod order;
mod outline;
mod plan;
mod study;
mod tables;

use std::fmt;
use std::ops::{Deref, DerefMut};

pub use self::answer::{Answer, UsualSplit};
pub use self::class::Class;
pub use self::comparison::{Comparison, LeftOut};
pub(crate) use self::comparison::{ComparisonDetails, Demands, ROUNDING, best_within_budget};
pub use self::csv::to_csv;
pub use self::drills::{Drills, Safeguards};
pub use self::fit::{FitAnswer, TailPoint};
pub use self::learn::LearnAnswer;
pub use self::order::{OrderAnswer, OrderRow};
pub use self::outline::Outline;
pub use self::plan::Plan;
pub use self::study::{Curve, Study};

/// A private field that repeats the public ones in another form, and so has no say in `==` and `Debug`.
#[derive(Clone, Default)]
pub(crate) struct NotCompared<T>(pub(crate) T);

impl<T> PartialEq for NotCompared<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> fmt::Debug for NotCompared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("..")
    }
}

impl<T> Deref for NotCompared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for NotCompared<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
