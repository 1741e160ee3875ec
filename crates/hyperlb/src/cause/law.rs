use lb_text::{listed, quoted, suggestion};

/// What is wrong with the text of a distribution.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LawError {
    /// There is no family of this name.
    #[error("there is no distribution {}{}: choose {}", quoted(.name), suggestion(.name, .families), listed(.families, "or"))]
    #[non_exhaustive]
    UnknownFamily {
        /// The name.
        name: String,
        /// The families that there are.
        families: Vec<&'static str>,
    },
    /// An item is not `key=value` with a key of the family, or repeats a key.
    #[error("cannot use {} here{}: write key=value once for any of {}", quoted(.item), key_suggestion(.item, .keys), listed(.keys, "and"))]
    #[non_exhaustive]
    UnknownKey {
        /// The item.
        item: String,
        /// The keys that can be used.
        keys: Vec<&'static str>,
    },
    /// The family needs a key that is not there.
    #[error("{key}= is missing")]
    #[non_exhaustive]
    MissingKey {
        /// The key.
        key: &'static str,
    },
    /// A value is not of the kind that its key takes.
    #[error("{key} must be {valid}, not {}", quoted(.text))]
    #[non_exhaustive]
    BadValue {
        /// The key.
        key: &'static str,
        /// The value, or the item of a list.
        text: String,
        /// What the key takes.
        valid: &'static str,
    },
    /// Another family was given where only a phase-type law will do.
    #[error("this takes only phase-type laws: exp, erlang, hyperexp, coxian, hypererlang or ph")]
    NotPhaseType,
    /// Two keys settle the same thing.
    #[error("give {first}= or {second}=, not both")]
    #[non_exhaustive]
    ClashingKeys {
        /// The one.
        first: String,
        /// The other.
        second: String,
    },
    /// Some sizes have a unit and others have none.
    #[error("give a unit to every size or to none")]
    MixedUnits,
    /// A higher percentile is not a larger size.
    #[error("{higher} must be above {lower}")]
    #[non_exhaustive]
    FallingPercentiles {
        /// The key of the lower one.
        lower: String,
        /// The key of the higher one.
        higher: String,
    },
    /// The percentiles do not settle the law.
    #[error("it needs {valid}")]
    #[non_exhaustive]
    WrongPercentiles {
        /// What would.
        valid: &'static str,
    },
    /// The text is one size, which does not say how sizes vary.
    #[error("say how the sizes vary: exp:mean={size} for random ones, or det:mean={size} for equal ones")]
    #[non_exhaustive]
    OnlyASize {
        /// The text.
        size: String,
    },
    /// A time was given for a law of which only the shape is used.
    #[error(
        "only its shape is used here, so the time would be ignored: --update-interval or --arrival-rate sets it"
    )]
    OnlyAShape,
}

fn key_suggestion(item: &str, keys: &[&str]) -> String {
    let key = item.split('=').next().unwrap_or_default();
    if keys.contains(&key) { String::new() } else { suggestion(key, keys) }
}
