//! The table of a comparison.

use std::fmt;

use lb_text::{figure, percent, short};

use super::classes;
use super::layout::{TABLE_WIDTH, columns, headed_lines, paragraph, width};
use crate::answer::{Config, Figure, Measure, Method, Shown};
use crate::output::{Answer, Comparison, Demands, Drills};

/// What a table that is too wide does without, in this order.
const DISPENSABLE: [&str; 5] =
    ["p99 in limit", "Jobs that wait", "Mean in limit", "Queue bound", "Messages/job"];

/// The last two columns, which get a table of their own if they do not fit.
const ERROR_DRILL: &str = "1 fails";
const SLOW_DRILL: &str = "1 is slow";

/// Each with its mark after a label, and the note that explains the mark.
const MARKS: [(Demands, &str, &str); 2] = [
    (Demands::Replies, "*", "The dispatcher must see each job end, as a proxy does."),
    (Demands::OneQueueForAll, "**", "All dispatchers would have to share the queue, and see each job end."),
];

impl fmt::Display for Comparison {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut rows = self.rows();
        for heading in DISPENSABLE {
            let place = rows[0].iter().position(|name| name == heading);
            if let Some(place) = place.filter(|_| width(&columns(rows.clone(), 1)) > TABLE_WIDTH) {
                rows.iter_mut().for_each(|row| drop(row.remove(place)));
            }
        }
        let mut table = columns(rows.clone(), 1);
        if let Some(place) =
            rows[0].iter().position(|name| name == ERROR_DRILL).filter(|_| width(&table) > TABLE_WIDTH)
        {
            let drills =
                columns(rows.iter_mut().map(|row| [vec![row[0].clone()], row.split_off(place)].concat()), 1);
            table = format!("{}\n{drills}", columns(rows, 1));
        }
        let notes: String = self.notes().iter().map(|note| paragraph(note)).collect();
        let advice = self
            .recommendation
            .lines()
            .map(paragraph)
            .chain(self.details.config.as_ref().map(Config::in_brief))
            .chain(self.safeguards.iter().flat_map(|own| {
                own.recommendation.lines().map(paragraph).chain(own.lines.as_ref().map(Config::in_brief))
            }));
        let by_class = Some(self.class_rows()).filter(|rows| !rows.is_empty()).map(|rows| columns(rows, 2));
        let sections = [headed_lines(self.input_rows()), table + &notes];
        formatter
            .write_str(&sections.into_iter().chain(by_class).chain(advice).collect::<Vec<_>>().join("\n"))
    }
}

/// Its heading, whether it is shown, and its cell for one policy.
type Column = (String, bool, fn(&Answer, Shown) -> String);

impl Comparison {
    /// Its inputs in words. Each row is a heading and a text.
    pub fn input_rows(&self) -> Vec<Vec<String>> {
        self.details.inputs.clone()
    }

    /// The cells of its table: a header, and a row for each policy. Those within the budget come first, and
    /// the best of them on top. Those that lose more jobs than they must follow, and the unstable ones come last.
    pub fn rows(&self) -> Vec<Vec<String>> {
        let (columns, shown) = (self.columns(), self.shown());
        let columns = || columns.iter().filter(|(_, is_shown, _)| *is_shown);
        let mut ranked: Vec<&Answer> = self.policies.iter().collect();
        // Sorting on the figure as shown lets the messages rank policies that differ by rounding.
        let mean = |answer: &Answer| figure(answer.mean_response, None).parse().unwrap_or(f64::INFINITY);
        let cost = |answer: &Answer| answer.messages_per_job.unwrap_or_default();
        let least_loss = self.least_loss();
        let failing = |answer: &Answer| {
            let figures = &answer.details.figures;
            (
                figures.has_fallen(),
                answer.loss_probability.filter(|_| figures.loses_more_than(least_loss)).map(f64::to_bits),
            )
        };
        ranked.sort_by(|a, b| {
            b.within_budget
                .cmp(&a.within_budget)
                .then(failing(a).cmp(&failing(b)))
                .then(mean(a).total_cmp(&mean(b)))
                .then(cost(a).total_cmp(&cost(b)))
        });
        let rows = ranked.into_iter().map(|answer| columns().map(|(.., cell)| cell(answer, shown)).collect());
        let unstable = self.details.unstable.iter().map(|(label, demands)| {
            let is_mean = |name: &str| name.starts_with("Mean") && !name.ends_with("limit");
            let cells =
                columns().skip(1).map(|(name, ..)| if is_mean(name) { "unstable" } else { "-" }.to_owned());
            [marked(label, *demands)].into_iter().chain(cells).collect()
        });
        [columns().map(|(name, ..)| name.clone()).collect()].into_iter().chain(rows).chain(unstable).collect()
    }

    /// The lines under its table, which explain the marks and words in its [rows](Self::rows).
    pub fn notes(&self) -> Vec<String> {
        let unstable = self.details.unstable.iter().map(|(_, demands)| *demands);
        let all: Vec<Demands> =
            self.policies.iter().map(|answer| answer.details.demands).chain(unstable).collect();
        let marks = MARKS.iter().filter(|(demands, ..)| all.contains(demands));
        let unstable = match self.policies.iter().any(|answer| answer.storm.is_some()) {
            true => "Unstable: it collapses into a storm, or some queue grows without bound.",
            false => "Unstable: some queue grows without bound.",
        };
        let storm =
            self.policies.iter().filter_map(|answer| answer.storm).all(|storm| storm.can_last == Some(false));
        let storm = self.policies.iter().any(|answer| answer.storm.is_some()).then(|| match storm {
            true => "No storm can last at this load, under any row that has figures.".to_owned(),
            false => "Where a storm would last, the figures are of the calm before it. Some replications fell into one by chance if the row says so.".to_owned(),
        });
        let unstable = (!self.details.unstable.is_empty()).then(|| unstable.to_owned());
        let best = self.best_by(|answer| answer.mean_response).and_then(classes::sample_note);
        let sample = best.map(|note| format!("{note} in the top row. The other rows would move with it."));
        marks
            .map(|(_, mark, note)| format!("{mark} {note}"))
            .chain(self.details.drills.clone())
            .chain(unstable)
            .chain(storm)
            .chain(sample)
            .collect()
    }

    /// The unit of the times in its tables, which suits the lowest mean.
    pub(crate) fn shown(&self) -> Shown {
        let mean = |answer: &&Answer| answer.mean_response.unwrap_or(f64::INFINITY);
        let fastest = self.policies.iter().min_by(|a, b| mean(a).total_cmp(&mean(b)));
        fastest.map_or(Shown::suiting(0.0, None), Answer::shown)
    }

    fn columns(&self) -> [Column; 14] {
        let any = |holds: fn(&Answer) -> bool| self.policies.iter().any(holds);
        let (is_exact, has_limits) =
            (!any(|answer| answer.method == Method::Simulation), any(|answer| answer.limit.is_some()));
        let has_losses = any(|answer| answer.details.figures.can_lose);
        let is_of_proxy = self.config.is_some();
        let timed = |name: &str| self.shown().heading(name).unwrap_or_else(|| format!("{name} response"));
        [
            (if is_of_proxy { "Setting" } else { "Policy" }.into(), true, |answer, _| {
                marked(&answer.details.label, answer.details.demands)
            }),
            ("Messages/job".into(), !is_of_proxy, |answer, _| messages(answer)),
            (timed("Mean"), true, |answer, shown| cell(answer.details.figures[Measure::Mean], shown)),
            ("Mean in limit".into(), has_limits, |answer, shown| {
                cell(answer.limit.as_ref().and_then(|limit| limit.mean_response).map(Figure::from), shown)
            }),
            (timed("p99"), true, |answer, shown| cell(answer.details.figures[Measure::P99], shown)),
            ("p99 in limit".into(), has_limits, |answer, shown| {
                cell(answer.limit.as_ref().and_then(|limit| limit.response_p99).map(Figure::from), shown)
            }),
            ("Jobs that wait".into(), !has_limits, |answer, _| {
                answer.wait_probability.map_or("-".to_owned(), percent)
            }),
            ("Lost".into(), has_losses, |answer, _| answer.loss_probability.map_or("-".to_owned(), percent)),
            (
                if self.policies.iter().any(|answer| answer.details.unit.is_some()) {
                    "Replies/s"
                } else {
                    "Goodput"
                }
                .into(),
                self.model.contains_key("clients"),
                |answer, _| {
                    let per_second =
                        answer.details.unit.map_or(1.0, |unit| lb_trace::Unit::SECOND.convert(1.0, unit));
                    figure(answer.goodput.map(|goodput| per_second * goodput), None)
                },
            ),
            (
                "A storm".into(),
                any(|answer| answer.storm.is_some_and(|storm| storm.can_last != Some(false))),
                |answer, _| {
                    let replications = answer.details.figures.run.map_or(0, |run| run.replications);
                    answer.storm.map_or("-".to_owned(), |storm| storm.in_brief(replications))
                },
            ),
            ("Recovers".into(), any(|answer| recovery(answer).is_some()), |answer, _| {
                recovery(answer).unwrap_or("-".to_owned())
            }),
            (ERROR_DRILL.into(), self.details.drills.is_some(), |answer, _| {
                answer.drills.as_ref().and_then(|drills| drills.error).map_or("-".to_owned(), percent)
            }),
            (SLOW_DRILL.into(), self.details.drills.is_some(), |answer, shown| {
                cell(answer.drills.as_ref().and_then(Drills::slow_figure), shown)
            }),
            ("Queue bound".into(), is_exact, |answer, _| answer.details.figures.queue_bound()),
        ]
    }
}

fn recovery(answer: &Answer) -> Option<String> {
    answer.details.figures.timeline.as_ref()?.in_brief(answer.details.unit)
}

fn marked(label: &str, demands: Demands) -> String {
    let mark = MARKS.iter().find(|mark| mark.0 == demands);
    mark.map_or_else(|| label.to_owned(), |(_, mark, _)| format!("{label} {mark}"))
}

fn cell(figure: Option<Figure>, shown: Shown) -> String {
    figure.map_or("-".to_owned(), |figure| figure.times(shown.factor).to_string())
}

fn messages(answer: &Answer) -> String {
    let messages = answer.details.figures.nominal_messages(answer.details.budget);
    let messages = messages.map_or("-".to_owned(), |messages| short(messages, 3));
    if answer.within_budget == Some(false) { format!("over budget: {messages}") } else { messages }
}
