//! The page that shows every figure.

use super::{Figure, SECTIONS};

const INTRODUCTION: &str = "\
# Figures

`cargo xtask figures` writes this page, and each figure as SVG with its data as CSV. `--only NAME` redraws one, and
`--check` fails if one is stale. Lines are exact, unless they only join points. Points are simulated, with their 95% intervals, which are often smaller
than the point. Jobs have mean 1, and are exponential unless it says otherwise.
";

pub(super) fn page() -> String {
    let mut page = INTRODUCTION.to_owned();
    for section in SECTIONS {
        page += &format!("\n## {}\n\n{}\n", section.title, section.source);
        for Figure { name, title, caption, parameters, .. } in section.figures {
            page += &format!(
                "\n### {title}\n\n![{title}]({name}.svg)\n\n{caption}\n\n{parameters} Data: [`{name}`]({name}.csv).\n"
            );
        }
    }
    page
}
