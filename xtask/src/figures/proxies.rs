//! The figures about real proxies, and about many dispatchers.

use hyperlb_plot::Axis;

use super::drawing::{Answers, Curve, Drawing};
use super::{Figure, Section};
use crate::Outcome;

/// What `cargo xtask proxies` printed.
const MEASUREMENTS: &str = include_str!("../../../docs/proxies.csv");

pub(super) const SECTION: Section = Section {
    title: "Proxies",
    source: "These go with the guides to [proxies](../guides/proxies.md) and to [many dispatchers](../guides/dispatchers.md).",
    figures: &[
        Figure {
            name: "proxies-measured",
            title: "Real proxies against the prediction",
            caption: "Each point is one setting of a real proxy, beside the prediction for the same requests.",
            parameters: "These are [single runs](../accuracy-and-speed.md#real-proxies), with no intervals.",
            draw: measured,
        },
        Figure {
            name: "response-by-dispatchers",
            title: "Response time against the number of dispatchers",
            caption: "Least connections is the best with one dispatcher, and falls behind as each sees less of the load.",
            parameters: "30 servers, load 0.85, and 0.5 messages per job for push and pull. Join-idle-queue takes 0.86 with one dispatcher, and fewer with more.",
            draw: by_dispatchers,
        },
    ],
};

fn measured() -> Outcome<Drawing> {
    let points = |proxy: &str| {
        let mut means = Vec::new();
        for row in csv::Reader::from_reader(MEASUREMENTS.as_bytes()).records() {
            let row = row?;
            if &row[0] == proxy {
                means.push((row[4].parse()?, row[3].parse()?));
            }
        }
        Ok(Curve::measured(proxy, means))
    };
    Drawing::new(
        ("predicted_ms", Axis::linear("Predicted mean response time (ms)")),
        ("measured_ms", Axis::linear("Measured mean response time (ms)")),
        [points("nginx"), points("HAProxy"), Ok(Curve::new("equal", [(30.0, 30.0), (130.0, 130.0)]))],
    )
}

fn by_dispatchers() -> Outcome<Drawing> {
    let curve = |(policy, label)| {
        let line = format!("simulate {policy} --servers 30 --load 0.85 --dispatchers");
        Curve::joining(
            label,
            &Answers::over(&line, &[1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0])?,
            "mean_response",
        )
    };
    let policies = [
        ("least-connections", "least connections"),
        ("jiq", "join-idle-queue"),
        ("push --budget 0.5", "push, periodic timer"),
        ("pull --budget 0.5", "pull"),
    ];
    Drawing::new(
        ("dispatchers", Axis::logarithmic("Dispatchers")),
        ("mean_response", Axis::linear("Mean response time")),
        policies.map(curve),
    )
}
