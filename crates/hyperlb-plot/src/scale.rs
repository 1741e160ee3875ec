//! The numbers that kuva is given for an axis. On a logarithmic one it would draw all below 1e-10 at 1e-10.

use std::sync::Arc;

use kuva::render::layout::TickFormat;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Mapping {
    Same,
    /// Over this power of ten, on a logarithmic axis of kuva.
    Over(f64),
    /// The logarithm, on a linear axis of kuva.
    Exponent,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) least: f64,
    pub(crate) most: f64,
    pub(crate) mapping: Mapping,
    pub(crate) tick_step: Option<f64>,
}

impl Scale {
    pub(crate) fn place(&self, value: f64) -> f64 {
        match self.mapping {
            Mapping::Same => value,
            Mapping::Over(unit) => value / unit,
            Mapping::Exponent => value.log10(),
        }
    }

    pub(crate) fn ends(&self) -> (f64, f64) {
        (self.place(self.least), self.place(self.most))
    }

    pub(crate) fn is_logarithmic_in_kuva(&self) -> bool {
        matches!(self.mapping, Mapping::Over(_))
    }

    pub(crate) fn ticks(self) -> TickFormat {
        TickFormat::Custom(Arc::new(move |place| match self.mapping {
            Mapping::Same => label(place),
            Mapping::Over(unit) => label(place * unit),
            Mapping::Exponent => label(10_f64.powf(place.round())),
        }))
    }
}

/// A tick's value in few digits.
fn label(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
