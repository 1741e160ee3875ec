//! Names and a user's text within a message.

use std::fmt::Display;

/// The items as in a sentence: "a, b or c".
pub fn listed(items: &[impl Display], conjunction: &str) -> String {
    let words: Vec<String> = items.iter().map(ToString::to_string).collect();
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

/// " (did you mean …?)" if one of `names` is close to `asked`, and otherwise nothing.
pub fn suggestion(asked: &str, names: &[impl Display]) -> String {
    let folded = |text: &str| text.trim().chars().take(100).flat_map(char::to_lowercase).collect::<String>();
    let likeness = |name: &String| strsim::jaro(&folded(asked), &folded(name));
    let closest =
        names.iter().map(ToString::to_string).rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    closest
        .filter(|name| likeness(name) > 0.75)
        .map_or_else(String::new, |name| format!(" (did you mean {}?)", quoted(&name)))
}

/// A user's text, cut to 200 characters and quoted unless it is one plain word.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 200;
    let mut shown: String = text.chars().take(LONGEST).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    let is_plain =
        !shown.is_empty() && !shown.contains(|letter: char| letter.is_whitespace() || letter.is_control());
    if is_plain { shown } else { format!("{shown:?}") }
}

/// A user's text with its control characters spelt out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() {
            shown.extend(letter.escape_debug());
        } else {
            shown.push(letter);
        }
    }
    shown
}
