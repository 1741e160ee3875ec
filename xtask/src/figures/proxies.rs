//! The figures about real proxies, and about many dispatchers.

use hyperlb_plot::Axis;

use super::drawing::{Answers, Curve, Drawing};
use super::{Figure, Section};
use crate::Outcome;
use crate::ask::{ask, number};
use crate::proxies::incidents::STEP;

/// What `cargo xtask proxies` printed, and what it wrote with `--incidents`.
const MEASUREMENTS: &str = include_str!("../../../docs/proxies.csv");
const TIMELINES: &str = include_str!("../../../docs/incidents.csv");

pub(super) const SECTION: Section = Section {
    title: "Proxies",
    source: "These go with the guides to [proxies](../guides/proxies.md), to [a bad day](../guides/bad-day.md) and to [many dispatchers](../guides/recipes.md).",
    figures: &[
        Figure {
            name: "proxies-measured",
            title: "Real proxies against the prediction",
            caption: "Each point is one setting of a real proxy, beside the prediction for the same requests.",
            parameters: "These are [single runs](../accuracy-and-speed.md#real-proxies), with no intervals.",
            draw: measured,
        },
        Figure {
            name: "spike-measured",
            title: "A spike on real HAProxy",
            caption: "The load doubles from 10 s to 20 s. The lines are predictions, and the points one run of the real proxy.",
            parameters: "Least connections on 8 servers of 4 workers, exponential jobs of 200 ms, and 112 requests a second.",
            draw: spike,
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

fn spike() -> Outcome<Drawing> {
    let curve = |(label, proxy, setting): (&str, &str, &str)| {
        let rows =
            csv::Reader::from_reader(TIMELINES.as_bytes()).into_records().collect::<Result<Vec<_>, _>>()?;
        let is_case =
            |row: &&csv::StringRecord| &row[0] == proxy && row[1].starts_with("load") && &row[2] == setting;
        let row = rows.iter().find(is_case).ok_or("that case was not measured")?;
        let answer = ask(&format!(
            "simulate {setting} --proxy {proxy} --event {} --servers 8 --workers 4 --rps 112 --jobs exp:mean=0.2s --horizon 60 --step 1 --replications 100",
            &row[1]
        ))?;
        let point = |step| Ok((number(step, "start")? + 0.5, 100.0 * number(step, "loss_probability")?));
        let predicted =
            answer["timeline"].as_array().into_iter().flatten().map(point).collect::<Outcome<Vec<_>>>()?;
        let measured = (0..)
            .zip(row[3].split(' '))
            .map(|(step, lost)| Ok((STEP * (f64::from(step) + 0.5), lost.parse()?)));
        Ok(Curve::measured(label, measured.collect::<Outcome<_>>()?).under(predicted))
    };
    let cases = [
        ("HAProxy, timeout 2 s", "HAProxy", "leastconn --timeout 2s"),
        ("The same with a retry", "HAProxy", "leastconn --timeout 2s --retries 1"),
        (
            "And with maxconn 4, timeout queue 1 s",
            "HAProxy",
            "shared-queue --queue-timeout 1s --timeout 2s --retries 1",
        ),
    ];
    Drawing::new(
        ("time_s", Axis::linear("Time (s)")),
        ("percent_lost", Axis::linear("Requests lost (%)")),
        cases.map(curve),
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
