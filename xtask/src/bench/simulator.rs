//! The simulator beside a textbook one in C++, and its policies beside each other.

use std::process::Command;
use std::time::Instant;

use lb_sim::policies::{
    Balancer, Cooldown, JoinIdleQueue, JoinShortestQueue, Pooling, PowerOfD, Pull, Push, RoundRobin,
    Selection, Strict, Tokens, UniformRandom, Variant, WaterFilling,
};
use lb_sim::{Clients, Model, Policy, Run, ServerGroup, simulate};
use ph_core::{Law, Probability, Rate};

use super::{median, numbers_from};
use crate::{Outcome, in_repository};

const NEEDS: &str = "the simulator's baseline needs g++";

/// Long enough for the queues to fill.
fn horizon(servers: usize, jobs: f64) -> f64 {
    (jobs / servers as f64).max(20.0)
}

struct Speed {
    jobs_per_second: f64,
    /// The arrival of each job, its departure if it is admitted, and each message.
    events_per_second: f64,
}

fn speed(policy: &impl Policy, servers: usize, jobs: f64, threads: usize) -> Outcome<Speed> {
    speed_with_workers(policy, servers, 1, jobs, threads)
}

fn speed_with_workers(
    policy: &impl Policy,
    servers: usize,
    workers: usize,
    jobs: f64,
    threads: usize,
) -> Outcome<Speed> {
    let model =
        Model::with_groups(Law::exponential(), &[ServerGroup::new(servers).with_workers(workers)], 0.9)?;
    let run = Run::for_horizon(horizon(servers * workers, jobs), threads as u64)?.with_warmup(0.0)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    let start = Instant::now();
    let outcome = pool.install(|| simulate(&model, policy, &run))?;
    let jobs_per_second = outcome.jobs_simulated as f64 / start.elapsed().as_secs_f64();
    let events = 1.0 + (1.0 - outcome.loss_probability.value) * (1.0 + outcome.messages_per_job.value);
    Ok(Speed { jobs_per_second, events_per_second: events * jobs_per_second })
}

/// The baseline, built in a folder of its own.
pub(super) struct Textbook(tempfile::TempDir);

impl Textbook {
    pub(super) fn build() -> Outcome<Self> {
        let (folder, source) = (tempfile::tempdir()?, in_repository("benches/baselines/textbook.cpp"));
        numbers_from(
            Command::new("g++").arg("-O2").arg(source).arg("-o").arg(folder.path().join("textbook")),
            NEEDS,
        )?;
        Ok(Self(folder))
    }

    pub(super) fn millions_per_second(&self, servers: usize) -> Outcome<f64> {
        let arguments = [servers.to_string(), horizon(servers, 3e6).to_string()];
        let printed = numbers_from(Command::new(self.0.path().join("textbook")).args(arguments), NEEDS)?;
        Ok(printed.last().ok_or(NEEDS)? / 1e6)
    }
}

pub(super) fn against_the_textbook() -> Outcome {
    let textbook = Textbook::build()?;
    let millions = |servers, threads| {
        Outcome::Ok(speed(&PowerOfD::distinct(2), servers, 3e7, threads)?.jobs_per_second / 1e6)
    };
    let row = |task: &str, servers: usize, millions: &dyn Fn() -> Outcome<f64>| {
        let [ratio, ours, theirs] = median(|| {
            let (theirs, ours) = (textbook.millions_per_second(servers)?, millions()?);
            Ok([ours / theirs, ours, theirs])
        })?;
        println!("| {task} | {ours:.0} million jobs/s | {theirs:.2} million | {ratio:.1} |");
        Outcome::Ok(())
    };
    for servers in [1000, 100_000, 1_000_000] {
        row(&format!("{servers} servers"), servers, &|| millions(servers, 1))?;
    }
    row("Least connections, 1000 servers of 16 workers", 1000, &|| {
        Ok(speed_with_workers(&Balancer::least_connections(), 1000, 16, 1e7, 1)?.jobs_per_second / 1e6)
    })?;
    let [ratio, two, one] = median(|| {
        let (two, one) = (millions(1000, 2)?, millions(1000, 1)?);
        Ok([two / one, two, one])
    })?;
    println!("| Two threads against one | {two:.0} million jobs/s | {one:.0} million | {ratio:.2} |");
    Ok(())
}

/// The tries per second of least connections with a timeout and retries, against the jobs per second with neither.
pub(crate) fn clients() -> Outcome {
    println!(
        "| Least connections | With a time-out and retries | Without | Ratio |\n| --- | --- | --- | --- |"
    );
    for (servers, workers) in [(8, 4), (1000, 16)] {
        let plain =
            Model::with_groups(Law::exponential(), &[ServerGroup::new(servers).with_workers(workers)], 0.8)?;
        let clients =
            Clients::new().with_timeout(Law::constant().with_mean(5.0)?).with_retries(2).with_fresh_sizes();
        let retrying = plain.clone().with_clients(clients)?;
        let run = Run::for_horizon(horizon(servers * workers, 1e7), 1)?.with_warmup(0.0)?;
        let millions = |model: &Model| {
            let start = Instant::now();
            let outcome = simulate(model, &Balancer::least_connections(), &run)?;
            Outcome::Ok(
                outcome.jobs_simulated as f64 * outcome.tries_per_job.value
                    / start.elapsed().as_secs_f64()
                    / 1e6,
            )
        };
        let [ratio, with, without] = median(|| {
            let (with, without) = (millions(&retrying)?, millions(&plain)?);
            Ok([with / without, with, without])
        })?;
        println!(
            "| {servers} servers of {workers} workers | {with:.1} million tries/s | {without:.1} million | {ratio:.2} |"
        );
    }
    Ok(())
}

fn against_power_of_two(policy: &impl Policy, servers: usize) -> Outcome<f64> {
    let round = || {
        Ok([speed(&PowerOfD::distinct(2), servers, 4e6, 1)?.events_per_second
            / speed(policy, servers, 3e6, 1)?.events_per_second])
    };
    Ok(median(round)?[0])
}

pub(crate) fn policies() -> Outcome {
    let rate = Rate::new(0.45)?;
    macro_rules! measure {
        ($servers:ident; $($name:literal => $policy:expr,)*) => {$(
            let ratio = |$servers| against_power_of_two(&$policy, $servers);
            println!("| {} | {:.1} | {:.1} |", $name, ratio(1000)?, ratio(100_000)?);
        )*};
    }
    println!("| Policy | Time per event, 1,000 servers | 100,000 servers |\n| --- | --- | --- |");
    measure! {
        servers;
        "random" => UniformRandom::default(),
        "round robin" => RoundRobin::default(),
        "jsq" => JoinShortestQueue::default(),
        "jiq" => JoinIdleQueue::default(),
        "push, periodic" => Push::new(Law::constant(), rate)?,
        "push, exponential" => Push::new(Law::exponential(), rate)?,
        "push, gamma" => Push::new(Law::gamma(4.0)?, rate)?,
        "pull" => Pull::new(rate, Probability::new(0.0)?),
        "water" => WaterFilling::new(rate, 200),
        "pool" => Pooling::new(Probability::new(0.2)?)?,
        "strict" => Strict::new(rate, 4, Variant::Idling, Selection::Random)?,
        "cooldown" => Cooldown::new([0.2, 0.5, 0.5], Selection::Random)?,
        "least connections" => Balancer::least_connections(),
        "smooth round robin" => Balancer::round_robin(),
        "peak EWMA" => Balancer::peak_ewma(100.0),
        "shared queue" => Balancer::shared_queue(),
        "token" => Tokens::new(&[(servers, 4)])?,
    }
    Ok(())
}
