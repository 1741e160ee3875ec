//! Counts doubtful lines, so that each kind of doubt gives one warning, with the first line that showed it.

use lb_text::quoted;

#[derive(Debug, Default)]
pub(crate) struct DoubtfulLines {
    count: u64,
    first: Option<(u64, String)>,
}

impl DoubtfulLines {
    pub(crate) fn add(&mut self, line: u64, text: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, quoted(text)));
    }

    /// The warning, if any line was counted. `what` says what was done with such lines, and why.
    pub(crate) fn warning(&self, what: &str) -> Option<String> {
        let (line, text) = self.first.as_ref()?;
        Some(match self.count {
            1 => format!("{what}: line {line}, {text}"),
            count => format!("{what}: {count} lines, of which the first is line {line}, {text}"),
        })
    }
}
