//! Paragraphs and columns for a terminal.

use comfy_table::{CellAlignment, Table, presets};

const PAGE_WIDTH: usize = 92;

pub(super) fn paragraph(text: &str) -> String {
    let options = textwrap::Options::new(PAGE_WIDTH)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .break_words(false);
    textwrap::fill(text, options) + "\n"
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
