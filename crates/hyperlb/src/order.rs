use ph_core::order::{Order, Orderings, Verdict, Witness};
use serde::Serialize;
use serde_json::{Value, json};

use crate::sources::family;
use crate::{Error, LawError, Method, Model};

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

/// Whether the distribution `a` is smaller, or less variable, than `b`, and the other way round.
///
/// ```
/// use hyperlb::{Order, Verdict};
///
/// let answer = hyperlb::order("erlang:k=3", "exp")?;
/// assert!(answer.orders.iter().any(|row| (row.order, row.a_below_b) == (Order::Convex, Verdict::Holds)));
/// # Ok::<(), hyperlb::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::InvalidLaw`] unless both are phase-type laws of at most 200 phases.
pub fn order(a: &str, b: &str) -> Result<OrderAnswer, Error> {
    let invalid = |text: &str, cause| Error::InvalidLaw { text: text.to_owned(), cause };
    let mut model = Model::new();
    let mut read = |name: &str, text: &str| {
        let law = family::parse(text).map_err(|cause| invalid(text, cause))?;
        let law = law.as_phase_type().cloned().ok_or_else(|| invalid(text, LawError::NotPhaseType.into()))?;
        model.extend([
            (name.to_owned(), text.into()),
            (format!("{name}_mean"), law.mean().into()),
            (format!("{name}_scv"), law.scv().into()),
        ]);
        Ok::<_, Error>(law)
    };
    let (first, second) = (read("a", a)?, read("b", b)?);
    let larger = if first.phases() >= second.phases() { a } else { b };
    let orderings = Orderings::new(&first, &second).map_err(|cause| invalid(larger, cause.into()))?;
    let row = |&order| OrderRow {
        order,
        a_below_b: orderings.first_below(order),
        b_below_a: orderings.second_below(order),
    };
    Ok(OrderAnswer {
        model,
        method: Method::Exact,
        same_law: orderings.is_same_law(),
        orders: Order::ALL.iter().map(row).collect(),
    })
}
