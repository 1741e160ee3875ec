//! `cargo xtask figures`: every figure as SVG and CSV, and the page that shows them.

mod drawing;
mod expansion;
mod gallery;
mod ours;
mod proxies;
mod push;
mod storms;
mod strict;
mod tokens;
mod traces;

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::drawing::Drawing;
use crate::Outcome;

struct Figure {
    name: &'static str,
    title: &'static str,
    /// What it shows.
    caption: &'static str,
    /// With which of them are ours, in a figure from a paper.
    parameters: &'static str,
    draw: fn() -> Outcome<Drawing>,
}

struct Section {
    title: &'static str,
    source: &'static str,
    figures: &'static [Figure],
}

const SECTIONS: [Section; 5] =
    [push::SECTION, strict::SECTION, tokens::SECTION, ours::SECTION, proxies::SECTION];

fn all() -> impl Iterator<Item = &'static Figure> {
    SECTIONS.iter().flat_map(|section| section.figures)
}

pub(crate) fn run(folder: &Path, only: Option<&str>, is_check: bool) -> Outcome {
    let chosen: Vec<&Figure> = all().filter(|figure| only.is_none_or(|name| name == figure.name)).collect();
    if chosen.is_empty() {
        return Err(format!(
            "--only takes one of {}",
            all().map(|figure| figure.name).collect::<Vec<_>>().join(", ")
        )
        .into());
    }
    save(folder, &draw(&chosen)?, only.is_none(), is_check)
}

fn draw(chosen: &[&Figure]) -> Outcome<Vec<(&'static str, Drawing)>> {
    let done = AtomicUsize::new(0);
    let draw = |&&Figure { name, draw, .. }: &&Figure| {
        let drawing = draw().map_err(|error| format!("{name}: {error}"))?;
        eprintln!("[{}/{}] {name}", 1 + done.fetch_add(1, Ordering::Relaxed), chosen.len());
        Ok((name, drawing))
    };
    chosen.par_iter().with_max_len(1).map(draw).collect()
}

/// If these `are_all` the drawings, any other file is an error. A check writes nothing.
fn save(folder: &Path, drawings: &[(&str, Drawing)], are_all: bool, is_check: bool) -> Outcome {
    let mut files = Vec::new();
    for (name, drawing) in drawings {
        files.extend([(format!("{name}.svg"), drawing.svg()), (format!("{name}.csv"), drawing.csv()?)]);
    }
    files.push(("README.md".to_owned(), gallery::page()));

    let mut strays = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().filter(|_| are_all) {
        let name = entry?.file_name().to_string_lossy().into_owned();
        strays.extend((!name.starts_with('.') && files.iter().all(|file| file.0 != name)).then_some(name));
    }
    files.retain(|(name, text)| !fs::read_to_string(folder.join(name)).is_ok_and(|old| old == *text));
    if is_check && !files.is_empty() {
        let names: Vec<&str> = files.iter().map(|file| file.0.as_str()).collect();
        return Err(format!("stale: {}; cargo xtask figures redraws them", names.join(", ")).into());
    }
    fs::create_dir_all(folder)?;
    files.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
    eprintln!("files changed: {}", files.len());
    if strays.is_empty() { Ok(()) } else { Err(format!("no figure makes {}", strays.join(", ")).into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn key_values() {
        let drawings = draw(&all().collect::<Vec<_>>()).unwrap();
        let text: String =
            drawings.iter().map(|(name, drawing)| format!("{name}\n{}\n", drawing.summary())).collect();
        insta::assert_snapshot!(text);
        // CI asks for this here, to draw the figures only once. On another platform their last digits may differ.
        if std::env::var_os("CHECK_FIGURES").is_some() {
            save(&crate::in_repository("docs/figures"), &drawings, true, true).unwrap();
        }
    }

    #[test]
    fn a_check_finds_a_stale_figure_and_leaves_it() {
        let folder = tempfile::tempdir().unwrap();
        let (run, path) =
            (|is_check| run(folder.path(), Some("push-2"), is_check), folder.path().join("push-2.csv"));
        assert!(run(true).is_err() && !path.exists());
        run(false).and_then(|()| run(true)).unwrap();
        fs::write(&path, "edited").unwrap();
        assert!(run(true).unwrap_err().to_string().starts_with("stale: push-2.csv;"));
        assert_eq!(fs::read_to_string(path).unwrap(), "edited");
    }
}
