//! Lines and points on two axes.

use kuva::plot::annotations::{ReferenceLine, ShadedRegion};
use kuva::render::layout::Layout;
use kuva::render::plots::Plot;

use crate::legend::legend;
use crate::markup::escaped;
use crate::style::Style;
use crate::{Axis, Series};

/// Stands in for `$`, between two of which kuva would set mathematics.
const DOLLAR: &str = "\u{f8f0}";

/// A chart with its legend below it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    width: f64,
    /// The stretches of x that are shaded.
    shades: Vec<(f64, f64)>,
    /// An x that has a dashed line, and its name.
    mark: Option<(f64, &'static str)>,
}

impl Chart {
    /// A chart with nothing on it. The title may be empty.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new(), width: 600.0, shades: Vec::new(), mark: None }
    }

    /// The same chart for a narrow column, with text of the same size.
    pub(crate) fn narrow(self) -> Self {
        Self { width: 440.0, ..self }
    }

    /// Shades x from `start` to `end`, as far as the axis goes.
    pub(crate) fn with_shade(mut self, start: f64, end: f64) -> Self {
        self.shades.push((start, end));
        self
    }

    pub(crate) fn with_mark(self, x: f64, name: &'static str) -> Self {
        Self { mark: Some((x, name)), ..self }
    }

    /// Adds `series`, without the points that the axes cannot show.
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series.within(&self.x, &self.y));
        self
    }

    /// The chart as an SVG document that scales to its box.
    pub fn to_svg(&self) -> String {
        let points = || self.series.iter().flat_map(Series::points);
        let across = self.x.scale(points().map(|point| point.0), 0.02);
        let up = self.y.scale(points().flat_map(|(_, y, width)| [y - width, y, y + width]), 0.05);
        let ((least_x, most_x), (least_y, most_y)) = (across.ends(), up.ends());
        let style = |place, series: &Series| {
            series.style.map_or(Style::nth(place), |(colour, shape)| Style::new(colour, shape))
        };
        let styled = self.series.iter().enumerate().map(|(place, series)| (series, style(place, series)));
        let shown: Vec<(&Series, Style)> =
            styled.filter(|(series, _)| series.points().next().is_some()).collect();
        let layer = |layer: usize| {
            shown.iter().flat_map(move |(series, style)| {
                std::mem::take(&mut series.plots(style, &across, &up)[layer])
            })
        };
        let plots: Vec<Plot> = layer(0).chain(layer(1)).collect();

        let height = (0.5 * self.width + if self.title.is_empty() { 100.0 } else { 130.0 }).round();
        let mut layout = Layout::new((least_x, most_x), (least_y, most_y))
            .with_x_axis_min(least_x)
            .with_x_axis_max(most_x)
            .with_y_axis_min(least_y)
            .with_y_axis_max(most_y)
            .with_x_label(plain(&self.x.label))
            .with_y_label(plain(&self.y.label))
            .with_x_tick_format(across.ticks())
            .with_y_tick_format(up.ticks())
            .with_title_size(15)
            .with_title_wrap((self.width / 10.0) as usize)
            .with_width(self.width)
            .with_height(height);
        layout = if self.title.is_empty() { layout } else { layout.with_title(plain(&self.title)) };
        for &(start, end) in self.shades.iter().filter(|(start, end)| start < end) {
            let [start, end] = [start, end].map(|x| across.place(x.max(across.least).min(across.most)));
            layout
                .shaded_regions
                .push(ShadedRegion::vertical(start, end).with_color("#999").with_opacity(0.2));
        }
        if let Some((x, name)) = self.mark {
            layout
                .reference_lines
                .push(ReferenceLine::vertical(across.place(x)).with_color("#555").with_label(name));
        }
        (layout.log_x, layout.log_y) = (across.is_logarithmic_in_kuva(), up.is_logarithmic_in_kuva());
        (layout.x_tick_step, layout.y_tick_step) = (across.tick_step, up.tick_step);
        let (legend, legend_height) = legend(&shown, height, self.width);
        self.framed(&kuva::render_to_svg(plots, layout), &legend, height + legend_height)
    }

    /// kuva writes no `viewBox`, and numbers its clip paths by a global counter.
    fn framed(&self, svg: &str, legend: &str, height: f64) -> String {
        let body = svg.split_once('>').map_or(svg, |(_, body)| body).trim_end().trim_end_matches("</svg>");
        let clip = body.split_once("<clipPath id=\"").and_then(|(_, rest)| rest.split_once("</clipPath>"));
        // Charts on one page may share a name only if they share the shape.
        let body = clip.and_then(|(clip, _)| clip.split_once('"')).map_or_else(
            || body.to_owned(),
            |(name, shape)| {
                let numbers: Vec<&str> = shape.split('"').skip(1).step_by(2).collect();
                let own = format!("clip-{}", numbers.join("-"));
                body.replace(&format!("id=\"{name}\""), &format!("id=\"{own}\""))
                    .replace(&format!("(#{name})"), &format!("(#{own})"))
            },
        );
        let (width, label) = (self.width, escaped(&format!("{} against {}", self.y.label, self.x.label)));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
             font-family=\"DejaVu Sans, Verdana, Liberation Sans, Arial, sans-serif\" role=\"img\" aria-label=\"{label}\">{}{legend}</svg>\n",
            body.replace(DOLLAR, "$"),
        )
    }
}

/// Text that kuva will draw as it is.
fn plain(text: &str) -> String {
    text.replace('$', DOLLAR)
        .replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), "\u{fffd}")
}
