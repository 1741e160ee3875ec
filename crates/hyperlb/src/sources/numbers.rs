//! Numbers as people type them.

/// Reads `0.9`, `90%`, `1e6` or `10_000`.
pub(crate) fn number(text: &str) -> Option<f64> {
    let text = text.trim().replace('_', "");
    match text.strip_suffix('%').map(str::trim_end) {
        // Shifting the exponent rounds only once.
        Some(percent) => format!("{percent}e-2")
            .parse()
            .or_else(|_| percent.parse().map(|percent: f64| percent / 100.0))
            .ok(),
        None => text.parse().ok(),
    }
}

/// Reads `12` or `1e6`, up to 1e15, so that it is exact as a float.
pub(crate) fn whole_number(text: &str) -> Option<u64> {
    let number = number(text).filter(|_| !text.contains('%'))?;
    (number.fract() == 0.0 && (0.0..=1e15).contains(&number)).then_some(number as u64)
}

/// What stands between a count and a value, as in `500x2`.
pub(crate) const TIMES: [char; 3] = ['x', 'X', '×'];

/// Whether `text` gives values for some number of servers, and not one for any number.
pub(crate) fn is_list(text: &str) -> bool {
    text.starts_with(|letter: char| !letter.is_alphabetic()) && (text.contains(TIMES) || text.contains(','))
}
