//! Lines and points on two axes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use kuva::plot::scatter::MarkerShape;
use kuva::plot::{LegendPosition, LinePlot, LineStyle, ScatterPlot};
use kuva::render::layout::{Layout, TickFormat};
use kuva::render::plots::Plot;

use crate::axis::{Axis, tick_label};
use crate::markup::escaped;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, without its yellow.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES: [&str; 4] = ["", "7 4", "2 3", "9 3 2 3"];
const MARKERS: [MarkerShape; 4] =
    [MarkerShape::Circle, MarkerShape::Square, MarkerShape::Triangle, MarkerShape::Diamond];

/// So many series differ in their colour or their dashes.
pub(crate) const MOST_SERIES: usize = COLOURS.len() * DASHES.len();

/// Stands in for `$`, between two of which kuva would set mathematics.
const DOLLAR: &str = "\u{f8f0}";

/// One curve, or one set of points, of a [`Chart`].
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Series {
    label: String,
    /// x, y and the half-width of the interval of y.
    points: Vec<[f64; 3]>,
    has_markers: bool,
}

impl Series {
    /// A curve through (x, y).
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.into(),
            points: points.into_iter().map(|(x, y)| [x, y, 0.0]).collect(),
            has_markers: false,
        }
    }

    /// Joined points at (x, y), each with the half-width of an interval of y.
    pub fn estimates(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        Self { label: label.into(), points: points.into_iter().map(Into::into).collect(), has_markers: true }
    }

    /// Estimates if any point has an interval, and else a curve.
    pub(crate) fn of(label: &str, points: &[(f64, f64, f64)]) -> Self {
        Self {
            has_markers: points.iter().any(|point| point.2 > 0.0),
            ..Self::estimates(label, points.iter().copied())
        }
    }

    fn plots(&self, index: usize, least_y: f64) -> Vec<Plot> {
        let (colour, points) =
            (COLOURS[index % COLOURS.len()], || self.points.iter().map(|&[x, y, _]| (x, y)));
        let style = Some(DASHES[index % DASHES.len()]).filter(|dashes| !dashes.is_empty());
        let line = LinePlot::new().with_data(points()).with_color(colour).with_stroke_width(2.0);
        let line = line
            .with_line_style(style.map_or(LineStyle::Solid, |dashes| LineStyle::Custom(dashes.to_owned())));
        let mut plots = vec![Plot::Line(line.with_legend(plain(&self.label)))];
        if self.has_markers || self.points.len() == 1 {
            let bars = self.points.iter().map(|&[_, y, width]| (width.min(y - least_y).max(0.0), width));
            let markers = ScatterPlot::new().with_data(points()).with_color(colour).with_size(3.0);
            plots.push(Plot::Scatter(
                markers.with_marker(MARKERS[index % MARKERS.len()]).with_y_err_asymmetric(bars),
            ));
        }
        plots
    }
}

/// A chart with its legend below it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    width: f64,
}

impl Chart {
    /// A chart with nothing on it. The title may be empty.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), width: 600.0 }
    }

    /// The same chart for a narrow column, with text of the same size.
    pub(crate) fn narrow(self) -> Self {
        Self { width: 440.0, ..self }
    }

    /// Adds `series`, without the points that the axes cannot show.
    pub fn with(mut self, mut series: Series) -> Self {
        series.points.retain(|&[x, y, width]| self.x.can_show(x) && self.y.can_show(y) && width.is_finite());
        self.series.push(series);
        self
    }

    /// The chart as an SVG document that scales to its box.
    pub fn to_svg(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (least_x, most_x) = self.x.range(points().map(|point| point[0]), 0.02);
        let ends = points().flat_map(|&[_, y, width]| [y - width, y, y + width]);
        let (least_y, most_y) = self.y.range(ends.filter(|&y| self.y.can_show(y)), 0.05);
        let shown = self.series.iter().enumerate().filter(|(_, series)| !series.points.is_empty());
        let plots: Vec<Plot> = shown.flat_map(|(index, series)| series.plots(index, least_y)).collect();

        let mut layout = Layout::auto_from_plots(&plots)
            .with_x_axis_min(least_x)
            .with_x_axis_max(most_x)
            .with_y_axis_min(least_y)
            .with_y_axis_max(most_y)
            .with_x_label(plain(&self.x.label))
            .with_y_label(plain(&self.y.label))
            .with_tick_format(TickFormat::Custom(Arc::new(tick_label)))
            .with_legend_position(LegendPosition::OutsideBottomColumns)
            .with_legend_box(false)
            .with_title_size(16)
            .with_title_wrap(60)
            .with_width(self.width);
        layout = if self.title.is_empty() { layout } else { layout.with_title(plain(&self.title)) };
        (layout.log_x, layout.log_y) = (self.x.is_logarithmic, self.y.is_logarithmic);
        self.finished(&kuva::render_to_svg(plots, layout))
    }

    /// kuva writes no `viewBox`, and numbers its clip paths by a global counter.
    fn finished(&self, svg: &str) -> String {
        let between = |start: &str, end: char| svg.split_once(start)?.1.split(end).next();
        let (width, height) =
            (between(" width=\"", '"').unwrap_or("0"), between(" height=\"", '"').unwrap_or("0"));
        let mut hasher = DefaultHasher::new();
        format!("{self:?}").hash(&mut hasher);
        let clip = format!("kuva-clip-{}", between("<clipPath id=\"kuva-clip-", '"').unwrap_or_default());
        let label = escaped(&format!("{} against {}", self.y.label, self.x.label));
        svg.replace(&clip, &format!("clip-{:x}", hasher.finish())).replace(DOLLAR, "$").replacen(
            "<svg",
            &format!("<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{label}\""),
            1,
        )
    }
}

/// Text that kuva will draw as it is.
fn plain(text: &str) -> String {
    text.replace('$', DOLLAR)
        .replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
