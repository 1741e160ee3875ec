//! What tells one series from another, in colour and in black and white.

use kuva::plot::scatter::MarkerShape;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, with grey for its yellow.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"];
const DASHES: [&str; 4] = ["", "7 4", "2 3", "9 3 2 3"];

/// Each with its outline in the legend.
const MARKERS: [(MarkerShape, &str); 4] = [
    (MarkerShape::Circle, "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"),
    (MarkerShape::Square, "m-3.5-3.5h7v7h-7z"),
    (MarkerShape::Triangle, "m0-4.5l4 7h-8z"),
    (MarkerShape::Diamond, "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z"),
];

/// The most series of a chart that can be told apart by their colours and dashes.
pub const MAX_SERIES: usize = COLOURS.len() * DASHES.len();

pub(crate) struct Style {
    pub(crate) colour: &'static str,
    /// Empty for a solid line.
    pub(crate) dashes: &'static str,
    pub(crate) marker: MarkerShape,
    pub(crate) outline: &'static str,
}

impl Style {
    pub(crate) fn nth(index: usize) -> Self {
        Self::new(index, index + index / COLOURS.len())
    }

    pub(crate) fn new(colour: usize, shape: usize) -> Self {
        let (marker, outline) = MARKERS[shape % MARKERS.len()];
        Self {
            colour: COLOURS[colour % COLOURS.len()],
            dashes: DASHES[shape % DASHES.len()],
            marker,
            outline,
        }
    }
}
