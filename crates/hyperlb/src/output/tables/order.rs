//! The table of `order`, with its meaning in plain words.

use std::fmt;

use lb_text::short;
use ph_core::order::{Order, Verdict, Witness};

use super::layout::{columns, paragraph};
use crate::output::{OrderAnswer, OrderRow};

impl fmt::Display for OrderAnswer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let header = ["Order", "A below B", "B below A", "The lower law"].map(str::to_owned).to_vec();
        let row = |row: &OrderRow| {
            vec![
                row.order.name().replace('-', " "),
                verdict(row.a_below_b),
                verdict(row.b_below_a),
                meaning(row.order).to_owned(),
            ]
        };
        let rows = [header].into_iter().chain(self.orders.iter().map(row));
        formatter.write_str(
            &[columns(self.inputs.to_vec(), 2), columns(rows, 4), paragraph(&conclusion(self))].join("\n"),
        )
    }
}

fn verdict(verdict: Verdict) -> String {
    match verdict {
        Verdict::Holds => "holds".to_owned(),
        Verdict::Fails(Witness::Time(time)) => format!("fails at t = {}", short(time, 5)),
        Verdict::Fails(Witness::Argument(argument)) => format!("fails at s = {}", short(argument, 5)),
        Verdict::Fails(_) => "fails: means differ".to_owned(),
        _ => "cannot tell".to_owned(),
    }
}

fn meaning(order: Order) -> &'static str {
    match order {
        Order::Stochastic => "is less likely to exceed any t",
        Order::HazardRate => "ends sooner at every age t",
        Order::IncreasingConvex => "has less mean excess over any t",
        Order::Convex => "has the same mean and less spread",
        _ => "more often beats a timer of any rate s",
    }
}

/// What the strongest orders that hold have to say.
fn conclusion(answer: &OrderAnswer) -> String {
    if answer.same_law {
        return "A and B are the same law.".to_owned();
    }
    let mut sentences = Vec::new();
    for (lower, higher) in [("A", "B"), ("B", "A")] {
        let holds = |order| {
            answer.orders.iter().any(|row| {
                row.order == order
                    && Verdict::Holds == if lower == "A" { row.a_below_b } else { row.b_below_a }
            })
        };
        if holds(Order::HazardRate) {
            sentences.push(format!(
                "{lower} is smaller than {higher}, and stays so however long both have already lasted."
            ));
        } else if holds(Order::Stochastic) {
            sentences.push(format!("{lower} is smaller than {higher}: so is each of its percentiles."));
        } else if holds(Order::Convex) {
            sentences.push(format!("{lower} is less variable than {higher}, with the same mean: no convex cost is higher on average."));
        } else if holds(Order::IncreasingConvex) {
            sentences.push(format!("{lower} is less risky than {higher}: no increasing convex cost is higher on average, though some percentiles may be higher."));
        }
    }
    if sentences.is_empty() {
        sentences.push("Neither is shown to be smaller or less variable than the other.".to_owned());
    }
    if answer.orders.iter().any(|row| [row.a_below_b, row.b_below_a].contains(&Verdict::CannotTell)) {
        sentences.push(
            "Where it cannot tell, the two sides come closer than floating-point numbers can separate."
                .to_owned(),
        );
    }
    sentences.join(" ")
}
