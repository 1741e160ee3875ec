//! The simulator beside a textbook one in C++, in one run. It needs `g++`.
//!
//! A run takes seconds, so each figure is the best of three rather than a criterion sample.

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

/// Long enough for the queues to fill.
fn horizon(servers: usize, jobs: f64) -> f64 {
    (jobs / servers as f64).max(20.0)
}

/// Jobs per second, and events per job: its arrival, its departure if admitted, and each message.
fn speed(policy: &impl Policy, servers: usize, jobs: f64, threads: usize) -> (f64, f64) {
    let model = Model::new(exponential(), servers, 0.9).unwrap();
    let run = Run::for_horizon(horizon(servers, jobs), threads as u64).unwrap().with_warmup(0.0).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let timed = |_| {
        let start = Instant::now();
        let outcome = pool.install(|| simulate(&model, policy, &run)).unwrap();
        let events = 1.0 + (1.0 - outcome.loss_probability.value) * (1.0 + outcome.messages_per_job.value);
        (outcome.jobs_simulated as f64 / start.elapsed().as_secs_f64(), events)
    };
    (0..3).map(timed).max_by(|first, second| first.0.total_cmp(&second.0)).unwrap()
}

fn textbook_speed(servers: usize) -> Option<f64> {
    let (source, program) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/baselines/textbook.cpp"),
        concat!(env!("CARGO_TARGET_TMPDIR"), "/textbook"),
    );
    Command::new("g++").args(["-O2", source, "-o", program]).status().ok()?;
    let output =
        Command::new(program).args([servers.to_string(), horizon(servers, 5e6).to_string()]).output().ok()?;
    String::from_utf8(output.stdout).ok()?.split_whitespace().last()?.parse().ok()
}

fn policies(servers: usize) {
    let nanoseconds = |(speed, events): (f64, f64)| (1e9 / speed, 1e9 / speed / events);
    let yardstick = nanoseconds(speed(&PowerOfD::distinct(2), servers, 1e7, 1)).1;
    let show = |name: &str, figures| {
        let (per_job, per_event) = nanoseconds(figures);
        println!(
            "{servers} servers, {name}: {per_job:.1} ns per job, {:.1} times power of two per event (target at most 4)",
            per_event / yardstick
        );
    };
    macro_rules! measure {
        ($($name:literal => $policy:expr,)*) => { $(show($name, speed(&$policy, servers, 2e6, 1));)* };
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
    let two_choices = PowerOfD::distinct(2);
    for (servers, target) in
        [(1000, 7), (100_000, 18), (1_000_000, 25)].into_iter().filter(|_| wanted("textbook"))
    {
        let ours = speed(&two_choices, servers, 3e7, 1).0;
        match textbook_speed(servers) {
            Some(theirs) => println!(
                "{servers} servers: {:.1} million jobs/s against {:.2}, {:.1} times (target {target})",
                ours / 1e6,
                theirs / 1e6,
                ours / theirs
            ),
            None => {
                println!("{servers} servers: {:.1} million jobs/s; the baseline did not build", ours / 1e6)
            }
        }
    }
    if wanted("threads") {
        let [one, two] = [1, 2].map(|threads| speed(&two_choices, 1000, 5e7, threads).0);
        println!("two threads give {:.2} times one (target 1.7)", two / one);
    }
    [1000, 100_000].into_iter().filter(|_| wanted("policies")).for_each(policies);
}
