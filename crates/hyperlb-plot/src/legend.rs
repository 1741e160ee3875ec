//! The legend below a chart. That of kuva is cut off after two rows, and too short to show dashes.

use crate::Series;
use crate::markup::escaped;
use crate::style::Style;

const MARGIN: f64 = 14.0;
const SAMPLE: f64 = 30.0;
const GAP: f64 = 6.0;
const LINE_HEIGHT: f64 = 17.0;

/// A little above the mean width of a letter in the common fonts.
const LETTER: f64 = 6.7;

/// Its markup, from `top` down, and its height.
pub(crate) fn legend(entries: &[(&Series, Style)], top: f64, width: f64) -> (String, f64) {
    let room = width - 2.0 * MARGIN;
    let most_letters = ((room - SAMPLE - GAP) / LETTER) as usize;
    let longest =
        entries.iter().map(|(series, _)| series.label.chars().count().min(most_letters)).max().unwrap_or(0);
    let column_width = SAMPLE + 3.0 * GAP + LETTER * longest as f64;
    let columns = ((room / column_width) as usize).clamp(1, entries.len().max(1));
    let columns = entries.len().div_ceil(entries.len().div_ceil(columns).max(1)).max(1);
    let left = MARGIN + (room - columns as f64 * column_width).max(0.0) / 2.0;

    let (mut markup, mut y) = (String::new(), top + LINE_HEIGHT / 2.0);
    for row in entries.chunks(columns) {
        let mut row_lines = 1;
        for (column, (series, style)) in row.iter().enumerate() {
            let x = (left + column as f64 * column_width).round();
            markup += &sample(series, style, x, y);
            let letters: Vec<char> = series.label.chars().collect();
            for (line, text) in letters.chunks(most_letters).enumerate() {
                let (x, y, text) = (
                    x + SAMPLE + GAP,
                    y + 4.0 + line as f64 * LINE_HEIGHT,
                    escaped(&String::from_iter(text)),
                );
                markup += &format!(r#"<text x="{x}" y="{y}" font-size="12">{text}</text>"#);
                row_lines = row_lines.max(line + 1);
            }
        }
        y += row_lines as f64 * LINE_HEIGHT;
    }
    (markup, y - top)
}

fn sample(series: &Series, Style { colour, dashes, outline, .. }: &Style, x: f64, y: f64) -> String {
    let dashes = if dashes.is_empty() { "none" } else { dashes };
    let line = format!(
        r#"<path d="M{x} {y}h{SAMPLE}" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}"/>"#
    );
    let marker = format!(r#"<path d="M{} {y}{outline}" fill="{colour}"/>"#, x + SAMPLE / 2.0);
    [(series.curve.len() > 1, line), (!series.estimates.is_empty(), marker)]
        .into_iter()
        .filter_map(|(is_drawn, markup)| is_drawn.then_some(markup))
        .collect()
}
