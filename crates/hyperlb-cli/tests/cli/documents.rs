//! The output shown in the README and the manual is what the commands print.
//!
//! `UPDATE_DOCS=1 cargo test` rewrites it.

use std::path::{Path, PathBuf};
use std::process::Command;

const PROMPTS: [&str; 2] = ["$ hyperlb ", "$ cargo run --release -- "];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// What a terminal shows, for a command that may end in `| head -N`, `| tail -N` or `| grep [-AN] WORD`.
fn shown(line: &str) -> String {
    let (command, filter) = line.split_once(" | ").unwrap_or((line, ""));
    // It runs in a folder of its own, with a copy of each sample that it names.
    let (folder, words) = (tempfile::tempdir().unwrap(), command.split_whitespace());
    std::fs::create_dir(folder.path().join("docs")).unwrap();
    for sample in words.clone().filter(|word| word.starts_with("docs/")) {
        std::fs::copy(root().join(sample), folder.path().join(sample)).unwrap();
    }
    let output =
        Command::new(env!("CARGO_BIN_EXE_hyperlb")).args(words).current_dir(&folder).output().unwrap();
    let [text, warnings] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{line}: {warnings}");
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    if let Some(count) = filter.strip_prefix("head -") {
        lines.truncate(count.parse().unwrap());
    } else if let Some(count) = filter.strip_prefix("tail -") {
        lines.drain(..lines.len() - count.parse::<usize>().unwrap());
    } else if let Some((after, word)) = filter.strip_prefix("grep -A").and_then(|rest| rest.split_once(' ')) {
        let found: Vec<usize> = (0..lines.len()).filter(|&index| lines[index].contains(word)).collect();
        assert_eq!(found.len(), 1, "{line}");
        lines = lines.into_iter().skip(found[0]).take(1 + after.parse::<usize>().unwrap()).collect();
    } else if let Some(word) = filter.strip_prefix("grep ") {
        lines.retain(|line| line.contains(word));
    } else {
        assert_eq!(filter, "");
    }
    lines.into_iter().map(|line| line + "\n").chain([warnings]).collect()
}

fn real_output(line: &str) -> Option<String> {
    let contents = |path| std::fs::read_to_string(root().join(path)).unwrap();
    PROMPTS
        .iter()
        .find_map(|prompt| line.strip_prefix(prompt))
        .map(shown)
        .or_else(|| line.strip_prefix("$ cat ").map(contents))
}

fn with_real_output(text: &str) -> String {
    let (mut result, mut is_output) = (String::new(), false);
    for line in text.lines() {
        let output = real_output(line);
        is_output &= output.is_none() && line != "```";
        if !is_output {
            result.extend([line, "\n"]);
        }
        is_output |= output.is_some();
        result.extend(output);
    }
    result
}

fn files(path: PathBuf, ending: &str) -> Vec<PathBuf> {
    match std::fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path(), ending)).collect(),
        Err(_) => path
            .extension()
            .filter(|extension| *extension == ending)
            .map(|_| path.clone())
            .into_iter()
            .collect(),
    }
}

fn all_pages() -> impl Iterator<Item = (PathBuf, String)> {
    let pages = ["docs", "README.md", "crates"].into_iter().flat_map(|path| files(root().join(path), "md"));
    pages.map(|page| (page.clone(), std::fs::read_to_string(page).unwrap()))
}

#[test]
fn the_output_in_the_documents_is_real() {
    for (page, text) in all_pages() {
        let real = with_real_output(&text);
        if text != real {
            assert!(
                std::env::var_os("UPDATE_DOCS").is_some(),
                "{} is stale; UPDATE_DOCS=1 cargo test rewrites it",
                page.display()
            );
            std::fs::write(&page, &real).unwrap();
        }
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
    };
    for (page, text) in all_pages() {
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (path, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            let has_heading =
                |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let is_there = if heading.is_empty() {
                target.exists()
            } else {
                std::fs::read_to_string(target).is_ok_and(has_heading)
            };
            assert!(is_there, "{} links to {link}", page.display());
        }
    }
}

#[test]
fn the_manual_names_every_flag_and_policy() {
    let manual: String = all_pages().map(|(_, text)| text).collect();
    let words: Vec<&str> = manual.split(|letter: char| !letter.is_alphanumeric() && letter != '-').collect();
    let flags = hyperlb::Flag::ALL.iter().map(ToString::to_string);
    for name in flags.chain(hyperlb::Policy::ALL.iter().map(ToString::to_string)) {
        assert!(words.contains(&name.as_str()), "no page names {name}");
    }
}

#[test]
fn every_function_and_test_in_the_table_of_the_papers_exists() {
    let sources = files(root().join("crates"), "rs").into_iter().map(std::fs::read_to_string);
    let sources: Vec<String> = sources.map(Result::unwrap).collect();
    let table = std::fs::read_to_string(root().join("docs/papers.md")).unwrap();
    let names = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split('|').collect()).collect();
    let rows: Vec<_> = rows.iter().filter(|cells| cells.len() == 6).skip(2).collect();
    assert!(rows.len() > 30);
    for cells in rows {
        let (functions, tests) = (names(cells[3]), names(cells[4]));
        assert!(!functions.is_empty() && !tests.is_empty(), "{cells:?}");
        for path in functions {
            let (owner, name) = path.rsplit_once("::").unwrap_or(("", &path));
            let is_method = owner.starts_with(char::is_uppercase);
            let has_it = |source: &String| {
                ["(", "<"].iter().any(|next| source.contains(&format!("pub fn {name}{next}")))
                    && (!is_method || source.contains(&format!("impl {owner} ")))
            };
            assert!(sources.iter().any(has_it), "there is no function {path}");
        }
        for name in tests {
            let test = format!("#[test]\nfn {name}()");
            assert!(sources.iter().any(|source| source.contains(&test)), "there is no test {name}");
        }
    }
}
