//! The figures of the paper on the maximum queue length of push.

use hyperlb_plot::Axis;

use super::drawing::{Answers, Drawing, evenly};
use super::{Figure, Section};
use crate::Outcome;

pub(super) const SECTION: Section = Section {
    title: "The queue bound of push",
    source: "After Van Houdt, *On the Maximum Queue Length of the Hyper Scalable Load Balancing Push Strategy*.",
    figures: &[
        Figure {
            name: "push-1",
            title: "Figure 1: the highest load under a queue bound",
            caption: "The steadier the timer, the more load a bound of m jobs carries (Theorem 3).",
            parameters: "Erlang timers of 1, 10 and infinitely many phases. A colour is a rate, and a shape a timer. The update rates δ and the range of m are ours.",
            draw: by_bound,
        },
        Figure {
            name: "push-2",
            title: "Figure 2: the highest load with no waiting",
            caption: "The less the job sizes vary, the more load is carried with m = 1 (Theorems 4 and 7).",
            parameters: "Erlang-10 timers; the hyperexponential jobs have balanced means. The laws' orders and SCVs and the range of δ are ours.",
            draw: without_waiting,
        },
    ],
};

fn by_bound() -> Outcome<Drawing> {
    let timers = [("exp", "exponential"), ("erlang:k=10", "Erlang-10"), ("det", "periodic")];
    let curve = |((colour, rate), (shape, (timer, name)))| {
        let line = format!("capacity --update-rate {rate} --timer {timer} --max-queue");
        let curve =
            Answers::over(&line, &evenly(1.0, 20.0, 20))?.curve(format!("δ = {rate}, {name}"), "max_load")?;
        Ok(curve.marked().styled(colour, shape))
    };
    let rates = [0.3, 0.1].into_iter().enumerate();
    let curves =
        rates.flat_map(|rate| timers.into_iter().enumerate().map(move |timer| (rate, timer))).map(curve);
    Drawing::new(
        ("max_queue", Axis::linear("Queue bound m").with_tick_step(2.0)),
        ("max_load", Axis::linear("Highest load λ(m)").with_range(0.0, 1.03)),
        curves,
    )
}

fn without_waiting() -> Outcome<Drawing> {
    let jobs = [
        ("erlang:k=10", "Erlang-10"),
        ("erlang:k=2", "Erlang-2"),
        ("exp", "exponential"),
        ("hyperexp:scv=2", "hyperexponential, SCV 2"),
        ("hyperexp:scv=10", "hyperexponential, SCV 10"),
    ];
    let curve = |(jobs, name)| {
        Answers::over(
            &format!("capacity --max-queue 1 --timer erlang:k=10 --jobs {jobs} --update-rate"),
            &evenly(0.02, 1.0, 50),
        )?
        .curve(name, "max_load")
    };
    Drawing::new(
        ("update_rate", Axis::linear("Update rate δ")),
        ("max_load", Axis::linear("Highest load λ(1)")),
        jobs.map(curve),
    )
}
