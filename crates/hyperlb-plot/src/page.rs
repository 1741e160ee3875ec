//! The parts that every page of HTML has.

use crate::Chart;
use crate::markup::escaped;

const STYLE: &str = include_str!("report.css");

pub(crate) fn page(title: &str, body: &[String]) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         {}\n<style>\n{STYLE}</style>\n</head>\n<body>\n{}\n{}\n</body>\n</html>\n",
        element("title", title),
        body.join("\n"),
        element("footer", concat!("Made by hyperlb ", env!("CARGO_PKG_VERSION"), ".")),
    )
}

pub(crate) fn element(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>", escaped(text))
}

pub(crate) fn warnings(warnings: &[String]) -> String {
    let items: String =
        warnings.iter().map(|warning| element("li", &format!("Warning: {warning}."))).collect();
    if items.is_empty() { items } else { format!("<ul class=\"warnings\">{items}</ul>") }
}

/// Each of the `rows` is a heading and a text.
pub(crate) fn definitions(rows: &[Vec<String>]) -> String {
    format!(
        "<dl>{}</dl>",
        rows.iter().map(|row| element("dt", &row[0]) + &element("dd", &row[1])).collect::<String>()
    )
}

pub(crate) fn figure(title: &str, chart: Chart, caption: &str) -> String {
    format!(
        "<figure>{}{}{}</figure>\n",
        element("h2", title),
        chart.narrow().to_svg(),
        element("figcaption", caption)
    )
}

pub(crate) fn lines_of_text(text: &str) -> String {
    format!("<pre class=\"config\">{}</pre>", text.lines().map(escaped).collect::<Vec<_>>().join("\n"))
}
