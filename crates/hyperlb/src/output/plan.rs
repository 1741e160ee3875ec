//! The answer of `plan`.

use serde::{Serialize, Serializer};

use super::Answer;

/// The value that was sought, beside the answer at that value. It serialises to one flat object.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The value that just meets every target, such as the least budget or the highest load; `None` if no
    /// value does.
    #[serde(serialize_with = "whole_if_it_is")]
    pub found: Option<f64>,
    /// If no value does, the one that comes closest.
    #[serde(serialize_with = "whole_if_it_is", skip_serializing_if = "Option::is_none")]
    pub closest: Option<f64>,
    /// The outcome in a sentence.
    pub recommendation: String,
    /// The figures at that value. Its model has the targets too.
    #[serde(flatten)]
    pub answer: Answer,
}

fn whole_if_it_is<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match *value {
        Some(value) if value.fract() == 0.0 => serializer.serialize_u64(value as u64),
        other => other.serialize(serializer),
    }
}
