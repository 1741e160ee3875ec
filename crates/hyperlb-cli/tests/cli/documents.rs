//! The output shown in the README and the manual is what the commands print.
//!
//! `UPDATE_DOCS=1 cargo test` rewrites it.

use std::path::{Path, PathBuf};

use crate::stdout;

const PROMPTS: [&str; 2] = ["$ hyperlb ", "$ cargo run --release -- "];

fn with_real_output(text: &str) -> String {
    let (mut result, mut is_output) = (String::new(), false);
    for line in text.lines() {
        let command = PROMPTS.iter().find_map(|prompt| line.strip_prefix(prompt));
        is_output &= command.is_none() && line != "```";
        if !is_output {
            result.extend([line, "\n"]);
        }
        if let Some(command) = command {
            result.push_str(&stdout(command));
            is_output = true;
        }
    }
    result
}

#[test]
fn the_output_in_the_documents_is_real() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages: Vec<PathBuf> = pages
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")])
        .collect();
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        let real = with_real_output(&text);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&page, &real).unwrap();
        } else {
            assert!(text == real, "{} is stale; UPDATE_DOCS=1 cargo test rewrites it", page.display());
        }
    }
}
