//! Compares the name that a user gave with the name of a column.

use crate::cells::trimmed;
use crate::error::{Error, Role};

/// The ways in which a name can match a column, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Match {
    Exact,
    IgnoringCase,
    EndOfPath,
    Position,
}

fn folded(name: &str) -> String {
    trimmed(name).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

pub(crate) fn is_same_name(first: &str, second: &str) -> bool {
    folded(first) == folded(second)
}

/// The number, if `name` gives a column by its number.
pub(crate) fn column_number(name: &str) -> Option<usize> {
    name.trim().parse().ok()
}

/// How well `asked` matches the column with this `name`, whose `position` counts from 1.
pub(crate) fn match_name(asked: &str, name: &str, position: usize) -> Option<Match> {
    let ways = [
        (name == asked, Match::Exact),
        (is_same_name(name, asked), Match::IgnoringCase),
        (folded(name).ends_with(&format!(".{}", folded(asked))), Match::EndOfPath),
        (column_number(asked) == Some(position), Match::Position),
    ];
    ways.into_iter().find_map(|(holds, way)| holds.then_some(way))
}

/// The last key of a dotted path such as `request.ms`.
pub(crate) fn last_part(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(_, last)| last)
}

/// The indices of the `names` that match `asked` best. It is an error if none matches.
pub(crate) fn best_matches(role: Role, asked: &str, names: &[impl AsRef<str>]) -> Result<Vec<usize>, Error> {
    let way = |index: usize| match_name(asked, names[index].as_ref(), index + 1);
    let Some(best) = (0..names.len()).filter_map(way).min() else {
        let columns = names.iter().map(|name| name.as_ref().to_owned()).collect();
        return Err(Error::UnknownColumn { role, asked: asked.to_owned(), columns });
    };
    Ok((0..names.len()).filter(|&index| way(index) == Some(best)).collect())
}
