//! Saving and loading, for the types that check their values.

use serde::{Deserialize, Serialize};

use crate::{Load, Modulation, Pauses, PhaseType, Probability, Rate};

/// Saves a type as a plain form, and loads it from that through a constructor. The crates that build on this one use it too.
#[doc(hidden)]
#[macro_export]
macro_rules! saved_as {
    ($type:ty => $form:ty, $save:expr) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let save: fn(&Self) -> $form = $save;
                serde::Serialize::serialize(&save(self), serializer)
            }
        }
    };
    ($type:ty => $form:ty, $save:expr, $load:expr) => {
        $crate::saved_as!($type => $form, $save);

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let load: fn($form) -> Result<Self, _> = $load;
                load(serde::Deserialize::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}

saved_as!(Load => f64, |load| load.get(), Load::new);
saved_as!(Rate => f64, |rate| rate.get(), Rate::new);
saved_as!(Probability => f64, |probability| probability.get(), Probability::new);
saved_as!(Pauses => Vec<Vec<f64>>, |pauses| pauses.rows().to_vec(), |rows| Pauses::by_report(&rows));

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedPhaseType {
    initial: Vec<f64>,
    matrix: Vec<Vec<f64>>,
}

saved_as!(
    PhaseType => SavedPhaseType,
    |law| SavedPhaseType { initial: law.initial().to_vec(), matrix: law.matrix() },
    |saved| PhaseType::new(&saved.initial, &saved.matrix)
);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedModulation {
    rates: Vec<f64>,
    stays: Vec<f64>,
}

saved_as!(
    Modulation => SavedModulation,
    |modulation| SavedModulation { rates: modulation.rates().to_vec(), stays: modulation.stays().to_vec() },
    |saved| Modulation::new(&saved.rates, &saved.stays)
);
