//! The parts of a table that go server by server: their figures, and the split of their slots.

use lb_text::{from_log10, loss, short};

use super::layout::{columns, paragraph};
use crate::answer::{Method, short_time};
use crate::output::{Answer, UsualSplit};
use crate::question::{Group, ServerKind};

/// More items than this are left to JSON and CSV.
const MOST_ROWS: usize = 100;

/// Its heading, and its cell for one kind of server.
type Trait = (&'static str, fn(&ServerKind) -> String);

const TRAITS: [Trait; 4] = [
    ("Speed", |kind| short(kind.speed, 6)),
    ("Workers", |kind| kind.workers.to_string()),
    ("Weight", |kind| short(kind.weight, 6)),
    ("Cap", |kind| kind.max_conns.map(|cap| cap.to_string()).unwrap_or_default()),
];

/// One row for each kind of server.
pub(super) fn figures(answer: &Answer) -> Option<String> {
    let (utilization, mean_jobs) = (answer.utilization.as_ref()?, answer.mean_jobs.as_ref()?);
    let kinds = Some(&answer.details.kinds).filter(|kinds| !kinds.is_empty())?;
    let is_given =
        |(_, cell): &&Trait| kinds.iter().any(|kind| cell(&kind.value) != cell(&ServerKind::PLAIN));
    let traits: Vec<&Trait> = TRAITS.iter().filter(is_given).collect();
    let headings = traits.iter().map(|(heading, _)| *heading);
    let header =
        ["Servers"].into_iter().chain(headings).chain(["Utilisation", "Mean jobs", "Share of jobs, each"]);
    let digits = if answer.method == Method::Simulation { 3 } else { 6 };
    let row = |(place, kind): (usize, &Group<ServerKind>)| {
        let share = answer.share.as_ref().map(|shares| short(shares[place], digits));
        let figures =
            [short(utilization[place], digits), short(mean_jobs[place], digits), share.unwrap_or_default()];
        [kind.count.to_string()]
            .into_iter()
            .chain(traits.iter().map(|(_, cell)| cell(&kind.value)))
            .chain(figures)
            .collect()
    };
    let rows = kinds.iter().enumerate().take(MOST_ROWS).map(row);
    let rest = (kinds.len() > MOST_ROWS).then(|| vec![format!("and {} more", kinds.len() - MOST_ROWS)]);
    Some(columns([header.map(str::to_owned).collect()].into_iter().chain(rows).chain(rest), usize::MAX))
}

/// The best split beside the usual ones, and what is known about it.
pub(super) fn split(answer: &Answer) -> Option<String> {
    let (slots, log10_loss, mean_response) =
        (answer.slots.as_ref()?, answer.log10_loss?, answer.mean_response?);
    let is_for_loss = answer.details.minimizes_loss;
    let time = |time: f64| short_time(time, 6, answer.details.unit);
    let usual = |name: &str, other: &UsualSplit| {
        let log10_ratio = if is_for_loss {
            other.log10_loss - log10_loss
        } else {
            (other.mean_response / mean_response).log10()
        };
        vec![
            name.to_owned(),
            loss(other.log10_loss),
            time(other.mean_response),
            format!("{} times", from_log10(log10_ratio, 4)),
        ]
    };
    let against = if is_for_loss { "Loss against the best" } else { "Response against the best" };
    let rows = [
        ["Split", "Loss", "Mean response", against].map(str::to_owned).to_vec(),
        vec!["best".to_owned(), loss(log10_loss), time(mean_response), String::new()],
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
