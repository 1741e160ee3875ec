//! One reader for each format. All but the histograms pass their rows to [`Rows`](crate::collect::Rows).

mod binary;
mod histogram;
pub(crate) mod jmeter_xml;
pub(crate) mod json;
pub(crate) mod logs;
pub(crate) mod table;

pub(crate) use self::histogram::{fortio, hdr, prometheus};
pub(crate) use self::logs::{Keys, Pattern, numeric_keys};
pub(crate) use self::table::{COMMA, Header, SPACES, split_cells};
