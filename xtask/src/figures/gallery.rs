//! The page that shows every figure.

use super::{Figure, SECTIONS};

const INTRODUCTION: &str = "\
# Figures

`cargo xtask figures` writes this page, and each figure as SVG with its data as CSV, to which the figure links. `--only NAME` redraws one, and
`--check` fails if one is stale. Points are simulated, with 95% intervals that are often too small to see. Lines are exact,
unless they only join points. Jobs have mean 1, and are exponential by default.
";

pub(super) fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for section in SECTIONS {
        page += &format!("\n## {}\n\n{}\n", section.title, section.source);
        for Figure { name, title, caption, parameters, .. } in section.figures {
            page += &format!(
                "\n### {title}\n\n[![{name}]({name}.svg)]({name}.csv)\n\n{}\n",
                format!("{caption} {parameters}").trim_end()
            );
        }
    }
    page
}
