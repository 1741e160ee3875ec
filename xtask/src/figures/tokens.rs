//! The figures of the paper on tokens for unequal servers.

use hyperlb_plot::Axis;
use serde_json::Value;

use super::drawing::{Answers, Curve, Drawing, by_ratio, evenly};
use super::{Figure, Section};
use crate::Outcome;

pub(super) const SECTION: Section = Section {
    title: "Tokens on unequal servers",
    source: "After van der Boor and Comte, *Load Balancing in Heterogeneous Server Clusters* (IWQoS 2021). The speeds sum to 1, so \
             the arrival rate λ is the load. Its values are ours. Up to figure 6 there are L = 20 slots.",
    figures: &[
        Figure {
            name: "tokens-3",
            title: "Figure 3: the loss against the split",
            caption: "The loss is least where the fast server has most of the slots.",
            parameters: "Speeds 0.9 and 0.1.",
            draw: || loss_by_split(Axis::linear("Loss probability")),
        },
        Figure {
            name: "tokens-3-log",
            title: "Figure 3, on a logarithmic scale",
            caption: "Even there, the right split lowers the loss by orders of magnitude.",
            parameters: "",
            draw: || loss_by_split(Axis::logarithmic("Loss probability")),
        },
        Figure {
            name: "tokens-4",
            title: "Figure 4: the split with the least loss",
            caption: "The fast server's share falls from about μ₁L to L/2 as the load grows (Theorems 1 to 3). The last slot moves only at a vast load.",
            parameters: "The speeds μ₁ = 0.9 and 0.95 are the paper's; the others are ours.",
            draw: || two_servers("loss"),
        },
        Figure {
            name: "tokens-5",
            title: "Figure 5: the response time against the load",
            caption: "With 4 slots at the fast server, the mean response time is not monotone in the load.",
            parameters: "μ₁ = 0.75. The other splits are ours.",
            draw: response_by_load,
        },
        Figure {
            name: "tokens-6",
            title: "Figure 6: the split with the least response time",
            caption: "At a low load every slot goes to the fast server, and its share then falls to L/2.",
            parameters: "The speeds are ours.",
            draw: || two_servers("response"),
        },
        Figure {
            name: "tokens-7",
            title: "Figure 7: four servers, for the least loss",
            caption: "The slots go from proportional to equal. Those of the two middle servers are not monotone.",
            parameters: "L = 40, speeds 0.45, 0.3, 0.2 and 0.05.",
            draw: || four_servers("loss"),
        },
        Figure {
            name: "tokens-8",
            title: "Figure 8: four servers, for the least response time",
            caption: "The slots go from all at the fastest server to equal.",
            parameters: "As in figure 7.",
            draw: || four_servers("response"),
        },
    ],
};

const FOUR_SPEEDS: [f64; 4] = [0.45, 0.3, 0.2, 0.05];

fn loads() -> (&'static str, Axis) {
    ("load", Axis::logarithmic("Arrival rate λ"))
}

fn best_splits(speeds: &str, total: u32, objective: &str) -> Outcome<Answers> {
    Answers::over(
        &format!("buffers --speeds {speeds} --total-slots {total} --minimize {objective} --load"),
        &by_ratio(0.01, 1e14, 641),
    )
}

fn slots_of(server: usize, splits: &Answers, label: String) -> Outcome<Curve> {
    let slots = |answer: &Value| Ok(answer["slots"][server].as_f64().ok_or("the answer has no slots")?);
    Ok(splits.curve_of(label, slots)?.in_steps())
}

fn loss_by_split(losses: Axis) -> Outcome<Drawing> {
    let curve = |load| {
        let line =
            |fast: f64| format!("solve token --speeds 0.9,0.1 --load {load} --slots {fast},{}", 20.0 - fast);
        Answers::at(&evenly(0.0, 20.0, 21), line)?.curve(format!("λ = {load}"), "loss_probability")
    };
    Drawing::new(
        ("fast_slots", Axis::linear("Slots of the fast server ℓ₁")),
        ("loss_probability", losses),
        [0.25, 0.5, 0.75, 1.0, 2.0].map(curve),
    )
}

fn two_servers(objective: &str) -> Outcome<Drawing> {
    let curve = |fast: f64| {
        slots_of(
            0,
            &best_splits(&format!("{fast},{:.2}", 1.0 - fast), 20, objective)?,
            format!("μ₁ = {fast}"),
        )
    };
    let slots = Axis::linear("Best slots of the fast server ℓ₁").with_range(9.0, 21.0).with_tick_step(2.0);
    Drawing::new(loads(), ("fast_slots", slots), [0.95, 0.9, 0.75, 0.6].map(curve))
}

fn four_servers(objective: &str) -> Outcome<Drawing> {
    let splits = best_splits(&FOUR_SPEEDS.map(|speed| speed.to_string()).join(","), 40, objective)?;
    let curves = FOUR_SPEEDS
        .iter()
        .enumerate()
        .map(|(server, speed)| slots_of(server, &splits, format!("speed {speed}")));
    Drawing::new(loads(), ("slots", Axis::linear("Best slots of each server").with_tick_step(4.0)), curves)
}

fn response_by_load() -> Outcome<Drawing> {
    let curve = |fast: u32| {
        let line = format!("solve token --speeds 0.75,0.25 --slots {fast},{} --load", 20 - fast);
        Answers::over(&line, &evenly(0.02, 3.0, 150))?.curve(format!("ℓ₁ = {fast}"), "mean_response")
    };
    Drawing::new(
        ("load", Axis::linear("Arrival rate λ")),
        ("mean_response", Axis::linear("Mean response time")),
        [4, 8, 12, 16, 20].map(curve),
    )
}
