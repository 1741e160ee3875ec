//! The Standard Workload Format of batch schedulers: 18 numbers for each job, with -1 for those that are unknown.

use super::{Kind, first_line};
use crate::cells::Unit;
use crate::formats::{Format, Header, SPACES};

const HEADER: &str = "job submit_time wait_time run_time processors cpu_time memory \
    requested_processors requested_time requested_memory status user group executable queue partition \
    preceding_job think_time";

pub(super) const SWF: Kind = Kind {
    layout: "swf",
    format: Format::Table(Header::Implied(SPACES, HEADER)),
    resembles: is_swf,
    plan: |plan, _| {
        plan.default_sizes("run_time");
        plan.set_unit(Unit::SECOND, &["submit_time", "wait_time", "run_time", "cpu_time", "requested_time"]);
        (plan.usual_times, plan.is_minus_one_missing) = (Some("submit_time"), true);
    },
};

/// Any table could have 18 numbers in a row, so this also asks for a `;` comment at the top or a -1.
fn is_swf(head: &str) -> bool {
    let row: Result<Vec<f64>, _> = first_line(head).split_whitespace().map(str::parse).collect();
    row.is_ok_and(|row| row.len() == 18 && (head.trim_start().starts_with(';') || row.contains(&-1.0)))
}
