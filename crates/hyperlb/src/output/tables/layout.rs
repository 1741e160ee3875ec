//! Paragraphs and columns for a terminal.

use comfy_table::{CellAlignment, Table, presets};

const PAGE_WIDTH: usize = 92;
pub(super) const TABLE_WIDTH: usize = 100;

pub(super) fn paragraph(text: &str) -> String {
    wrapped(text, PAGE_WIDTH) + "\n"
}

/// The columns that the longest line of `text` takes.
pub(super) fn width(text: &str) -> usize {
    text.lines().map(textwrap::core::display_width).max().unwrap_or_default()
}

/// Rows of a heading and a text, which goes on in the next line if it is long.
pub(super) fn headed_lines(mut rows: Vec<Vec<String>>) -> String {
    let room = TABLE_WIDTH - 2 - rows.iter().map(|row| width(&row[0])).max().unwrap_or_default();
    rows.iter_mut().for_each(|row| row[1] = wrapped(&row[1], room));
    columns(rows, 2)
}

fn wrapped(text: &str, width: usize) -> String {
    let options =
        textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
    textwrap::fill(text, options)
}

/// Rows without borders. The columns after the first `left_aligned` are aligned right.
pub(super) fn columns(rows: impl IntoIterator<Item = Vec<String>>, left_aligned: usize) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index < left_aligned {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt() + "\n"
}
