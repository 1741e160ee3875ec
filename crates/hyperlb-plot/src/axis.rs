/// The label and the scale of one axis of a [`Chart`](crate::Chart).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) is_logarithmic: bool,
    range: Option<(f64, f64)>,
}

impl Axis {
    /// An axis on which equal distances are equal differences.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_logarithmic: false, range: None }
    }

    /// An axis on which equal distances are equal ratios. Values of 0 or less are left out.
    pub fn logarithmic(label: impl Into<String>) -> Self {
        Self { is_logarithmic: true, ..Self::linear(label) }
    }

    /// Logarithmic if the values are all above 0 and at least `ratio` times apart.
    pub(crate) fn suiting(label: &str, values: impl Iterator<Item = f64>, ratio: f64) -> Self {
        let (least, most) =
            values.fold((f64::INFINITY, 0.0), |(least, most), value| (value.min(least), value.max(most)));
        Self { is_logarithmic: least > 0.0 && most >= ratio * least, ..Self::linear(label) }
    }

    /// Shows this range rather than that of the points. One that the scale cannot show is ignored.
    pub fn with_range(self, least: f64, most: f64) -> Self {
        Self {
            range: Some((least, most))
                .filter(|_| self.can_show(least) && self.can_show(most) && least < most),
            ..self
        }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.abs() < 1e300 && (value > 1e-300 || !self.is_logarithmic)
    }

    /// The range to show, with `margin` of its width to spare at each end.
    pub(crate) fn range(&self, values: impl Iterator<Item = f64>, margin: f64) -> (f64, f64) {
        let (scaled, unscaled): (fn(f64) -> f64, fn(f64) -> f64) =
            if self.is_logarithmic { (f64::ln, f64::exp) } else { (|value| value, |value| value) };
        let ends =
            values.map(|value| (scaled(value), scaled(value))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = ends.unwrap_or((0.0, 1.0));
        let is_flat = most - least <= 1e-9 * most.abs();
        let spare =
            if is_flat { if most == 0.0 { 1.0 } else { 0.1 * most.abs() } } else { margin * (most - least) };
        let floor = if least >= 0.0 && !self.is_logarithmic { 0.0 } else { f64::NEG_INFINITY };
        self.range.unwrap_or((unscaled((least - spare).max(floor)), unscaled(most + spare)))
    }
}

/// A tick's value in few digits.
pub(crate) fn tick_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
