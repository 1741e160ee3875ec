//! Is one law smaller, or less variable, than another?
//!
//! ```
//! use ph_core::PhaseType;
//! use ph_core::order::{Order, Orderings, Verdict};
//!
//! let orderings = Orderings::new(&PhaseType::erlang(3)?, &PhaseType::exponential())?;
//! assert_eq!(orderings.first_below(Order::Convex), Verdict::Holds);
//! assert!(matches!(orderings.first_below(Order::Stochastic), Verdict::Fails(_)));
//! # Ok::<(), ph_core::Error>(())
//! ```
//!
//! Each order is an inequality between two functions. Their ratio is computed in logarithms, so nothing
//! underflows. The grid starts where the leading terms at 0 dominate and ends where the decay rates do, and
//! every dip between its points is searched. Tails or means that agree to 1e-9 count as equal, as do decay
//! rates that agree to about 1e-13 of the fastest rate.

mod far_tail;
mod log_chain;
mod margins;
mod verdict;

use self::margins::Pair;
use crate::{Error, PhaseType};

/// The most phases that a law in an ordering may have.
pub const MAX_PHASES: usize = 200;

/// A sense in which X can be below Y.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Order {
    /// P\[X > t\] ≤ P\[Y > t\] for all t.
    Stochastic,
    /// At every age, X ends at a rate no lower than Y. It implies the stochastic order.
    HazardRate,
    /// E\[(X − t)⁺\] ≤ E\[(Y − t)⁺\] for all t.
    IncreasingConvex,
    /// The increasing convex order, with equal means.
    Convex,
    /// E\[e^(−sX)\] ≥ E\[e^(−sY)\] for all s > 0.
    Laplace,
}

impl Order {
    /// Every order.
    pub const ALL: &[Self] =
        &[Self::Stochastic, Self::HazardRate, Self::IncreasingConvex, Self::Convex, Self::Laplace];

    /// The name in lower case, with dashes between its words.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stochastic => "stochastic",
            Self::HazardRate => "hazard-rate",
            Self::IncreasingConvex => "increasing-convex",
            Self::Convex => "convex",
            Self::Laplace => "laplace",
        }
    }
}

/// Whether one law is below another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Verdict {
    /// It is.
    Holds,
    /// It is not, as the witness shows.
    Fails(Witness),
    /// The two sides come closer than floating-point numbers can separate.
    CannotTell,
}

/// Where the inequality of an order is violated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Witness {
    /// At this time t.
    Time(f64),
    /// At this argument s of the Laplace transform.
    Argument(f64),
    /// The means differ, which the convex order does not allow.
    Means,
}

/// Every order between two laws, in both directions.
///
/// Source: the orders are classical; see Shaked and Shanthikumar, *Stochastic Orders and Their
/// Applications*, 1994. The numerical check is derived here.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Orderings {
    is_same_law: bool,
    /// In the sequence of [`Order::ALL`]: first below second, and second below first.
    verdicts: Vec<[Verdict; 2]>,
}

impl Orderings {
    /// Checks all orders.
    ///
    /// # Errors
    ///
    /// [`Error::PhaseCount`] if a law has more than [`MAX_PHASES`] phases.
    pub fn new(first: &PhaseType, second: &PhaseType) -> Result<Self, Error> {
        let phases = first.phases().max(second.phases());
        if phases > MAX_PHASES {
            return Err(Error::PhaseCount { phases, limit: MAX_PHASES });
        }
        let pair = Pair::new(first, second);
        let is_same_law = pair.is_same_law();
        let verdicts = |&order| if is_same_law { [Verdict::Holds; 2] } else { pair.verdicts(order) };
        let mut orderings = Self { is_same_law, verdicts: Order::ALL.iter().map(verdicts).collect() };
        if !is_same_law {
            for direction in [0, 1] {
                orderings.apply_implications(direction, pair.has_equal_means());
            }
        }
        Ok(orderings)
    }

    /// For two different distributions, uses the implications between orders to settle what the numerical
    /// check left open.
    fn apply_implications(&mut self, direction: usize, has_equal_means: bool) {
        let implications = [
            (Order::HazardRate, Order::Stochastic),
            (Order::Stochastic, Order::IncreasingConvex),
            (Order::Stochastic, Order::Laplace),
        ];
        for (stronger, weaker) in implications {
            if self.verdicts[stronger as usize][direction] != Verdict::Holds {
                continue;
            }
            if has_equal_means {
                // Different distributions with equal means have tails that cross, even if too slightly to
                // detect.
                self.verdicts[stronger as usize][direction] = Verdict::CannotTell;
            } else if self.verdicts[weaker as usize][direction] == Verdict::CannotTell {
                self.verdicts[weaker as usize][direction] = Verdict::Holds;
            }
        }
    }

    /// Whether both are one law, however it is written. Every order then holds both ways.
    pub fn is_same_law(&self) -> bool {
        self.is_same_law
    }

    /// Whether the first law is below the second.
    pub fn first_below(&self, order: Order) -> Verdict {
        self.verdicts[order as usize][0]
    }

    /// Whether the second law is below the first.
    pub fn second_below(&self, order: Order) -> Verdict {
        self.verdicts[order as usize][1]
    }
}
