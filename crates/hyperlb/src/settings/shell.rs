//! Quoting for the commands that hyperlb suggests.

/// `value` as one word of this platform's shells.
pub(crate) fn shell_word(value: &str) -> String {
    let value = value.replace(char::is_control, " ");
    if cfg!(windows) { windows_word(&value) } else { posix_word(&value) }
}

fn is_plain(value: &str, marks: &str) -> bool {
    // zsh would expand a word that starts with `=`.
    !value.is_empty()
        && !value.starts_with('=')
        && value.chars().all(|letter| letter.is_alphanumeric() || marks.contains(letter))
}

fn posix_word(value: &str) -> String {
    if is_plain(value, "+,-./:=_") { value.to_owned() } else { format!("'{}'", value.replace('\'', r"'\''")) }
}

/// Double quotes suit both `cmd` and PowerShell. But within them PowerShell would run `$(…)`, so text with its
/// special marks gets its single quotes.
fn windows_word(value: &str) -> String {
    if is_plain(value, r"+,-./:=_\") {
        value.to_owned()
    } else if value.contains(['$', '`', '"', '“', '”', '„']) || value.ends_with('\\') {
        let is_quote = |letter| "'‘’‚‛".contains(letter);
        let doubled =
            value.chars().flat_map(|letter| std::iter::repeat_n(letter, 1 + usize::from(is_quote(letter))));
        format!("'{}'", doubled.collect::<String>())
    } else {
        format!("\"{value}\"")
    }
}

#[cfg(test)]
mod tests {
    use super::{posix_word, windows_word};

    #[test]
    fn each_shell_gets_its_own_quotes() {
        for [value, posix, windows] in [
            ["hyperexp:scv=4,mean=2ms"; 3],
            [r"C:\logs\a.csv", r"'C:\logs\a.csv'", r"C:\logs\a.csv"],
            ["time (ms)", "'time (ms)'", "\"time (ms)\""],
            ["it's", r"'it'\''s'", "\"it's\""],
            ["it's $(x)", r"'it'\''s $(x)'", "'it''s $(x)'"],
            ["", "''", "\"\""],
        ] {
            assert_eq!([posix_word(value), windows_word(value)], [posix, windows]);
        }
    }
}
