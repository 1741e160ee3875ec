//! The parts of a table that go server by server: their figures, and the split of their slots.

use lb_text::{from_log10, loss, printable, short};

use super::layout::{columns, paragraph};
use crate::output::{Answer, UsualSplit};

/// More items than this are left to JSON and CSV.
const MOST_ROWS: usize = 100;

/// One row for each item of `--speeds`.
pub(super) fn figures(answer: &Answer) -> Option<String> {
    let (utilization, mean_jobs) = (answer.utilization.as_ref()?, answer.mean_jobs.as_ref()?);
    let speeds = printable(answer.details.speeds.as_ref()?);
    let header = ["Speed", "Utilisation", "Mean jobs"].map(str::to_owned).to_vec();
    let row = |((speed, &busy), &jobs): ((&str, &f64), &f64)| {
        vec![speed.trim().to_owned(), short(busy, 6), short(jobs, 6)]
    };
    let rows = speeds.split(',').zip(utilization).zip(mean_jobs).take(MOST_ROWS).map(row);
    let rest =
        (utilization.len() > MOST_ROWS).then(|| vec![format!("and {} more", utilization.len() - MOST_ROWS)]);
    Some(columns([header].into_iter().chain(rows).chain(rest), 3))
}

/// The best split beside the usual ones, and what is known about it.
pub(super) fn split(answer: &Answer) -> Option<String> {
    let (slots, log10_loss, mean_response) =
        (answer.slots.as_ref()?, answer.log10_loss?, answer.mean_response?);
    let is_for_loss = answer.details.minimizes_loss;
    let usual = |name: &str, other: &UsualSplit| {
        let log10_ratio = if is_for_loss {
            other.log10_loss - log10_loss
        } else {
            (other.mean_response / mean_response).log10()
        };
        vec![
            name.to_owned(),
            loss(other.log10_loss),
            short(other.mean_response, 6),
            format!("{} times", from_log10(log10_ratio, 4)),
        ]
    };
    let against = if is_for_loss { "Loss against the best" } else { "Response against the best" };
    let rows = [
        ["Split", "Loss", "Mean response", against].map(str::to_owned).to_vec(),
        vec!["best".to_owned(), loss(log10_loss), short(mean_response, 6), String::new()],
        usual("proportional", answer.proportional_split.as_ref()?),
        usual("equal", answer.equal_split.as_ref()?),
    ];
    let proof = match answer.optimality_gap {
        _ if answer.proven_optimal == Some(true) => "It is proven optimal.".to_owned(),
        Some(gap) => format!(
            "No move of one slot improves it, and no split has a loss more than {}% lower.",
            short(100.0 * gap, 2)
        ),
        None => "No move of one slot improves it, but it is not proven optimal.".to_owned(),
    };
    Some([columns(rows, 4), paragraph(&format!("Use --slots {}. {proof}", as_list(slots)))].join("\n"))
}

/// The list as `--slots` takes it.
fn as_list(slots: &[u64]) -> String {
    let item = |same: &[u64]| {
        if same.len() > 2 {
            format!("{}x{}", same.len(), same[0])
        } else {
            vec![same[0].to_string(); same.len()].join(",")
        }
    };
    slots.chunk_by(PartialEq::eq).map(item).collect::<Vec<_>>().join(",")
}
