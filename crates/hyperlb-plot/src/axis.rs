use crate::scale::{Mapping, Scale};

/// The label and the scale of one axis of a [`Chart`](crate::Chart).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    is_logarithmic: bool,
    range: Option<(f64, f64)>,
    tick_step: Option<f64>,
}

/// The name of an axis of times like this `typical` one, and the factor that takes a time from this `unit` to that of the axis.
pub(crate) fn timed(name: &str, typical: f64, unit: Option<&str>) -> (String, f64) {
    let Some(unit) = unit.and_then(lb_trace::Unit::named) else { return (name.to_owned(), 1.0) };
    let shown = unit.suiting(typical);
    (format!("{name} ({shown})"), unit.convert(1.0, shown))
}

impl Axis {
    /// An axis on which equal distances are equal differences.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_logarithmic: false, range: None, tick_step: None }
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

    /// Puts the ticks of a linear axis this far apart, unless that makes more than 50.
    pub fn with_tick_step(self, step: f64) -> Self {
        Self { tick_step: Some(step), ..self }
    }

    /// How kuva is to draw these `values`, with `margin` of their range to spare at each end.
    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>, margin: f64) -> Scale {
        let (least, most) = self.range(values.filter(|&value| self.can_show(value)), margin);
        let decades = most.log10() - least.log10();
        let (mapping, tick_step) = match self.is_logarithmic {
            false => {
                (Mapping::Same, self.tick_step.filter(|step| (1.0..=50.0).contains(&((most - least) / step))))
            }
            true if decades > 3.0 => (Mapping::Exponent, Some((decades / 9.0).ceil())),
            true => (Mapping::Over(10_f64.powi(least.log10().floor() as i32)), None),
        };
        Scale { least, most, mapping, tick_step }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        value.abs() < 1e300 && (value > 1e-300 || !self.is_logarithmic)
    }

    fn range(&self, values: impl Iterator<Item = f64>, margin: f64) -> (f64, f64) {
        let scaled = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let unscaled = |place: f64| if self.is_logarithmic { place.exp() } else { place };
        let ends =
            values.map(|value| (scaled(value), scaled(value))).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, most) = ends.unwrap_or((0.0, 1.0));
        let is_flat = most - least <= 1e-9 * most.abs();
        let spare =
            if is_flat { if most == 0.0 { 1.0 } else { 0.1 * most.abs() } } else { margin * (most - least) };
        let floor = if least >= 0.0 && !self.is_logarithmic { 0.0 } else { f64::NEG_INFINITY };
        self.range.unwrap_or((
            unscaled((least - spare).max(floor)).max(if self.is_logarithmic { 1e-305 } else { f64::MIN }),
            unscaled(most + spare).min(1e305),
        ))
    }
}
