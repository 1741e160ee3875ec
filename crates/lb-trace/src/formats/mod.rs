//! One reader for each format. All but the histograms pass their rows to [`Rows`](crate::collect::Rows).

pub(crate) mod binary;
mod histogram;
mod jmeter_xml;
pub(crate) mod json;
pub(crate) mod logs;
pub(crate) mod table;

pub(crate) use self::histogram::{fortio, hdr, percentiles, prometheus, vegeta};
pub(crate) use self::logs::{Keys, Pattern};
pub(crate) use self::table::{COMMA, Header, SPACES, split_cells};
use crate::error::Error;
use crate::input::{MAX_LINE, Records, Stream, read_string};
use crate::request::Plan;
use crate::trace::Trace;

/// The formats of text.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Table(Header),
    Json,
    /// Lines that match `pattern`. A line that does not, but contains `sign`, may be a request and gets a warning.
    Log {
        pattern: &'static str,
        sign: &'static str,
    },
    JmeterXml,
    Prometheus,
    Hdr,
    Fortio,
    Vegeta,
}

impl Format {
    pub(crate) fn read(self, head: &str, text: Stream, plan: &Plan) -> Result<Trace, Error> {
        match self {
            Self::Table(header) => {
                let mut records = Records::new(text);
                table::read(&mut |record| records.read(record), plan, header)
            }
            Self::Json => json::read(head, text, plan),
            Self::Log { pattern, sign } => {
                logs::read(text, plan, Pattern::of_kind(plan.layout, pattern, sign))
            }
            Self::JmeterXml => jmeter_xml::read(text, plan),
            Self::Prometheus => prometheus::read(head, text, plan),
            Self::Hdr => hdr::read(text, plan),
            Self::Vegeta => vegeta::read(&read_string(text, MAX_LINE as u64)?, plan),
            Self::Fortio => fortio::read(&read_string(text, MAX_LINE as u64)?, plan),
        }
    }
}
