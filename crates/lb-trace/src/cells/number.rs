//! Parses numbers and durations, with either decimal mark, and tells which cells stand for a missing value.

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

    fn mark(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// What the separators of a number show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marks {
    None,
    /// The number can be read only with this decimal mark.
    Need(Decimal),
    /// The number is like `1,234`. It is stored as 1234, and is 1.234 if this is the decimal mark.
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

    /// The value in a file with this decimal mark, which settles a number like `1,234`.
    pub(crate) fn value_with(self, decimal: Decimal) -> f64 {
        if self.marks == Marks::Either(decimal) { self.value / 1e3 } else { self.value }
    }
}

/// Strips spaces of any kind, single quotes, and the byte-order marks that joining files leaves behind.
pub(crate) fn trimmed(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\'')
    })
}

pub(crate) fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_digit())
}

pub(crate) fn means_missing(text: &str) -> bool {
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
        return parse_unitless(digits);
    }
    if rest.starts_with(':') {
        return parse_clock(text);
    }
    let (name, rest) = rest.split_at(rest.find(|letter: char| !letter.is_alphabetic()).unwrap_or(rest.len()));
    let number = Number { unit: Some(Unit::named(name)?), ..parse_unitless(digits)? };
    if rest.is_empty() {
        return Some(number);
    }
    // A duration of several parts, as in 1m30.5s. The units must get smaller, which bounds the recursion.
    let next_name = split_digits(rest.trim_start()).1.split(|letter: char| !letter.is_alphabetic()).next()?;
    let larger = number.unit.filter(|unit| Unit::named(next_name).is_some_and(|next| next < *unit))?;
    let smaller =
        parse(rest.trim_start()).filter(|smaller| smaller.value >= 0.0 && number.marks == Marks::None)?;
    let (value, marks) = as_fraction(smaller);
    let size = larger.convert(number.value.abs(), smaller.unit?) + value;
    Some(Number { value: size.copysign(number.value), marks, ..smaller })
}

/// Reads `1,234` as 1.234, for the seconds of a duration, where a mark cannot separate thousands.
fn as_fraction(number: Number) -> (f64, Marks) {
    match number.marks {
        Marks::Either(decimal) => (number.value / 1e3, Marks::Need(decimal)),
        marks => (number.value, marks),
    }
}

/// Parses `01:02:03.5` as seconds. `01:02` is refused, since it could be hours or minutes.
fn parse_clock(text: &str) -> Option<Number> {
    let mut parts = text.split(':');
    let (hours, minutes) = (parts.next()?.parse::<u32>().ok()?, parts.next()?.parse::<u8>().ok()?);
    let (seconds, marks) = as_fraction(parse_unitless(parts.next()?)?);
    let value = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds;
    let is_valid = parts.next().is_none() && minutes < 60 && (0.0..60.0).contains(&seconds);
    is_valid.then_some(Number { value, marks, unit: Some(Unit::SECOND) })
}

fn is_group_spacer(letter: char) -> bool {
    matches!(letter, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’' | '_')
}

/// Splits `text` after the characters that may belong to a number.
fn split_digits(text: &str) -> (&str, &str) {
    let is_past = |&(index, letter): &(usize, char)| match letter {
        '0'..='9' | '.' | ',' => false,
        '+' | '-' => index > 0 && !text[..index].ends_with(['e', 'E']),
        'e' | 'E' => !starts_with_digit(text[index + 1..].trim_start_matches(['+', '-'])),
        _ => !is_group_spacer(letter),
    };
    let (digits, rest) = text.split_at(text.char_indices().find(is_past).map_or(text.len(), |found| found.0));
    (digits.trim_end(), rest)
}

fn parse_unitless(digits: &str) -> Option<Number> {
    let marked = |value, marks| Some(Number { value, marks, unit: None });
    let Some(mark) = digits.find(['.', ',']) else {
        return digits.parse().ok().or_else(|| parse_with_mark(digits, Decimal::Point)).map(Number::plain);
    };
    let first = if digits[mark..].starts_with('.') { Decimal::Point } else { Decimal::Comma };
    let as_decimal = digits.parse().ok().or_else(|| parse_with_mark(digits, first));
    let may_group = as_decimal.is_none() || (mark <= 4 && digits.len() == mark + 4);
    match (as_decimal, may_group.then(|| parse_with_mark(digits, first.other())).flatten()) {
        (Some(_), Some(thousands)) => marked(thousands, Marks::Either(first)),
        (Some(value), None) => marked(value, Marks::Need(first)),
        (None, value) => marked(value?, Marks::Need(first.other())),
    }
}

fn parse_with_mark(digits: &str, decimal: Decimal) -> Option<f64> {
    let (whole, fraction) = digits.split_once(decimal.mark()).unwrap_or((digits, "0"));
    let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
    let separator =
        unsigned.chars().find(|letter| is_group_spacer(*letter)).unwrap_or(decimal.other().mark());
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
