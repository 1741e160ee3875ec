//! The commands, their flags and their help.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, Command, ValueEnum, value_parser};
use hyperlb::{Flag, Scenario};

pub(crate) enum Question {
    Compare,
    Solve(String),
    Simulate(String),
    Capacity,
    Buffers,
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
const LOADED: &[&str] = &["compare", "solve", "simulate", "buffers"];
const REPORTING: &[&str] = &["compare", "solve", "simulate", "capacity"];
const POLICIES: &[&str] = &["compare", "solve", "simulate"];
const SINGLE: &[&str] = &["solve", "simulate"];
const SIMULATE: &[&str] = &["simulate"];

#[rustfmt::skip]
const FLAGS: &[FlagHelp] = &[
    (Flag::MaxQueue, "M", &["capacity"], "The longest queue allowed, the job in service included"),
    (Flag::Jobs, "DIST|FILE", ALL, "Job sizes: a distribution or a CSV file. All times are in their unit [default: exp]"),
    (Flag::Column, "NAME|NUMBER", ALL, "The column of that file which holds the sizes"),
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

const DISTRIBUTIONS: &str = "\
Distributions (each also takes mean=):
  exp   erlang:k=3   hyperexp:scv=10   hyperexp:probs=0.9/0.1,rates=5/0.2
  coxian:rates=3/1/2,probs=0.7/0.4   hypererlang:weights=0.25/0.75,shapes=2/5,rates=1/6
  ph:alpha=0.1/0.9,s=-6/2/1/-9 (the matrix row by row)
  For simulate, also: det (which solve takes as a timer)   gamma:shape=0.5   lognormal:scv=3
  weibull:shape=0.7   pareto:shape=2.5   uniform:low=1,high=3";

const COMPARE_HELP: &str = "\
The load is 0.9 and the budget 0.5 unless you give them. With no flags, it runs an example.
Pooling needs other hardware, so it is shown only with --central.

Examples:
  hyperlb compare
  hyperlb compare --jobs hyperexp:scv=10,mean=20 --load 0.8 --update-interval 100
  hyperlb compare --jobs requests.csv --column duration --load 0.9 --budget 0.5";

const POLICY_HELP: &str = "\
Policies:
  push           servers report on a timer; each job goes to the lowest estimate
  pull           the same, but servers report while idle, and perhaps after a job ends
  water          each large batch of jobs probes some servers and levels their queues
  pool           random routing, and a --central server that takes from the longest queues
  jsq-d          each job probes --choices servers and joins the shortest queue
  least-request  the same, on the dispatcher's own count of outstanding jobs
  jsq            each job joins the shortest of all queues
  jiq            servers report when they fall idle; each job goes to an idle one
  round-robin    the servers take jobs in turn
  random         each job goes to a server chosen at random
  strict         a server is closed until a report shows room; a job that finds all closed is lost
  cooldown       the same with a limit of 2, and a pause after each job
  token          each job takes a free slot of any server, or is lost";

const SIMULATE_HELP: &str = "\
Ctrl-C prints what is known so far.

Examples:
  hyperlb simulate push --servers 60 --load 0.9 --budget 0.5
  hyperlb simulate jsq-d --speeds 10x2,30x1 --load 0.7 --jobs lognormal:scv=3 --discipline ps
  hyperlb simulate strict --servers 100 --load 1.2 --budget 1 --queue-limit 2 --horizon 1000";

const SOLVE_HELP: &str = "\
Examples:
  hyperlb solve push --load 0.9 --budget 0.5
  hyperlb solve push --load 0.9 --update-rate 0.3 --timer erlang:k=10 --format json
  hyperlb solve pull --load 0.9 --budget 0.5 --completion-prob 0.2
  hyperlb solve pool --load 0.8 --central 0.3
  hyperlb solve jsq-d --load 0.95 --jobs erlang:k=4 --choices 3
  hyperlb solve strict --servers 100 --load 0.8 --update-interval 1 --queue-limit 2
  hyperlb solve token --speeds 500x2,500x1 --slots 500x6,500x3 --load 0.98";

const BUFFERS_HELP: &str = "\
Examples:
  hyperlb buffers --speeds 0.9,0.1 --total-slots 20 --load 1
  hyperlb buffers --speeds 10x3,30x1 --total-slots 200 --load 0.9 --minimize response";

const CAPACITY_HELP: &str = "\
Examples:
  hyperlb capacity --max-queue 5 --update-interval 4
  hyperlb capacity --max-queue 20 --update-rate 0.05 --jobs hyperexp:scv=10 --timer erlang:k=10";

const ORDER_HELP: &str = "\
Examples:
  hyperlb order erlang:k=3 exp
  hyperlb order exp:mean=0.5 hyperexp:scv=4";

const MAIN_HELP: &str = "\
Examples:
  hyperlb compare
  hyperlb solve push --load 0.9 --budget 0.5
  hyperlb simulate push --load 0.9 --budget 0.5 --servers 60
  hyperlb capacity --max-queue 5 --update-interval 4
  hyperlb buffers --speeds 0.9,0.1 --total-slots 20 --load 1
  hyperlb order erlang:k=3 exp";

fn command() -> Command {
    let format = Arg::new("format").long("format").value_name("FORMAT").value_parser(value_parser!(Format));
    let policy = Arg::new("policy").value_name("POLICY").required(true).help("One of the policies below");
    let for_policy =
        |name, about, help| with_flags(name, about, &format!("{POLICY_HELP}\n\n{help}")).arg(policy.clone());
    let laws = ["A", "B"].map(|name| Arg::new(name).required(true).help("A distribution"));
    Command::new("hyperlb")
        .version(env!("CARGO_PKG_VERSION"))
        .about("How a load balancer will behave, before you build it")
        .after_help(MAIN_HELP)
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(format.default_value("table").global(true).display_order(100).help("How to print the answer"))
        .subcommand(with_flags(
            "compare",
            "How each policy does for your jobs, load and message budget",
            COMPARE_HELP,
        ))
        .subcommand(for_policy("solve", "The exact answer for one policy", SOLVE_HELP))
        .subcommand(for_policy(
            "simulate",
            "The same figures for a fleet of any size, by simulation",
            SIMULATE_HELP,
        ))
        .subcommand(with_flags(
            "capacity",
            "The highest load that push carries with no queue above a bound",
            CAPACITY_HELP,
        ))
        .subcommand(with_flags(
            "buffers",
            "The best split of a number of slots over unequal servers",
            BUFFERS_HELP,
        ))
        .subcommand(
            described(
                "order",
                "Whether one distribution is smaller, or less variable, than another",
                ORDER_HELP,
            )
            .args(laws),
        )
}

fn described(name: &'static str, about: &'static str, help: &str) -> Command {
    Command::new(name).about(about).after_help(format!("{help}\n\n{DISTRIBUTIONS}"))
}

/// Every command takes every flag, so that the library can say why one is of no use to it.
fn with_flags(name: &'static str, about: &'static str, help: &str) -> Command {
    let arguments = FLAGS.iter().map(|&(flag, value_name, commands, help)| {
        let argument = Arg::new(flag.name()).long(flag.name()).help(help).hide(!commands.contains(&name));
        if value_name.is_empty() {
            argument.action(ArgAction::Set).num_args(0).default_missing_value("true")
        } else {
            argument.value_name(value_name).allow_negative_numbers(true)
        }
    });
    described(name, about, help).args(arguments)
}

pub(crate) fn parse() -> Result<Request, clap::Error> {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(std::env::args_os())?;
    let (name, matches) =
        matches.subcommand().ok_or_else(|| command.error(ErrorKind::MissingSubcommand, "give a command"))?;
    let text = |id: &str| matches.try_get_one::<String>(id).ok().flatten().cloned();
    let given = FLAGS.iter().filter_map(|&(flag, ..)| Some((flag, text(flag.name())?)));
    let question = match name {
        "compare" => Question::Compare,
        "capacity" => Question::Capacity,
        "simulate" => Question::Simulate(text("policy").unwrap_or_default()),
        "buffers" => Question::Buffers,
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
