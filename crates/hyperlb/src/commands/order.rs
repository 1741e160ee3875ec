use ph_core::PhaseType;
use ph_core::order::{Order, Orderings};

use crate::answer::{Inputs, Method, Topic, short_time, typed_number};
use crate::cause::{Cause, LawError};
use crate::flags::Flag;
use crate::output::{NotCompared, OrderAnswer, OrderRow};
use crate::settings::Error;
use crate::sources::family;
use lb_trace::Unit;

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
    let (first, unit) = read(a, None)?;
    if read(b, None)?.1.is_some() != unit.is_some() {
        return Err(invalid(if unit.is_some() { b } else { a }, LawError::MixedUnits));
    }
    let (second, _) = read(b, unit)?;
    let larger = if first.phases() >= second.phases() { a } else { b };
    let orderings = Orderings::new(&first, &second).map_err(|cause| invalid(larger, cause))?;
    let row = |&order| OrderRow {
        order,
        a_below_b: orderings.first_below(order),
        b_below_a: orderings.second_below(order),
    };

    let mut inputs = Inputs::default();
    for (key, heading, text, law) in [("a", "A", a, &first), ("b", "B", b, &second)] {
        inputs.set_other(key, text);
        inputs.set_other(&format!("{key}_mean"), law.mean());
        inputs.set_other(&format!("{key}_scv"), law.scv());
        let (mean, scv) = (short_time(law.mean(), 5, unit), typed_number(law.scv()));
        inputs.say(Topic::Jobs, heading, format!("{text} (mean {mean}, SCV {scv})"));
    }
    if let Some(unit) = unit {
        inputs.set(Flag::Unit, unit.name());
    }
    let (model, inputs) = inputs.finish();
    Ok(OrderAnswer {
        model,
        method: Method::Exact,
        same_law: orderings.is_same_law(),
        orders: Order::ALL.iter().map(row).collect(),
        inputs: NotCompared(inputs),
    })
}

fn read(text: &str, unit: Option<Unit>) -> Result<(PhaseType, Option<Unit>), Error> {
    let law = family::parse(text, unit).map_err(|cause| invalid(text, cause))?;
    Ok((law.as_phase_type().cloned().ok_or_else(|| invalid(text, LawError::NotPhaseType))?, law.unit))
}

fn invalid(text: &str, cause: impl Into<Cause>) -> Error {
    Error::InvalidLaw { text: text.to_owned(), cause: cause.into() }
}
