//! Compares the name that a user gave with the name of a column.

use crate::cells::trimmed;

/// How well a column answers to a name, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    Exact,
    ButForCase,
    EndOfPath,
    Position,
}

fn folded(name: &str) -> String {
    trimmed(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

pub(crate) fn is_same_name(first: &str, second: &str) -> bool {
    folded(first) == folded(second)
}

pub(crate) fn matching(asked: &str, name: &str, position: usize) -> Option<Match> {
    let ways = [
        (name == asked, Match::Exact),
        (is_same_name(name, asked), Match::ButForCase),
        (folded(name).ends_with(&format!(".{}", folded(asked))), Match::EndOfPath),
        (asked.trim().parse() == Ok(position), Match::Position),
    ];
    ways.into_iter().find_map(|(holds, way)| holds.then_some(way))
}
