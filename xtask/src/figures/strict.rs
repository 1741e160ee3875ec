//! The figures of the paper on a strict queue limit.

use closed_net::UniversalBound;
use hyperlb_plot::Axis;
use ph_core::Rate;

use super::drawing::{Answers, Curve, Drawing, evenly};
use super::{Figure, Section};
use crate::Outcome;

pub(super) const SECTION: Section = Section {
    title: "A strict queue limit",
    source: "After van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a Strict Queue Limit* \
             (arXiv:2012.08357). The parameters are ours. From figure 3 on the limit is K = 2, and a job goes to a random \
             open server. Messages are per admitted job, or per server and time unit. Figures 4 to 6 have 500 servers.",
    figures: &[
        Figure {
            name: "strict-1",
            title: "Figure 1: the universal bound",
            caption: "No dispatcher carries more than λ\\*(δ, K). It starts as Kδ, grows with both δ and K, and tends to 1 (Proposition 1).",
            parameters: "",
            draw: universal_bound,
        },
        Figure {
            name: "strict-3a",
            title: "Figure 3a: the scheme on 100 servers",
            caption: "The simulated fleet (points) is close to the limit for very many servers (lines), the more so at low update rates. \
                      A server sends a little less than δ messages per time unit.",
            parameters: "Load 1.2, 100 servers.",
            draw: || by_update_rate(100, "exp"),
        },
        Figure {
            name: "strict-3b",
            title: "Figure 3b: the scheme on 500 servers",
            caption: "A larger fleet is closer still.",
            parameters: "Load 1.2, 500 servers.",
            draw: || by_update_rate(500, "exp"),
        },
        Figure {
            name: "strict-4a",
            title: "Figure 4a: the non-idling variant",
            caption: "Servers that also work while open admit the same jobs, and at low loads those jobs find shorter queues.",
            parameters: "τ = 1.",
            draw: || {
                against_idling(
                    ("strict --variant non-idling", "non-idling"),
                    1.0,
                    &[THROUGHPUT, LOSS, MESSAGES, AHEAD],
                )
            },
        },
        Figure {
            name: "strict-4b",
            title: "Figure 4b: the work-conserving variant",
            caption: "Servers that also report their true queue length have a similar throughput, and at low loads need fewer messages. Their loss is similar too, but lower near the load λ\\*: 0.008 against 0.014 at 0.7.",
            parameters: "τ = 2.",
            draw: || against_idling(WORK_CONSERVING, 2.0, &[THROUGHPUT, LOSS, MESSAGES]),
        },
        Figure {
            name: "strict-5",
            title: "Figure 5: the work-conserving variant with a long interval",
            caption: "At a low load the interval can be long, which takes away nearly all of that gain in messages.",
            parameters: "τ = 5.",
            draw: || against_idling(WORK_CONSERVING, 5.0, &[THROUGHPUT, LOSS, MESSAGES]),
        },
        Figure {
            name: "strict-6",
            title: "Figure 6: the scheme against AUJSQ",
            caption: "AUJSQ, which is periodic push with a queue limit, sends as many messages per time unit at any load. Per admitted job the two agree \
                      from the load λ\\* on.",
            parameters: "τ = 2.",
            draw: || {
                against_idling(("push", "AUJSQ (push)"), 2.0, &[THROUGHPUT, LOSS, MESSAGES, MESSAGE_RATE])
            },
        },
        Figure {
            name: "strict-7a",
            title: "Figure 7a: Gamma(2, 2) jobs",
            caption: "Steadier jobs (points) beat the bound for exponential ones (lines), with fewer messages.",
            parameters: "Load 1.2, 500 servers.",
            draw: || by_update_rate(500, "gamma:shape=2"),
        },
        Figure {
            name: "strict-7b",
            title: "Figure 7b: Gamma(1/2, 1/2) jobs",
            caption: "More variable jobs (points) fall short of it, with more messages.",
            parameters: "Load 1.2, 500 servers.",
            draw: || by_update_rate(500, "gamma:shape=0.5"),
        },
        Figure {
            name: "strict-9a",
            title: "Figure 9a: a cool-down after the first job",
            caption: "A longer first cool-down shortens the queue that a job finds and saves messages, but costs throughput.",
            parameters: "τ₂ = τ₃ = 1.",
            draw: || cooldowns(|_| 1.0, 2.0),
        },
        Figure {
            name: "strict-9b",
            title: "Figure 9b: trading one cool-down for the other",
            caption: "At τ₁ = 0 the throughput and the messages are flat, while the queue that a job finds already falls.",
            parameters: "τ₁ + τ₂ = 1, τ₃ = 1.",
            draw: || cooldowns(|first| 1.0 - first, 0.9),
        },
    ],
};

/// A key of an answer, and its name in a legend.
type Measure = (&'static str, &'static str);

const THROUGHPUT: Measure = ("throughput", "throughput");
const LOSS: Measure = ("loss_probability", "loss");
const MESSAGES: Measure = ("messages_per_job", "messages/job");
const MESSAGE_RATE: Measure = ("message_rate", "messages/time");
const AHEAD: Measure = ("mean_jobs_ahead", "jobs ahead");

/// A rival of the idling scheme: its policy with its flags, and its name in a legend.
type Rival = (&'static str, &'static str);

const WORK_CONSERVING: Rival = ("strict --variant work-conserving", "work-conserving");

fn values() -> (&'static str, Axis) {
    ("value", Axis::linear("Rate per server, share, or count per job"))
}

fn side_by_side(exact: &Answers, simulated: &Answers, measures: &[Measure]) -> Vec<Outcome<Curve>> {
    measures.iter().map(|(key, label)| exact.curve(label, key)?.beside(simulated, key)).collect()
}

fn universal_bound() -> Outcome<Drawing> {
    let (bound, rates) = (UniversalBound::equal_servers(1)?, evenly(0.01, 2.0, 200));
    let curve = |limit| {
        Curve::of(format!("K = {limit}"), &rates, |rate| bound.max_throughput(Rate::new(rate)?, limit))
    };
    let throughput = Axis::linear("Highest throughput λ*(δ, K)").with_range(0.0, 1.03);
    Drawing::new(
        ("update_rate", Axis::linear("Update rate δ")),
        ("max_throughput", throughput),
        [1, 2, 3, 5, 10].map(curve),
    )
}

fn by_update_rate(servers: u32, jobs: &str) -> Outcome<Drawing> {
    let (model, rates) = ("strict --queue-limit 2 --load 1.2", evenly(0.02, 1.25, 83));
    let limit = Answers::over(&format!("solve {model} --update-rate"), &rates)?;
    let fleet = format!("simulate {model} --servers {servers} --jobs {jobs} --horizon 100 --update-rate");
    let simulated = Answers::over(&fleet, &evenly(0.1, 1.2, 12))?;
    let mut curves = side_by_side(&limit, &simulated, &[THROUGHPUT, LOSS, MESSAGES]);
    let sent = Curve::new(MESSAGE_RATE.1, rates.iter().map(|&rate| (rate, rate)));
    curves.push(sent.beside(&simulated.with_message_rate()?, MESSAGE_RATE.0));
    Drawing::new(("update_rate", Axis::linear("Update rate δ")), values(), curves)
}

fn against_idling((other, name): Rival, interval: f64, measures: &[Measure]) -> Outcome<Drawing> {
    let model = format!("--queue-limit 2 --servers 500 --update-interval {interval}");
    let idling = Answers::over(&format!("solve strict {model} --load"), &evenly(0.15, 1.45, 131))?;
    let simulated =
        Answers::over(&format!("simulate {other} {model} --horizon 100 --load"), &evenly(0.2, 1.4, 13))?;
    let (idling, simulated) = (idling.with_message_rate()?, simulated.with_message_rate()?);
    let pair = |(place, (key, label)): (usize, &Measure)| {
        let both = [
            idling.curve(format!("idling: {label}"), key),
            Curve::new(format!("{name}: {label}"), []).beside(&simulated, key),
        ];
        both.map(|curve| Ok(curve?.styled(place, place)))
    };
    Drawing::new(("load", Axis::linear("Load λ")), values(), measures.iter().enumerate().flat_map(pair))
}

fn cooldowns(second: fn(f64) -> f64, longest_first: f64) -> Outcome<Drawing> {
    let line = |first| format!("solve cooldown --load 1 --cooldowns {first},{},1", second(first));
    let answers = Answers::at(&evenly(0.0, longest_first, 91), line)?;
    let curves = [("max_throughput", "highest throughput"), AHEAD, MESSAGES]
        .map(|(key, label)| answers.curve(label, key));
    Drawing::new(("first_cooldown", Axis::linear("Cool-down after the first job τ₁")), values(), curves)
}
