//! The simulator beside a textbook one in C++, in one run. It needs `g++`.
//!
//! A run takes seconds, so it is not a criterion sample. The two sides of a ratio take turns, since the
//! speed of a shared machine drifts, and the figure is the median over those rounds.

use std::process::Command;
use std::time::Instant;

use lb_sim::policies::{
    Cooldown, JoinIdleQueue, JoinShortestQueue, Pooling, PowerOfD, Pull, Push, RoundRobin, Selection, Strict,
    Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Model, Policy, Run, simulate};
use ph_core::{Law, PhaseType, Probability, Rate};

fn exponential() -> Law {
    Law::try_from(&PhaseType::exponential()).unwrap()
}

const ROUNDS: usize = 5;

/// Long enough for the queues to fill.
fn horizon(servers: usize, jobs: f64) -> f64 {
    (jobs / servers as f64).max(20.0)
}

struct Speed {
    jobs_per_second: f64,
    /// The arrival of each job, its departure if it is admitted, and each message.
    events_per_second: f64,
}

fn speed(policy: &impl Policy, servers: usize, jobs: f64, threads: usize) -> Speed {
    let model = Model::new(exponential(), servers, 0.9).unwrap();
    let run = Run::for_horizon(horizon(servers, jobs), threads as u64).unwrap().with_warmup(0.0).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let start = Instant::now();
    let outcome = pool.install(|| simulate(&model, policy, &run)).unwrap();
    let jobs_per_second = outcome.jobs_simulated as f64 / start.elapsed().as_secs_f64();
    let events = 1.0 + (1.0 - outcome.loss_probability.value) * (1.0 + outcome.messages_per_job.value);
    Speed { jobs_per_second, events_per_second: events * jobs_per_second }
}

/// The round whose ratio, the first of its figures, is the median.
fn median<const FIGURES: usize>(round: impl Fn() -> [f64; FIGURES]) -> [f64; FIGURES] {
    let mut rounds = [(); ROUNDS].map(|()| round());
    rounds.sort_by(|first, second| first[0].total_cmp(&second[0]));
    rounds[ROUNDS / 2]
}

fn against_the_textbook() {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/baselines/textbook.cpp");
    let program = concat!(env!("CARGO_TARGET_TMPDIR"), "/textbook");
    if !Command::new("g++").args(["-O2", source, "-o", program]).status().is_ok_and(|status| status.success())
    {
        return println!("the baseline did not build: it needs g++");
    }
    for (servers, target) in [(1000, 7), (100_000, 18), (1_000_000, 25)] {
        let [ratio, ours, theirs] = median(|| {
            let ours = speed(&PowerOfD::distinct(2), servers, 3e7, 1).jobs_per_second / 1e6;
            let arguments = [servers.to_string(), horizon(servers, 3e6).to_string()];
            let output =
                String::from_utf8(Command::new(program).args(arguments).output().unwrap().stdout).unwrap();
            let theirs = output.split_whitespace().last().unwrap().parse::<f64>().unwrap() / 1e6;
            [ours / theirs, ours, theirs]
        });
        println!(
            "{servers} servers: {ours:.1} million jobs/s against {theirs:.2}, {ratio:.1} times (target {target})"
        );
    }
}

fn against_power_of_two(name: &str, policy: &impl Policy, servers: usize) {
    let [per_event, per_job] = median(|| {
        let (yardstick, ours) =
            (speed(&PowerOfD::distinct(2), servers, 4e6, 1), speed(policy, servers, 3e6, 1));
        [
            yardstick.events_per_second / ours.events_per_second,
            yardstick.jobs_per_second / ours.jobs_per_second,
        ]
    });
    println!(
        "{servers} servers, {name}: {per_event:.1} times power of two per event (target at most 4), {per_job:.1} per job"
    );
}

fn policies(servers: usize) {
    macro_rules! measure {
        ($($name:literal => $policy:expr,)*) => { $(against_power_of_two($name, &$policy, servers);)* };
    }
    let (rate, share) = (Rate::new(0.45).unwrap(), |share| Probability::new(share).unwrap());
    measure! {
        "random" => UniformRandom::default(),
        "round robin" => RoundRobin::default(),
        "jsq" => JoinShortestQueue::default(),
        "jiq" => JoinIdleQueue::default(),
        "push, periodic" => Push::new(Law::constant(), rate).unwrap(),
        "push, exponential" => Push::new(exponential(), rate).unwrap(),
        "push, gamma" => Push::new(Law::gamma(4.0).unwrap(), rate).unwrap(),
        "pull" => Pull::new(rate, share(0.0)),
        "water" => WaterFilling::new(rate, 200),
        "pool" => Pooling::new(share(0.2)).unwrap(),
        "strict" => Strict::new(rate, 4, Variant::Idling, Selection::Random).unwrap(),
        "cooldown" => Cooldown::new([0.2, 0.5, 0.5], Selection::Random).unwrap(),
        "token" => Tokens::new(&[(servers, 4)]).unwrap(),
    }
}

fn main() {
    let wanted =
        |part: &str| std::env::args().skip(1).filter(|word| !word.starts_with('-')).all(|word| word == part);
    if wanted("textbook") {
        against_the_textbook();
    }
    if wanted("threads") {
        let on = |threads| speed(&PowerOfD::distinct(2), 1000, 3e7, threads).jobs_per_second;
        println!("two threads give {:.2} times one (target 1.7)", median(|| [on(2) / on(1)])[0]);
    }
    [1000, 100_000].into_iter().filter(|_| wanted("policies")).for_each(policies);
}
