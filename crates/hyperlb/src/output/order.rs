//! The answer of `order`.

use ph_core::order::{Order, Verdict, Witness};
use serde::Serialize;
use serde_json::{Value, json};

use super::NotCompared;
use crate::answer::{Method, Model};

/// Every order between two distributions A and B.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OrderAnswer {
    /// The two distributions, with their means and SCVs.
    pub model: Model,
    /// How the verdicts were obtained.
    pub method: Method,
    /// Whether A and B are one law, however it is written.
    pub same_law: bool,
    /// One row for each order.
    pub orders: Vec<OrderRow>,
    #[serde(skip)]
    pub(crate) inputs: NotCompared<Vec<Vec<String>>>,
}

/// One order, in both directions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrderRow {
    /// The order.
    pub order: Order,
    /// Whether A is below B.
    pub a_below_b: Verdict,
    /// Whether B is below A.
    pub b_below_a: Verdict,
}

impl Serialize for OrderRow {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (a_below_b, b_below_a) = (verdict_json(self.a_below_b), verdict_json(self.b_below_a));
        json!({ "order": self.order.name(), "a_below_b": a_below_b, "b_below_a": b_below_a })
            .serialize(serializer)
    }
}

fn verdict_json(verdict: Verdict) -> Value {
    match verdict {
        Verdict::Holds => json!({ "verdict": "holds" }),
        Verdict::Fails(Witness::Time(at) | Witness::Argument(at)) => {
            json!({ "verdict": "fails", "witness": at })
        }
        Verdict::Fails(_) => json!({ "verdict": "fails" }),
        _ => json!({ "verdict": "cannot-tell" }),
    }
}
