//! One figure of a sweep, as curves to draw.

use serde_json::{Map, Value};

use super::Sweep;
use super::grid::text;
use crate::answer::Measure;
use crate::output::Curve;
use crate::output::csv::{figure, rows};
use crate::policies::Policy;
use crate::settings::{Error, SweepError};
use crate::sources::Timed;

/// One figure of a [`Sweep`] against its longest axis of numbers, with a curve for each value of the others.
#[derive(Clone, Debug)]
pub struct SweepFigure {
    axes: Vec<(String, Vec<Value>)>,
    /// The place of the axis that goes across.
    across: usize,
    /// The keys that may be drawn, the main one first.
    figures: Vec<String>,
}

/// The curves of a [`SweepFigure`], with the names of their axes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepCurves {
    /// The input that goes across.
    pub input: String,
    /// The figure that goes up.
    pub figure: String,
    /// One for each combination of the other inputs, and in a comparison for each policy.
    pub curves: Vec<Curve>,
}

impl SweepFigure {
    /// The figure with this `key`, such as `response_p99`, or else the main one of the command.
    ///
    /// # Errors
    ///
    /// [`Error::Sweep`] if the command gives no such figure, or the sweep has no axis of numbers.
    pub fn new(sweep: &Sweep, key: Option<&str>) -> Result<Self, Error> {
        let axes = sweep.grid.keys.iter().filter(|key| key.is_axis);
        let axes: Vec<_> = axes.map(|key| (key.name.clone(), key.values.clone())).collect();
        let numeric = (0..axes.len())
            .filter(|&axis| axes[axis].1.iter().all(|value| position(value, &axes[axis].1).is_some()));
        let across = numeric.max_by_key(|&axis| axes[axis].1.len()).ok_or(SweepError::NoAxis)?;
        let figures = match (sweep.figures(), key.map(|key| key.trim().to_lowercase().replace('-', "_"))) {
            (figures, Some(key)) if !figures.contains(&key) => {
                return Err(SweepError::UnknownFigure { figures }.into());
            }
            (figures, key) => key.map_or(figures, |key| vec![key]),
        };
        Ok(Self { axes, across, figures })
    }

    /// The number of combinations of the axes that do not go across. Each has its own curve.
    pub fn combinations(&self) -> usize {
        self.axes.iter().map(|axis| axis.1.len()).product::<usize>() / self.axes[self.across].1.len()
    }

    /// The curves through these [rows](crate::SweepOutput::rows). Those that lack the figure are left out.
    pub fn curves(&self, sweep_rows: &[Map<String, Value>]) -> SweepCurves {
        let lines: Vec<_> = sweep_rows.iter().flat_map(lines).collect();
        let number = |line: &Value, key: &str| figure(line, key)?.as_f64();
        let is_there = |key: &&String| lines.iter().any(|(.., line)| number(line, key).is_some());
        let loss = self.figures.iter().filter(|key| *key == "loss_probability");
        let key = self.figures.iter().take(1).chain(loss).find(is_there).unwrap_or(&self.figures[0]);

        let sought =
            lines.iter().find_map(|(.., line)| line["model"]["find"].as_str()).filter(|_| key == "found");
        let name = sought.map_or_else(|| spelt_out(key), |sought| format!("{sought} found"));

        let mut curves: Vec<Curve> = Vec::new();
        for (point, policy, line) in &lines {
            let (Some((x, mut names)), Some(y)) = (self.place(*point), number(line, key)) else { continue };
            names.splice(..0, policy.clone());
            let label = if names.is_empty() { name.clone() } else { names.join(", ") };
            let point = (x, y, number(line, &format!("ci95_{key}")).unwrap_or_default());
            match curves.iter_mut().find(|curve| curve.label == label) {
                Some(curve) => curve.points.push(point),
                None => curves.push(Curve { label, points: vec![point] }),
            }
        }
        curves.iter_mut().for_each(|curve| curve.points.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let (input, values) = &self.axes[self.across];
        let suffix = timed(&values[0]).map(Timed::suffix).filter(|suffix| !suffix.is_empty());
        let is_time = Measure::ALL.iter().any(|measure| measure.is_time() && key.ends_with(measure.key()));
        let unit = lines.iter().find_map(|(.., line)| figure(line, "unit")?.as_str()).filter(|_| is_time);
        SweepCurves {
            input: titled(&spelt_out(input), suffix.as_deref()),
            figure: titled(&name, unit),
            curves,
        }
    }

    /// Where `point` lies across, and the values of the other axes in words.
    fn place(&self, point: u64) -> Option<(f64, Vec<String>)> {
        let (mut rest, mut x, mut names) = (point.checked_sub(1)? as usize, None, Vec::new());
        for (axis, (name, values)) in self.axes.iter().enumerate().rev() {
            match &values[rest % values.len()] {
                value if axis == self.across => x = position(value, values),
                Value::String(text) if name == "policy" => names.insert(0, text.clone()),
                Value::String(text) => names.insert(0, format!("{} {text}", spelt_out(name))),
                value => names.insert(0, format!("{} {value}", spelt_out(name))),
            }
            rest /= values.len();
        }
        Some((x?, names))
    }
}

/// Each line of a row with its point and, in a comparison, the label of its policy.
fn lines(row: &Map<String, Value>) -> Vec<(u64, Option<String>, Value)> {
    let row = Value::Object(row.clone());
    let is_compared = row.get("policies").or(row.get("lines_left")).is_some();
    let label = |line: &Value| {
        Some(line["policy"].as_str()?.parse::<Policy>().ok()?.label(line["model"].as_object()?))
    };
    let line = |line: &Value| {
        (row["point"].as_u64().unwrap_or_default(), label(line).filter(|_| is_compared), line.clone())
    };
    rows(&row).iter().map(line).collect()
}

/// A number, or a time or rate with its unit.
fn timed(value: &Value) -> Option<Timed> {
    Timed::time_or_rate(&text(value)).filter(|timed| value.is_number() || timed.unit.is_some())
}

/// Where `value` lies on an axis of these `values`, in the unit of the first.
fn position(value: &Value, values: &[Value]) -> Option<f64> {
    timed(value)?.like(timed(&values[0])?)
}

fn titled(name: &str, unit: Option<&str>) -> String {
    unit.map_or_else(|| name.to_owned(), |unit| format!("{name} ({unit})"))
}

fn spelt_out(key: &str) -> String {
    key.replace('_', " ")
}
