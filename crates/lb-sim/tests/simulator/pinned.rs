//! Seeded output for each sampler, kind of server and kind of dispatch. These are no expected values: they show when a
//! change, or a new version of a dependency, moves a figure.

use lb_sim::Discipline::{self, Fcfs, Lcfs, ProcessorSharing};
use lb_sim::policies::{
    Balancer, JoinShortestQueue, Pooling, PowerOfD, Pull, Selection, Strict, Tokens, Variant,
};
use lb_sim::{Policy, simulate};
use ph_core::{Law, PhaseType, Probability};

use crate::networks::network;
use crate::workers::fleet;
use crate::{horizon, rate};

fn figures(name: &str, policy: &impl Policy, workers: usize) -> String {
    let line = |discipline: Discipline| {
        let model = fleet(Law::gamma(0.7).unwrap(), 6, workers, 0.8).with_discipline(discipline);
        let found = simulate(&model, policy, &horizon(800.0, 2)).unwrap();
        let [mean, waits, loss] = [found.mean_response, found.wait_probability, found.loss_probability];
        format!(
            "{name}, {discipline:?}: warm-up {:.2}, mean {:.7}, waits {:.7}, loss {:.7}\n",
            found.warmup, mean.value, waits.value, loss.value
        )
    };
    [Fcfs, ProcessorSharing, Lcfs].map(line).concat()
}

#[test]
fn each_kind_of_server_keeps_its_seeded_output() {
    let (late, two) = (network(2, 0.3), PowerOfD::distinct(2));
    let capped = Balancer::least_connections().with_max_conns(&[1]).with_backlog(4).with_queue_timeout(0.9);
    let lines = [
        figures("no completions", &two, 1),
        figures("completions", &JoinShortestQueue::default(), 1),
        figures("foreseen", &Pull::new(rate(0.4), Probability::new(0.0).unwrap()), 1),
        figures("paused", &Strict::new(rate(0.5), 3, Variant::Idling, Selection::Random).unwrap(), 1),
        figures("jobs removed", &Pooling::new(Probability::new(0.2).unwrap()).unwrap(), 1),
        figures("workers", &two, 3),
        figures("late probes", &two.clone().over(late), 1),
        figures("own counts", &two.least_request().over(late), 3),
        figures("late slots", &Tokens::new(&[(6, 4)]).unwrap().over(late), 1),
        figures("round trips", &Balancer::peak_ewma(9.0).over(late), 3),
        figures("backlog", &capped.over(late), 2),
    ];
    insta::assert_snapshot!(lines.concat());
}

#[test]
fn each_sampler_keeps_its_seeded_output() {
    let laws = [
        Law::try_from(&PhaseType::exponential()),
        Law::try_from(&PhaseType::erlang(3).unwrap()),
        Law::gamma(0.5),
        Law::lognormal(3.0),
        Law::weibull(0.7),
        Law::pareto(2.5),
        Law::uniform(1.0, 3.0),
        Law::resampling([1.0, 2.0, 7.0]),
    ];
    let figures = laws.map(|jobs| {
        let run = horizon(100.0, 2).with_warmup(10.0).unwrap();
        let outcome = simulate(&fleet(jobs.unwrap(), 300, 1, 0.9), &PowerOfD::distinct(2), &run).unwrap();
        format!("{} jobs, mean response {:.10}", outcome.jobs_simulated, outcome.mean_response.value)
    });
    insta::assert_snapshot!(figures.join("\n"));
}
