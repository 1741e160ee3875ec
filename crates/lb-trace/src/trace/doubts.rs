//! Lines that could be records and were not read as the others. Each kind is named once, by its first.

use lb_text::quoted;

#[derive(Debug, Default)]
pub(crate) struct Tally {
    pub(crate) count: u64,
    first: Option<(u64, String)>,
}

impl Tally {
    pub(crate) fn add(&mut self, line: u64, text: &str) {
        self.count += 1;
        self.first.get_or_insert_with(|| (line, quoted(text)));
    }

    /// `what` says what was done with such lines, and why.
    pub(crate) fn warning(&self, what: &str) -> Option<String> {
        let (line, text) = self.first.as_ref()?;
        Some(match self.count {
            1 => format!("{what}: line {line}, {text}"),
            count => format!("{what}: {count} lines, of which the first is line {line}, {text}"),
        })
    }
}
