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
