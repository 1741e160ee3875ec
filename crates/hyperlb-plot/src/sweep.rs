//! The chart of a sweep.

use hyperlb::words::csv::{figure, rows};
use hyperlb::{Policy, Sweep};
use serde_json::{Map, Value};

use crate::style::STYLES;
use crate::{Axis, Chart, Series};

/// Values that are this many times apart get a logarithmic axis.
const WIDE: f64 = 50.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum PlotError {
    #[error("the sweep has no list or range of numbers to draw against")]
    NoAxis,
    #[error("the sweep has {curves} curves, and no more than {STYLES} can be told apart")]
    TooManyCurves { curves: usize },
    #[error("--figure must be one of {}", .figures.join(", "))]
    UnknownFigure { figures: Vec<String> },
}

/// One figure of a [`Sweep`] against its longest axis of numbers, with a curve for each value of the others.
#[derive(Clone, Debug)]
pub(crate) struct SweepPlot {
    axes: Vec<(String, Vec<Value>)>,
    /// The place of the axis that goes across.
    across: usize,
    /// The first of these that any row has is drawn.
    figures: Vec<String>,
}

impl SweepPlot {
    /// Checks, before any point has run, that the figure with this `key`, or else the main one, can be drawn.
    pub(crate) fn new(sweep: &Sweep, key: Option<&str>) -> Result<Self, PlotError> {
        let axes: Vec<_> = sweep.axes().map(|(name, values)| (name.to_owned(), values.to_vec())).collect();
        let numeric = (0..axes.len()).filter(|&axis| axes[axis].1.iter().all(Value::is_number));
        let across = numeric.max_by_key(|&axis| axes[axis].1.len()).ok_or(PlotError::NoAxis)?;
        let curves = axes.iter().map(|axis| axis.1.len()).product::<usize>() / axes[across].1.len();
        if curves > STYLES {
            return Err(PlotError::TooManyCurves { curves });
        }
        let figures = match (sweep.figures(), key.map(|key| key.trim().to_lowercase().replace('-', "_"))) {
            (figures, Some(key)) if !figures.contains(&key) => {
                return Err(PlotError::UnknownFigure { figures });
            }
            (figures, key) => key.map_or(figures, |key| vec![key]),
        };
        Ok(Self { axes, across, figures })
    }

    /// The chart of these [rows](hyperlb::SweepOutput::rows). Those that lack the figure are left out.
    pub(crate) fn chart(&self, sweep_rows: &[Map<String, Value>]) -> Chart {
        let lines: Vec<_> = sweep_rows.iter().flat_map(lines).collect();
        let number = |line: &Value, key: &str| figure(line, key)?.as_f64();
        let is_there = |key: &&String| lines.iter().any(|(.., line)| number(line, key).is_some());
        let loss = self.figures.iter().filter(|key| *key == "loss_probability");
        let key = self.figures.iter().take(1).chain(loss).find(is_there).unwrap_or(&self.figures[0]);

        let sought =
            lines.iter().find_map(|(.., line)| line["model"]["find"].as_str()).filter(|_| key == "found");
        let name = sought.map_or_else(|| spelt_out(key), |sought| format!("{sought} found"));

        let mut curves: Vec<(String, Vec<_>)> = Vec::new();
        for (point, policy, line) in &lines {
            let (Some((x, mut names)), Some(y)) = (self.place(*point), number(line, key)) else { continue };
            names.splice(..0, policy.clone());
            let label = if names.is_empty() { name.clone() } else { names.join(", ") };
            let curve = curves.iter().position(|curve| curve.0 == label).unwrap_or(curves.len());
            curves.extend((curve == curves.len()).then(|| (label, Vec::new())));
            curves[curve].1.push((x, y, number(line, &format!("ci95_{key}")).unwrap_or_default()));
        }
        curves.iter_mut().for_each(|(_, points)| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
        let points = || curves.iter().flat_map(|curve| &curve.1);
        let x = Axis::suiting(&spelt_out(&self.axes[self.across].0), points().map(|point| point.0), WIDE);
        let y = Axis::suiting(&name, points().map(|point| point.1), WIDE);
        curves
            .iter()
            .fold(Chart::new("", x, y), |chart, (label, points)| chart.with(Series::of(label, points)))
    }

    /// Where `point` lies across, and the values of the other axes in words.
    fn place(&self, point: u64) -> Option<(f64, Vec<String>)> {
        let (mut rest, mut x, mut names) = (point.checked_sub(1)? as usize, None, Vec::new());
        for (axis, (name, values)) in self.axes.iter().enumerate().rev() {
            match &values[rest % values.len()] {
                value if axis == self.across => x = value.as_f64(),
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

fn spelt_out(key: &str) -> String {
    key.replace('_', " ")
}
