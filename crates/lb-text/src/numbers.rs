//! Numbers as a person reads them.

/// A number to `digits` significant digits, or to all of its whole digits if it has more.
pub fn significant(value: f64, digits: i32) -> String {
    let scientific = format!("{value:.*e}", digits.max(1) as usize - 1);
    let exponent: i32 =
        scientific.split_once('e').and_then(|(_, exponent)| exponent.parse().ok()).unwrap_or(0);
    match exponent {
        _ if value == 0.0 => "0".to_owned(),
        _ if value == f64::INFINITY => "infinite".to_owned(),
        -4..9 => format!("{value:.*}", (digits - 1 - exponent).max(0) as usize),
        _ => scientific,
    }
}

/// A number to `digits` significant digits, with no zeros at its end.
pub fn short(value: f64, digits: i32) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa =
        if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    format!("{mantissa}{exponent}")
}

/// `value ± half_width`, without the digits that the interval makes meaningless.
pub fn interval(value: f64, half_width: f64) -> String {
    // A run with nothing random in it still has rounding errors.
    let half_width = if half_width < 1e-10 * value.abs() { 0.0 } else { half_width };
    let digits = (value.abs().log10().floor() - half_width.log10().floor() + 2.0).clamp(2.0, 6.0);
    let shown =
        if half_width > 0.0 && value > 0.0 { significant(value, digits as i32) } else { short(value, 4) };
    format!("{shown} ± {}", significant(half_width, 2))
}

/// A cell of a table: a dash, four digits, or a figure with its interval.
pub fn figure(value: Option<f64>, half_width: Option<f64>) -> String {
    match (value, half_width) {
        (Some(value), Some(half_width)) => interval(value, half_width),
        (Some(value), None) => significant(value, 4),
        (None, _) => "-".to_owned(),
    }
}

/// The number with this logarithm to base 10, which may be past the range of an `f64`.
pub fn from_log10(log10: f64, digits: i32) -> String {
    if log10.abs() < 300.0 {
        return short(10.0_f64.powf(log10), digits);
    }
    // The digits of a large logarithm go into the exponent.
    let digits = digits.min(13 - log10.abs().log10() as i32).max(1);
    format!("{}e{}", short(10.0_f64.powf(log10 - log10.floor()), digits), log10.floor())
}

/// A loss probability, from its logarithm.
pub fn loss(log10_loss: f64) -> String {
    from_log10(log10_loss, 6)
}

/// A probability, which shows as 0% or 100% only if it is.
pub fn percent(probability: f64) -> String {
    match probability {
        0.0 => "0%".to_owned(),
        ..0.0005 => "<0.1%".to_owned(),
        0.9995..1.0 => ">99.9%".to_owned(),
        _ => format!("{:.1}%", 100.0 * probability),
    }
}

/// `value` rounded to `digits` significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.max(1) - 1).parse().unwrap_or(value)
}
