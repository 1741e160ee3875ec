//! The commands, their flags and their help.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command, ValueEnum, value_parser};
use hyperlb::{Flag, Scenario};

use crate::help;

pub(crate) enum Question {
    Compare,
    Solve(String),
    Simulate(String),
    Capacity,
    Buffers,
    Fit { out: Option<PathBuf>, plot: Option<PathBuf> },
    Order(String, String),
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

pub(crate) struct Request {
    pub(crate) question: Question,
    pub(crate) scenario: Scenario,
    pub(crate) format: Format,
}

/// A flag, the name of its value (none for a switch), the commands whose help shows it, and that help.
type FlagHelp = (Flag, &'static str, &'static [&'static str], &'static str);

const ALL: &[&str] = &["compare", "solve", "simulate", "capacity", "buffers"];
const TRACED: &[&str] = &["compare", "solve", "simulate", "capacity", "buffers", "fit"];
const LOADED: &[&str] = &["compare", "solve", "simulate", "buffers"];
const REPORTING: &[&str] = &["compare", "solve", "simulate", "capacity"];
const POLICIES: &[&str] = &["compare", "solve", "simulate"];
const SINGLE: &[&str] = &["solve", "simulate"];
const SIMULATE: &[&str] = &["simulate"];

#[rustfmt::skip]
const FLAGS: &[FlagHelp] = &[
    (Flag::MaxQueue, "M", &["capacity"], "The longest queue allowed, the job in service included"),
    (Flag::Jobs, "DIST|FILE", ALL, "Job sizes: a distribution, a trace, a saved fit, or - for standard input. All times are in their unit [default: exp]"),
    (Flag::Column, "NAME|NUMBER", TRACED, "The column of the trace that holds the sizes; a.b for nested JSON [default: the only numeric one]"),
    (Flag::Decimal, "MARK", TRACED, "point or comma, for a trace that does not show which 1,234 means"),
    (Flag::Phases, "K", &["compare", "solve", "capacity", "fit"], "The phases of the fit [default: as few as fit well]"),
    (Flag::Load, "R", LOADED, "The work that arrives over the capacity; below 1 unless jobs can be lost"),
    (Flag::ArrivalRate, "RATE", LOADED, "Instead of --load: jobs per time unit at all servers together"),
    (Flag::Servers, "N", POLICIES, "The number of servers: to simulate, to share --arrival-rate, or to solve strict or cooldown for"),
    (Flag::Budget, "B", POLICIES, "Queue-length reports per job"),
    (Flag::UpdateRate, "RATE", REPORTING, "Reports per server per time unit"),
    (Flag::UpdateInterval, "T", REPORTING, "The time between two reports of a server"),
    (Flag::Timer, "DIST", &["solve", "simulate", "capacity"], "push: the shape of the time between reports [default: det]"),
    (Flag::CompletionProb, "P", POLICIES, "pull: the chance of a report after a job ends [default: 0]"),
    (Flag::Central, "P", POLICIES, "pool: the share of all capacity that is in the central server"),
    (Flag::Choices, "D", POLICIES, "jsq-d: the servers that each job probes [default: 2]"),
    (Flag::Sampling, "HOW", POLICIES, "jsq-d: distinct or with-replacement [default: distinct]"),
    (Flag::QueueLimit, "K", SINGLE, "strict, simulated push: the longest queue allowed, the job in service included"),
    (Flag::Variant, "NAME", SINGLE, "strict: idling, non-idling or work-conserving [default: idling]"),
    (Flag::Select, "RULE", SINGLE, "strict, cooldown: the open server to use, random or oldest [default: random]"),
    (Flag::Cooldowns, "T1,T2,T3", SINGLE, "cooldown: the pause after a first job, a second, and a report of two"),
    (Flag::Speeds, "LIST", &["solve", "simulate", "buffers"], "The speed of each server; 500x2 stands for 500 servers of speed 2"),
    (Flag::Slots, "LIST", SINGLE, "token: the jobs that each server can hold"),
    (Flag::TotalSlots, "L", &["buffers"], "The slots to split"),
    (Flag::Minimize, "WHAT", &["buffers"], "loss or response [default: loss]"),
    (Flag::Discipline, "ORDER", ALL, "The order of service: fcfs; in simulation and for token also ps or lcfs [default: fcfs]"),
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

fn command() -> Command {
    let format = Arg::new("format")
        .long("format")
        .value_name("FORMAT")
        .value_parser(value_parser!(Format))
        .ignore_case(true);
    let policy = Arg::new("policy").value_name("POLICY").required(true).help("One of the policies below");
    let for_policy = |name, about, examples| {
        with_flags(name, about, &format!("{}\n\n{examples}", help::POLICY)).arg(policy.clone())
    };
    let laws = ["A", "B"].map(|name| Arg::new(name).required(true).help("A distribution"));
    Command::new("hyperlb")
        .version(env!("CARGO_PKG_VERSION"))
        .about("How a load balancer will behave, before you build it")
        .after_help(help::MAIN)
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(format.default_value("table").global(true).display_order(100).help("How to print the answer"))
        .subcommand(with_flags(
            "compare",
            "How each policy does for your jobs, load and message budget",
            help::COMPARE,
        ))
        .subcommand(for_policy("solve", "The exact answer for one policy", help::SOLVE))
        .subcommand(for_policy(
            "simulate",
            "The same figures for a fleet of any size, by simulation",
            help::SIMULATE,
        ))
        .subcommand(with_flags(
            "capacity",
            "The highest load that push carries with no queue above a bound",
            help::CAPACITY,
        ))
        .subcommand(with_flags(
            "buffers",
            "The best split of a number of slots over unequal servers",
            help::BUFFERS,
        ))
        .subcommand(
            with_flags("fit", "A phase-type law for your trace, and how well it fits", help::FIT)
                .arg(
                    Arg::new("sizes")
                        .value_name("FILE|DIST")
                        .required_unless_present("jobs")
                        .conflicts_with("jobs")
                        .help("The sizes, as for --jobs"),
                )
                .arg(file("out", "FILE.json", "Save the law, for use as --jobs"))
                .arg(file("plot", "FILE.svg", "Draw the tails of the sizes and of the fit")),
        )
        .subcommand(
            described(
                "order",
                "Whether one distribution is smaller, or less variable, than another",
                help::ORDER,
            )
            .args(laws),
        )
}

fn file(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).value_parser(value_parser!(PathBuf)).help(help)
}

fn described(name: &'static str, about: &'static str, examples: &str) -> Command {
    Command::new(name).about(about).after_help(format!("{examples}\n\n{}", help::DISTRIBUTIONS))
}

/// Every command takes every flag, so that the library can say why one is of no use to it.
fn with_flags(name: &'static str, about: &'static str, examples: &str) -> Command {
    let arguments = FLAGS.iter().map(|&(flag, value_name, commands, help)| {
        let argument = Arg::new(flag.name()).long(flag.name()).help(help).hide(!commands.contains(&name));
        if value_name.is_empty() {
            argument.action(ArgAction::Set).num_args(0).default_missing_value("true")
        } else {
            argument.value_name(value_name).allow_negative_numbers(true)
        }
    });
    described(name, about, examples).args(arguments)
}

pub(crate) fn parse() -> Result<Request, clap::Error> {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(std::env::args_os())?;
    let (name, matches) =
        matches.subcommand().ok_or_else(|| command.error(ErrorKind::MissingSubcommand, "give a command"))?;
    let text = |id: &str| matches.try_get_one::<String>(id).ok().flatten().cloned();
    let given = FLAGS.iter().filter_map(|&(flag, ..)| Some((flag, text(flag.name())?)));
    let given = given.chain(text("sizes").map(|sizes| (Flag::Jobs, sizes)));
    let path = |id: &str| matches.get_one::<PathBuf>(id).cloned();
    let question = match name {
        "compare" => Question::Compare,
        "capacity" => Question::Capacity,
        "simulate" => Question::Simulate(text("policy").unwrap_or_default()),
        "buffers" => Question::Buffers,
        "fit" => Question::Fit { out: path("out"), plot: path("plot") },
        "order" => Question::Order(text("A").unwrap_or_default(), text("B").unwrap_or_default()),
        _ => Question::Solve(text("policy").unwrap_or_default()),
    };
    Ok(Request {
        question,
        scenario: given.fold(Scenario::new(), |scenario, (flag, value)| scenario.with(flag, value)),
        format: matches.get_one("format").copied().unwrap_or(Format::Table),
    })
}

/// The message of a usage error in one line, or `None` if `error` is help that was asked for.
pub(crate) fn one_line(error: &clap::Error) -> Option<String> {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return None;
    }
    let text = error.render().to_string();
    let paragraphs =
        text.split("\n\n").take_while(|part| !part.starts_with("Usage:") && !part.starts_with("For more"));
    let sentences: Vec<String> =
        paragraphs.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    Some(format!("{}; see --help", sentences.join("; ").trim_start_matches("error: ")))
}
