//! What one cell says: a number with its separators and its unit, or that there is none.

use super::Unit;

/// The mark before the decimals. The other one then separates thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

impl Decimal {
    /// `point` or `comma`.
    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }

    fn marks(self) -> (char, char) {
        if self == Self::Point { ('.', ',') } else { (',', '.') }
    }
}

/// What the separators of a number show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marks {
    None,
    /// It can be read only with this decimal mark.
    Need(Decimal),
    /// It is like `1,234`: the value given, or a thousandth of it if this is the decimal mark.
    Either(Decimal),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number {
    pub(crate) value: f64,
    pub(crate) marks: Marks,
    pub(crate) unit: Option<Unit>,
}

impl Number {
    pub(crate) fn plain(value: f64) -> Self {
        Self { value, marks: Marks::None, unit: None }
    }
}

/// Without spaces of any kind, the byte-order marks of joined files, or single quotes.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\'')
    })
}

pub(crate) fn is_marker(text: &str) -> bool {
    const MARKERS: [&str; 17] = [
        "", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nil",
        r"\N",
    ];
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

/// Whether `text` is what a spreadsheet shows for a formula that failed, such as `#DIV/0!`, in any language.
pub(crate) fn is_spreadsheet_error(text: &str) -> bool {
    let is_named = |name: &str| {
        name.len() <= 14 && !name.contains(|letter: char| letter.is_lowercase() || letter.is_whitespace())
    };
    let name = text.strip_prefix('#').filter(|name| is_named(name));
    name.is_some_and(|name| name.len() > 2 && name.ends_with(['!', '?']) || matches!(name, "N/A" | "NV"))
        || text.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

pub(crate) fn is_infinity(text: &str) -> bool {
    let word = text.trim_start_matches(['+', '-']);
    ["inf", "infinity", "∞"].iter().any(|infinity| infinity.eq_ignore_ascii_case(word))
}

/// Whether `text` is a number but for its separators, or for a word after it.
pub(crate) fn resembles_number(text: &str) -> bool {
    let (digits, rest) = split_digits(text.trim_start_matches(['<', '>', '~', '−', '$', '€']));
    digits.contains(|letter: char| letter.is_ascii_digit())
        && digits.matches('.').count() < 3
        && rest.chars().all(|letter| letter.is_alphabetic() || "%€".contains(letter))
}

pub(crate) fn parse(text: &str) -> Option<Number> {
    let (digits, rest) = split_digits(text);
    if rest.is_empty() {
        return bare(digits);
    }
    if rest.starts_with(':') {
        return clock(text);
    }
    let (name, rest) = rest.split_at(rest.find(|letter: char| !letter.is_alphabetic()).unwrap_or(rest.len()));
    let number = Number { unit: Some(Unit::named(name)?), ..bare(digits)? };
    if rest.is_empty() {
        return Some(number);
    }
    // As in 1m30.5s. Each unit is smaller than the last, which also bounds the depth.
    let next_name = split_digits(rest.trim_start()).1.split(|letter: char| !letter.is_alphabetic()).next()?;
    let larger = number.unit.filter(|unit| Unit::named(next_name).is_some_and(|next| next < *unit))?;
    let smaller =
        parse(rest.trim_start()).filter(|smaller| smaller.value >= 0.0 && number.marks == Marks::None)?;
    let (value, marks) = as_fraction(smaller);
    let size = larger.convert(number.value.abs(), smaller.unit?) + value;
    Some(Number { value: size.copysign(number.value), marks, ..smaller })
}

/// The value where a lone mark can only be the decimal one.
fn as_fraction(number: Number) -> (f64, Marks) {
    match number.marks {
        Marks::Either(decimal) => (number.value / 1e3, Marks::Need(decimal)),
        marks => (number.value, marks),
    }
}

/// Hours, minutes and seconds. With only two parts it would not be clear which.
fn clock(text: &str) -> Option<Number> {
    let mut parts = text.split(':');
    let (hours, minutes) = (parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u8>().ok()?);
    let (seconds, marks) = as_fraction(bare(parts.next()?)?);
    let value = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds;
    (parts.next().is_none() && minutes < 60 && (0.0..60.0).contains(&seconds)).then_some(Number {
        value,
        marks,
        unit: Some(Unit::SECOND),
    })
}

fn is_spacer(letter: char) -> bool {
    matches!(letter, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_')
}

/// The part of `text` that may be a number, and the rest.
fn split_digits(text: &str) -> (&str, &str) {
    let is_exponent = |after: &str| {
        after.trim_start_matches(['+', '-']).starts_with(|letter: char| letter.is_ascii_digit())
    };
    let is_past = |&(index, letter): &(usize, char)| match letter {
        '0'..='9' | '.' | ',' => false,
        '+' | '-' => index > 0 && !text[..index].ends_with(['e', 'E']),
        'e' | 'E' => !is_exponent(&text[index + 1..]),
        _ => !is_spacer(letter),
    };
    let (digits, rest) = text.split_at(text.char_indices().find(is_past).map_or(text.len(), |found| found.0));
    (digits.trim_end(), rest)
}

fn bare(digits: &str) -> Option<Number> {
    let marked = |value, marks| Some(Number { value, marks, unit: None });
    let Some(mark) = digits.find(['.', ',']) else {
        return digits.parse().ok().or_else(|| with_mark(digits, Decimal::Point)).map(Number::plain);
    };
    let first = if digits[mark..].starts_with('.') { Decimal::Point } else { Decimal::Comma };
    let other = if first == Decimal::Point { Decimal::Comma } else { Decimal::Point };
    let as_decimal = digits.parse().ok().or_else(|| with_mark(digits, first));
    let may_group = as_decimal.is_none() || (mark <= 4 && digits.len() == mark + 4);
    match (as_decimal, may_group.then(|| with_mark(digits, other)).flatten()) {
        (Some(_), Some(thousands)) => marked(thousands, Marks::Either(first)),
        (Some(value), None) => marked(value, Marks::Need(first)),
        (None, value) => marked(value?, Marks::Need(other)),
    }
}

fn with_mark(digits: &str, decimal: Decimal) -> Option<f64> {
    let (mark, separator) = decimal.marks();
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, "0"));
    let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
    let separator = unsigned.chars().find(|letter| is_spacer(*letter)).unwrap_or(separator);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let is_grouped = unsigned.split_once(separator).is_none_or(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && rest.split(separator).all(|group| group.len() == 3 && is_digits(group))
    });
    let mut plain: String = whole.chars().filter(|letter| *letter != separator).collect();
    plain.extend([".", fraction]);
    plain.parse().ok().filter(|_| is_grouped && !fraction.is_empty() && !unsigned.is_empty())
}
