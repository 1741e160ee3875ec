use kuva::plot::{LinePlot, LineStyle, ScatterPlot};
use kuva::render::plots::Plot;

use crate::Axis;
use crate::scale::Scale;
use crate::style::Style;

/// A curve, some estimates, or both, under one entry of the legend of a [`Chart`](crate::Chart).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Series {
    pub(crate) label: String,
    pub(crate) curve: Vec<(f64, f64)>,
    /// x, y and the half-width of the interval of y.
    pub(crate) estimates: Vec<(f64, f64, f64)>,
    /// The curve has a gap between two points whose x are further apart than this.
    pub(crate) longest_step: f64,
    /// Unless it has a style of its own, it gets one by its place in the chart.
    pub(crate) style: Option<(usize, usize)>,
}

impl Series {
    /// A curve through (x, y).
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.into(),
            curve: points.into_iter().collect(),
            estimates: Vec::new(),
            longest_step: f64::INFINITY,
            style: None,
        }
    }

    /// Joined points at (x, y), each with the half-width of an interval of y.
    pub fn estimates(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let estimates: Vec<_> = points.into_iter().collect();
        Self::line(label, estimates.iter().map(|&(x, y, _)| (x, y))).with_estimates(estimates)
    }

    /// The same curve, with these points beside it in its colour.
    pub fn with_estimates(self, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        Self { estimates: points.into_iter().collect(), ..self }
    }

    /// Gives it the colour and the shape with these numbers, so that each can stand for a quality of its own. A shape is the
    /// dashes and the marker. Both count from 0, and repeat.
    pub fn with_style(self, colour: usize, shape: usize) -> Self {
        Self { style: Some((colour, shape)), ..self }
    }

    /// Estimates if any point has an interval, and else a curve.
    pub(crate) fn of(label: &str, points: &[(f64, f64, f64)]) -> Self {
        let series = Self::estimates(label, points.iter().copied());
        if points.iter().any(|point| point.2 > 0.0) { series } else { series.with_estimates([]) }
    }

    /// Without the points that the axes cannot show.
    pub(crate) fn within(mut self, across: &Axis, up: &Axis) -> Self {
        self.curve.retain(|&(x, y)| across.can_show(x) && up.can_show(y));
        self.estimates.retain(|&(x, y, width)| across.can_show(x) && up.can_show(y) && width.is_finite());
        if let ([(x, y)], []) = (&self.curve[..], &self.estimates[..]) {
            self.estimates.push((*x, *y, 0.0));
        }
        self
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = (f64, f64, f64)> + '_ {
        self.curve.iter().map(|&(x, y)| (x, y, 0.0)).chain(self.estimates.iter().copied())
    }

    /// The curve, and the estimates with intervals that end at the axis.
    pub(crate) fn plots(&self, style: &Style, across: &Scale, up: &Scale) -> [Vec<Plot>; 2] {
        let place = |x, y| (across.place(x), up.place(y));
        let bar = |&(_, y, width): &(f64, f64, f64)| {
            ((up.place(y) - up.place((y - width).max(up.least))).max(0.0), up.place(y + width) - up.place(y))
        };
        let dashes = if style.dashes.is_empty() {
            LineStyle::Solid
        } else {
            LineStyle::Custom(style.dashes.to_owned())
        };
        let line = |points: &[(f64, f64)]| {
            let line =
                LinePlot::new().with_data(points.iter().map(|&(x, y)| place(x, y))).with_color(style.colour);
            Plot::Line(line.with_stroke_width(1.8).with_line_style(dashes.clone()))
        };
        let pieces = self.curve.chunk_by(|before, after| after.0 - before.0 <= self.longest_step);
        let markers = ScatterPlot::new()
            .with_data(self.estimates.iter().map(|&(x, y, _)| place(x, y)))
            .with_color(style.colour);
        let mut markers = markers.with_size(3.2).with_marker(style.marker);
        if self.estimates.iter().any(|estimate| estimate.2 > 0.0) {
            markers = markers.with_y_err_asymmetric(self.estimates.iter().map(bar));
        }
        [
            pieces.filter(|points| points.len() > 1).map(line).collect(),
            Vec::from_iter((!self.estimates.is_empty()).then_some(Plot::Scatter(markers))),
        ]
    }
}
