//! The figures that no paper has.

use hyperlb_plot::Axis;

use super::drawing::{Answers, Curve, Drawing, by_ratio, evenly};
use super::traces::{tail_by_route, trace_and_fit};
use super::{Figure, Section};
use crate::Outcome;
use crate::ask::{ask, number};

pub(super) const SECTION: Section = Section {
    title: "Our own",
    source: "These rest on the [chains and formulas that are derived here](../models/README.md).",
    figures: &[
        Figure {
            name: "response-by-load",
            title: "Response time against load",
            caption: "At a fixed budget pull hardly feels the load. A curve has a kink wherever its queue bound changes.",
            parameters: "Very many servers, hyperexponential jobs of SCV 4, 0.4 messages per job; pooling has 0.2 of the capacity at the centre.",
            draw: || by_load("mean_response", "Mean response time"),
        },
        Figure {
            name: "bound-by-load",
            title: "The queue bound against load",
            caption: "Water filling has the bound of push with exponential timers.",
            parameters: "The same parameters.",
            draw: || by_load("max_queue", "Queue bound"),
        },
        Figure {
            name: "response-by-budget",
            title: "Every policy against the budget",
            caption: "A level line is a policy that takes no budget, and starts at the messages that it needs. With few messages, round robin beats those that take one.",
            parameters: "Very many servers, load 0.9. Least-request on one dispatcher has the limit of power of two choices, at no messages.",
            draw: by_budget,
        },
        Figure {
            name: "approach",
            title: "Simulation approaches each limit",
            caption: "A fleet (points) nears its limit (line) as it grows, and not always from above.",
            parameters: "Load 0.9, 0.4 messages per job; pooling has 0.2 of the capacity at the centre; a batch of water filling is 2√N jobs.",
            draw: approach,
        },
        Figure {
            name: "first-order",
            title: "The 1/N term of two choices",
            caption: "One more term (lines) takes away most of the limit's error on a small fleet (points).",
            parameters: "Load 0.9. The two probes of a job are distinct, or drawn with replacement.",
            draw: super::expansion::first_order,
        },
        Figure {
            name: "transient",
            title: "From empty servers through a spike",
            caption: "A large fleet (points) follows its limit (lines) through time. Two choices clear the spike sooner.",
            parameters: "Load 0.7, doubled from the time 20 to 25. Each point is the mean of 16 runs on 1,000 servers.",
            draw: super::expansion::transient,
        },
        Figure {
            name: "budget-by-workers",
            title: "The budget at which no job waits",
            caption: "Once the queue bound is at most the workers of a server, no job waits. More workers get there with fewer messages.",
            parameters: "Very many servers, load 0.7.",
            draw: budget_by_workers,
        },
        Figure {
            name: "phase-type-loss",
            title: "The loss under a strict limit, for any jobs",
            caption: "The loss formula stays exact for phase-type jobs.",
            parameters: "50 servers, K = 3, τ = 2.",
            draw: phase_type_loss,
        },
        Figure {
            name: "storms",
            title: "Goodput against load, with retries",
            caption: "With room for 20 tries at a server, one load has two states, and a spike past the tipping point leads from the calm into the storm. With room for 5 there is only the calm.",
            parameters: "Random routing, a time-out of 10 and three retries with fresh sizes. Lines are for very many servers, and points for 500.",
            draw: super::storms::goodput_by_load,
        },
        Figure {
            name: "trace-fit",
            title: "A trace and its fit",
            caption: "The fit follows the tail, which sets the response times.",
            parameters: "A synthetic trace of 50,000 requests: 60% lognormal cache hits of mean 5 ms, 39% lognormal queries of mean 80 ms and \
                         1% Pareto reports of mean 900 ms. The order is chosen automatically.",
            draw: trace_and_fit,
        },
        Figure {
            name: "tail-by-route",
            title: "The tail of the response time, with a fit and without",
            caption: "Solved on the trace itself, the tail meets the simulated points. A fit rounds off the step at the longest size.",
            parameters: "Periodic push at load 0.7 with 0.8 messages per job, simulated on 10,000 servers. A synthetic trace of 50,000 \
                         requests: lognormal token counts of mean 200 and SCV 1, cut off at 512.",
            draw: tail_by_route,
        },
    ],
};

/// Each with its label. All but the last take a budget.
const BOUNDED: [(&str, &str); 5] = [
    ("push --timer det", "push, periodic timer"),
    ("push --timer exp", "push, exponential timer"),
    ("pull", "pull"),
    ("water", "water filling"),
    ("pool --central 0.2", "resource pooling"),
];

/// Each with its label, and its messages per job.
const UNBUDGETED: [(&str, &str, f64); 4] = [
    ("jsq-d", "power of 2 choices", 2.0),
    ("jiq", "join-idle-queue", 1.0),
    ("round-robin", "round robin", 0.0),
    ("random", "random", 0.0),
];

fn with_budget(policy: &str) -> String {
    if BOUNDED[..4].iter().any(|bounded| bounded.0 == policy) {
        format!("{policy} --budget 0.4")
    } else {
        policy.to_owned()
    }
}

fn by_load(key: &'static str, name: &str) -> Outcome<Drawing> {
    let curve = |(policy, label)| {
        let line = format!("solve {} --jobs hyperexp:scv=4 --load", with_budget(policy));
        let curve = Answers::over(&line, &evenly(0.3, 0.99, 346))?.curve(label, key)?;
        Ok(curve.in_steps())
    };
    Drawing::new(("load", Axis::linear("Load")), (key, Axis::linear(name)), BOUNDED.map(curve))
}

fn budget_by_workers() -> Outcome<Drawing> {
    let curve = |&(policy, label)| {
        let line = |workers| {
            format!("plan {policy} --find budget --load 0.7 --workers {workers} --max-queue {workers}")
        };
        Answers::at(&[1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0], line)?.curve(label, "found")
    };
    let axes = (
        ("workers", Axis::logarithmic("Workers per server")),
        ("budget", Axis::logarithmic("Budget, in messages per job")),
    );
    Drawing::new(axes.0, axes.1, BOUNDED[..3].iter().map(curve))
}

fn by_budget() -> Outcome<Drawing> {
    let (least, most) = (0.05, 4.0);
    let spending = |&(policy, label)| {
        Answers::over(&format!("solve {policy} --load 0.9 --budget"), &by_ratio(least, most, 200))?
            .curve(label, "mean_response")
    };
    let level = |(policy, label, messages): (&str, &str, f64)| {
        let mean = number(&ask(&format!("solve {policy} --load 0.9"))?, "mean_response")?;
        Ok(Curve::new(label, [(messages.max(least), mean), (most, mean)]))
    };
    let axes = (
        ("budget", Axis::logarithmic("Budget, in messages per job")),
        ("mean_response", Axis::logarithmic("Mean response time")),
    );
    Drawing::new(axes.0, axes.1, BOUNDED[..4].iter().map(spending).chain(UNBUDGETED.map(level)))
}

fn approach() -> Outcome<Drawing> {
    let fleets = [10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0];
    let curve = |(policy, label): (&str, &str)| {
        let model = format!("{} --load 0.9", with_budget(policy));
        let limit = number(&ask(&format!("solve {model}"))?, "mean_response")?;
        let batch = |servers: f64| {
            if policy == "water" { format!("--batch {:.0}", 2.0 * servers.sqrt()) } else { String::new() }
        };
        let simulated = Answers::at(&fleets, |servers| {
            format!("simulate {model} --servers {servers} {}", batch(servers))
        })?;
        Curve::new(label, [(fleets[0], limit), (fleets[5], limit)]).beside(&simulated, "mean_response")
    };
    let policies =
        BOUNDED.into_iter().chain([("jsq-d --choices 3", "power of 3 choices"), ("jiq", "join-idle-queue")]);
    Drawing::new(
        ("servers", Axis::logarithmic("Servers N")),
        ("mean_response", Axis::linear("Mean response time")),
        policies.map(curve),
    )
}

fn phase_type_loss() -> Outcome<Drawing> {
    let jobs = [
        ("hyperexp:scv=10", "hyperexponential, SCV 10"),
        ("exp", "exponential"),
        ("erlang:k=10", "Erlang-10"),
    ];
    let curve = |(jobs, label)| {
        let model = format!("strict --servers 50 --queue-limit 3 --update-interval 2 --jobs {jobs}");
        let exact = Answers::over(&format!("solve {model} --load"), &evenly(0.58, 1.22, 65))?;
        let simulated =
            Answers::over(&format!("simulate {model} --horizon 1e4 --load"), &evenly(0.6, 1.2, 7))?;
        exact.curve(label, "loss_probability")?.beside(&simulated, "loss_probability")
    };
    Drawing::new(
        ("load", Axis::linear("Load")),
        ("loss_probability", Axis::logarithmic("Loss probability")),
        jobs.map(curve),
    )
}
