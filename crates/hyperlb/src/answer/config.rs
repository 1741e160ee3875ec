//! The lines that set up a proxy as it was simulated.

/// A table lists the servers of a fleet up to this size one by one.
const MOST_LISTED: usize = 24;

#[derive(Clone, Debug)]
pub(crate) struct Config {
    /// Where the lines go, such as "the upstream block".
    pub(crate) place: &'static str,
    /// Sentences about the lines that may be there already, and would undo these or clash with them.
    pub(crate) cautions: Vec<&'static str>,
    pub(crate) lines: Vec<String>,
    /// The entry of each server, by kind. It is empty if the user's own entries will do.
    pub(crate) servers: Vec<Vec<String>>,
    /// The lines for another place, which the first of them names in a comment.
    pub(crate) elsewhere: Vec<String>,
}

impl Config {
    /// The paragraph before the lines.
    pub(crate) fn lead(&self) -> String {
        let addresses =
            if self.servers.is_empty() { "" } else { ", with your own addresses and other options" };
        format!("{} Put these lines in {}{addresses}:", self.cautions.join(" "), self.place)
    }

    /// The same, where they take the place of some `earlier` lines, whose cautions have been given.
    pub(crate) fn lead_after(&self, earlier: &Self) -> String {
        let cautions =
            self.cautions.iter().copied().filter(|caution| !earlier.cautions.contains(caution)).collect();
        Self { cautions, ..self.clone() }
            .lead()
            .trim_start()
            .replace("Put these lines", "Instead of those above, put these lines")
    }

    pub(crate) fn in_full(&self) -> String {
        let lines = self.lines.iter().chain(self.servers.iter().flatten()).chain(&self.elsewhere);
        lines.map(|line| format!("{line}\n")).collect()
    }

    /// For a large fleet, with only the first server of each kind.
    pub(crate) fn in_brief(&self) -> String {
        if self.servers.iter().map(Vec::len).sum::<usize>() <= MOST_LISTED {
            return self.in_full();
        }
        let first = |kind: &Vec<String>| {
            let rest = (kind.len() > 1).then(|| format!("# and {} more like it", kind.len() - 1));
            kind.first().cloned().into_iter().chain(rest).collect()
        };
        Self { servers: self.servers.iter().map(first).collect(), ..self.clone() }.in_full()
    }
}
