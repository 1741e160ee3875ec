//! nginx lists a value for each server that it tried, as in `0.250, 0.085`, `1.001 : 0.109` or `-, 0.070`.

const SEPARATORS: [&str; 2] = [", ", " : "];

/// Whether `text` is a time as nginx writes it: seconds with three decimals.
pub(crate) fn is_time(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once('.').is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest) && rest.len() == 3)
}

/// After a key, a list cannot be the cells of a table, so any numbers will do.
pub(crate) fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

/// The list of two or more times at the start of `text`, and the last that is not `-`. `is_time` says what counts as one.
pub(crate) fn at_start(text: &str, is_time: fn(&str) -> bool) -> Option<(&str, &str)> {
    let time_at = |start: usize| {
        let rest = &text[start..];
        let end = rest
            .find(|letter: char| !letter.is_ascii_digit() && !".-".contains(letter))
            .unwrap_or(rest.len());
        Some(&rest[..end]).filter(|time| is_time(time) || *time == "-")
    };
    let first = time_at(0)?;
    let (mut end, mut last) = (first.len(), first);
    while let Some(separator) = SEPARATORS.iter().find(|separator| text[end..].starts_with(**separator))
        && let Some(time) = time_at(end + separator.len())
    {
        (end, last) = (end + separator.len() + time.len(), if time == "-" { last } else { time });
    }
    (end > first.len()).then(|| (&text[..end], last))
}

/// Whether the word `next` goes on a list that the cell `so_far` has begun, in a `line` that has the times of several tries.
/// The addresses, the lengths and the statuses of such a line are lists too.
pub(crate) fn goes_on(so_far: &str, next: &str, line: &str) -> bool {
    let has_tries = || {
        line.match_indices([' ', '\t']).any(|(at, _)| at_start(&line[at + 1..], is_time).is_some())
            || at_start(line, is_time).is_some()
    };
    (so_far.ends_with(',') || so_far.ends_with(" :") || next == ":") && has_tries()
}

/// The list of two or more servers at the start of `text`, as in `10.0.0.1:80, 10.0.0.2:80`.
pub(crate) fn addresses(text: &str) -> Option<&str> {
    let end_of = |start: usize| {
        let word = text[start..].split([' ', ',']).next()?;
        word.rsplit_once(':')
            .filter(|(host, port)| host.contains(['.', ']']) && port.parse::<u16>().is_ok())?;
        Some(start + word.len())
    };
    let next = |&end: &usize| {
        end_of(end + SEPARATORS.iter().find(|separator| text[end..].starts_with(**separator))?.len())
    };
    std::iter::successors(end_of(0), next).skip(1).last().map(|end| &text[..end])
}
