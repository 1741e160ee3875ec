//! The help of each flag of the scenario.

use hyperlb::Flag;

/// A flag, the name of its value (none for a switch), the commands whose help shows it, and that help.
type FlagHelp = (Flag, &'static str, &'static [&'static str], &'static str);

const ALL: &[&str] = &["compare", "solve", "simulate", "plan", "capacity", "buffers"];
const TRACED: &[&str] = &["compare", "solve", "simulate", "plan", "capacity", "buffers", "fit"];
const LOADED: &[&str] = &["compare", "solve", "simulate", "plan", "buffers"];
const REPORTING: &[&str] = &["compare", "solve", "simulate", "plan", "capacity"];
const POLICIES: &[&str] = &["compare", "solve", "simulate", "plan"];
const SINGLE: &[&str] = &["solve", "simulate", "plan"];
const SIMULATE: &[&str] = &["compare", "simulate", "plan"];

#[rustfmt::skip]
pub(crate) const FLAGS: &[FlagHelp] = &[
    (Flag::Find, "WHAT", &["plan"], "budget, load, servers or queue-limit"),
    (Flag::MaxMean, "T", &["plan"], "The highest mean response time allowed"),
    (Flag::MaxP99, "T", &["plan"], "The highest 99th percentile of the response time allowed"),
    (Flag::MaxLoss, "P", &["plan"], "The highest share of lost jobs allowed"),
    (Flag::MaxQueue, "M", &["capacity", "plan"], "The longest queue allowed, the job in service included"),
    (Flag::Jobs, "DIST|FILE", ALL, "Job sizes: a distribution, a trace, a saved fit, or - for standard input. All times are in their unit [default: exp]"),
    (Flag::Column, "NAME|NUMBER", TRACED, "The column of the trace that holds the sizes; a.b for nested JSON [default: the only numeric one]"),
    (Flag::Decimal, "MARK", TRACED, "point or comma, for a trace that does not show which 1,234 means"),
    (Flag::Phases, "K", &["compare", "solve", "plan", "capacity", "fit"], "The phases of the fit [default: as few as fit well]"),
    (Flag::Load, "R", LOADED, "The work that arrives over the capacity; below 1 unless jobs can be lost"),
    (Flag::ArrivalRate, "RATE", LOADED, "Instead of --load: jobs per time unit at all servers together"),
    (Flag::Servers, "N", POLICIES, "The number of servers: to simulate, to share --arrival-rate, or to solve strict or cooldown for"),
    (Flag::Budget, "B", POLICIES, "Queue-length reports per job"),
    (Flag::UpdateRate, "RATE", REPORTING, "Reports per server per time unit"),
    (Flag::UpdateInterval, "T", REPORTING, "The time between two reports of a server"),
    (Flag::Timer, "DIST", &["solve", "simulate", "plan", "capacity"], "push: the shape of the time between reports [default: det]"),
    (Flag::CompletionProb, "P", POLICIES, "pull: the chance of a report after a job ends [default: 0]"),
    (Flag::Central, "P", POLICIES, "pool: the share of all capacity that is in the central server"),
    (Flag::Choices, "D", POLICIES, "jsq-d, least-request: the servers that each job probes [default: 2]"),
    (Flag::Sampling, "HOW", POLICIES, "jsq-d, least-request: distinct or with-replacement [default: distinct]"),
    (Flag::QueueLimit, "K", SINGLE, "strict, simulated push: the longest queue allowed, the job in service included"),
    (Flag::Variant, "NAME", SINGLE, "strict: idling, non-idling or work-conserving [default: idling]"),
    (Flag::Select, "RULE", SINGLE, "strict, cooldown: the open server to use, random or oldest [default: random]"),
    (Flag::Cooldowns, "T1,T2,T3", SINGLE, "cooldown: the pause after a first job, a second, and a report of two"),
    (Flag::Speeds, "LIST", LOADED, "The speed of each server; 500x2 stands for 500 servers of speed 2"),
    (Flag::Slots, "LIST", SINGLE, "token: the jobs that each server can hold"),
    (Flag::TotalSlots, "L", &["buffers"], "The slots to split"),
    (Flag::Minimize, "WHAT", &["buffers"], "loss or response [default: loss]"),
    (Flag::Discipline, "ORDER", ALL, "The order of service: fcfs; in simulation and for token also ps or lcfs [default: fcfs]"),
    (Flag::Dispatchers, "D", SIMULATE, "The dispatchers, none of which knows what the others have sent [default: 1]"),
    (Flag::Delay, "T", SIMULATE, "The time that news from a server takes to reach a dispatcher [default: 0]"),
    (Flag::Arrivals, "DIST|FILE", SIMULATE, "The shape of the gaps between arrivals, or a trace to replay [default: exp]"),
    (Flag::TimeColumn, "NAME|NUMBER", POLICIES, "The column of the trace that holds the arrival times, which a simulation then replays"),
    (Flag::Stale, "", SIMULATE, "push: a dispatcher does not count the jobs that it has sent since a report"),
    (Flag::Synchronous, "", SIMULATE, "push: all servers report at once"),
    (Flag::Batch, "M", SIMULATE, "water: the jobs in a batch"),
    (Flag::Precision, "P", SIMULATE, "Stop when the 95% interval of the mean response is within ±P of it [default: 0.01]"),
    (Flag::Horizon, "T", SIMULATE, "Instead of --precision: the time that each replication measures"),
    (Flag::Replications, "R", SIMULATE, "The replications with that horizon [default: 8]"),
    (Flag::Warmup, "T", SIMULATE, "The time that each replication discards [default: found by a pilot run]"),
    (Flag::Seed, "S", SIMULATE, "The seed of the random numbers [default: 1]"),
    (Flag::Threads, "N", SIMULATE, "The number of threads, which never changes an answer [default: all cores]"),
    (Flag::QueuePmf, "", &["capacity"], "Also list the law of the queue length"),
];
