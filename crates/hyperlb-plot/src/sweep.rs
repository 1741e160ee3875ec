//! The chart of a sweep.

use hyperlb::SweepCurves;

use crate::{Axis, Chart, Series};

/// Values that are this many times apart get a logarithmic axis.
const WIDE: f64 = 50.0;

/// The chart of one [figure of a sweep](hyperlb::SweepFigure).
pub fn sweep_chart(SweepCurves { input, figure, curves, .. }: &SweepCurves) -> Chart {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let x = Axis::suiting(input, points().map(|point| point.0), WIDE);
    let y = Axis::suiting(figure, points().map(|point| point.1), WIDE);
    curves.iter().map(|curve| Series::of(&curve.label, &curve.points)).fold(Chart::new("", x, y), Chart::with)
}
