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

/// " (did you mean …?)" if `asked` is a slip for just one of `names`, or the start or a word of just one.
///
/// A name that is merely alike may mean something else, and a wrong suggestion is worse than none.
pub fn suggestion(asked: &str, names: &[impl Display]) -> String {
    let folded = |text: &str| {
        let letters = text.trim().trim_start_matches('-').chars().take(100);
        letters.flat_map(char::to_lowercase).collect::<String>().replace(['_', ' ', '.'], "-")
    };
    let asked = folded(asked);
    let letters = asked.chars().count();
    let slips = match letters {
        0..3 => 0,
        3..10 => 1,
        _ => 2,
    };
    let is_slip = |name: &str| strsim::damerau_levenshtein(&asked, name) <= slips;
    let is_part =
        |name: &str| letters >= 3 && (name.starts_with(&asked) || name.split('-').any(|word| word == asked));
    let those = |holds: &dyn Fn(&str) -> bool| -> Vec<String> {
        names.iter().map(ToString::to_string).filter(|name| holds(&folded(name))).collect()
    };
    let choices = [those(&|name| name == asked), those(&|name| is_slip(name) || is_part(name))];
    let only = choices.iter().find(|names| names.len() == 1);
    only.map_or_else(String::new, |names| format!(" (did you mean {}?)", quoted(&names[0])))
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

#[cfg(test)]
mod tests {
    use super::suggestion;

    #[test]
    fn only_a_slip_or_a_part_of_one_name_is_suggested() {
        let names =
            ["servers", "load", "time-column", "timer", "queue-timeout", "update-rate", "arrival-rate"];
        for (asked, meant) in [("laod", "load"), ("Server", "servers"), ("timeout", "queue-timeout")] {
            assert_eq!(suggestion(asked, &names), format!(" (did you mean {meant}?)"));
        }
        for asked in ["workers", "services", "time", "rate", ""] {
            assert_eq!(suggestion(asked, &names), "");
        }
    }
}
