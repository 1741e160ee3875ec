//! The commands and their arguments.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, Command, ValueEnum, value_parser};
use clap_complete::Shell;
use hyperlb::{Flag, Scenario};
use lb_text::{quoted, suggestion};

use crate::sweep::SweepRequest;
use crate::{headings, help};

pub(crate) enum Question {
    Compare { html: Option<PathBuf> },
    Learn { html: Option<PathBuf> },
    Plan(String),
    Completions(Shell),
    Sweep(SweepRequest),
    Solve(String),
    Simulate { policy: String, html: Option<PathBuf> },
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
    pub(crate) format: Option<Format>,
}

pub(crate) fn command() -> Command {
    let format = Arg::new("format")
        .long("format")
        .value_name("FORMAT")
        .value_parser(value_parser!(Format))
        .ignore_case(true);
    let policy = Arg::new("policy").value_name("POLICY").required(true).help("One of the policies below");
    let for_policy = |name, about, examples| {
        with_flags(name, about, &format!("{}\n\n{examples}", help::policies())).arg(policy.clone())
    };
    let laws = ["A", "B"].map(|name| Arg::new(name).required(true).help("A distribution"));
    Command::new("hyperlb")
        .bin_name("hyperlb")
        .version(env!("CARGO_PKG_VERSION"))
        .about("How a load balancer will behave, before you build it")
        .after_help(help::MAIN)
        .max_term_width(110)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(
            format
                .global(true)
                .display_order(100)
                .help("How to print the answer [default: table; csv in a sweep]"),
        )
        .subcommand(
            with_flags(
                "compare",
                "How each policy does for your jobs, load and message budget",
                help::COMPARE,
            )
            .arg(file(
                "html",
                "FILE.html",
                "Also write a page with the recommendation, charts and assumptions",
            )),
        )
        .subcommand(
            with_flags("learn", "The fleet that a log shows, and how well the model replays it", help::LEARN)
                .arg(
                    Arg::new("logs")
                        .value_name("FILE")
                        .num_args(1..)
                        .required_unless_present("log")
                        .conflicts_with("log")
                        .help("The logs, as for --log"),
                )
                .arg(file(
                    "html",
                    "FILE.html",
                    "Also write a page with charts of the back-test, the queueing and the rate",
                )),
        )
        .subcommand(for_policy("solve", "The exact answer for one policy", help::SOLVE))
        .subcommand(
            for_policy("simulate", "The same figures for a fleet of any size, by simulation", help::SIMULATE)
                .arg(file("html", "FILE.html", "Also write a page with the figures and the timeline")),
        )
        .subcommand(for_policy(
            "plan",
            "The budget, load, servers, workers or limit that just meets a target",
            help::PLAN,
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
        .subcommand(sweep())
        .subcommand(
            Command::new("completions")
                .about("The script that completes commands and flags in a shell")
                .after_help(help::COMPLETIONS)
                .arg(
                    Arg::new("shell")
                        .value_name("SHELL")
                        .value_parser(value_parser!(Shell))
                        .required(true)
                        .help("The shell"),
                ),
        )
}

fn sweep() -> Command {
    let option = |name, value_name, help| Arg::new(name).long(name).value_name(value_name).help(help);
    described("sweep", "Any of the above over a grid", help::SWEEP).args([
        Arg::new("file")
            .value_name("FILE.toml")
            .value_parser(value_parser!(PathBuf))
            .required(true)
            .help("The sweep file"),
        file("out", "FILE", "Write the rows here, going on from where an earlier run stopped"),
        option("shard", "I/N", "Run every Nth point, from the Ith"),
        file("plot", "FILE.svg", "Draw a figure against the longest axis of numbers"),
        option("figure", "KEY", "The figure to draw, such as response_p99 [default: the command's main one]")
            .requires("plot"),
        option("threads", "N", "The number of threads, which never changes a row [default: all cores]"),
    ])
}

fn file(name: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value_name).value_parser(value_parser!(PathBuf)).help(help)
}

fn described(name: &'static str, about: &'static str, examples: &str) -> Command {
    Command::new(name).about(about).after_help(format!("{examples}\n\n{}", help::DISTRIBUTIONS))
}

/// Every command takes every flag, so that the library can say why one is of no use to it.
fn with_flags(name: &'static str, about: &'static str, examples: &str) -> Command {
    // The short help of clap itself would put each line of the long one on three.
    let (shown, left_out) = headings::shown(name, std::env::args_os().any(|word| word == "-h"));
    let hidden = Flag::ALL.iter().filter(|&flag| shown.iter().all(|(_, own)| own != flag));
    let flags =
        shown.iter().map(|(heading, flag)| (Some(*heading), flag)).chain(hidden.map(|flag| (None, flag)));
    let arguments = flags.map(|(heading, flag)| {
        let argument = Arg::new(flag.name())
            .long(flag.name())
            .visible_aliases(flag.aliases())
            .help(flag.help())
            .help_heading(heading)
            .hide(heading.is_none());
        match flag.value_name() {
            // A shell turns `--log a*.log` into several words.
            Some(value_name) if *flag == Flag::Log && !["solve", "simulate", "plan"].contains(&name) => {
                argument.value_name(value_name).num_args(1..)
            }
            Some(value_name) if *flag == Flag::Event => {
                argument.value_name(value_name).action(ArgAction::Append)
            }
            Some(value_name) => argument.value_name(value_name).allow_negative_numbers(true),
            None => argument.action(ArgAction::Set).num_args(0).default_missing_value("true"),
        }
    });
    let more = if left_out > 0 { format!("--help shows {left_out} more flags.\n\n") } else { String::new() };
    described(name, about, &(more + examples)).args(arguments)
}

pub(crate) fn parse() -> Result<Request, clap::Error> {
    let mut command = command();
    let matches = command.try_get_matches_from_mut(std::env::args_os())?;
    let (name, matches) =
        matches.subcommand().ok_or_else(|| command.error(ErrorKind::MissingSubcommand, "give a command"))?;
    let text = |id: &str| Some(Vec::from_iter(matches.try_get_many::<String>(id).ok()??.cloned()).join(","));
    let given = Flag::ALL.iter().filter_map(|&flag| Some((flag, text(flag.name())?)));
    let given = given
        .chain(text("sizes").map(|sizes| (Flag::Jobs, sizes)))
        .chain(text("logs").map(|logs| (Flag::Log, logs)));
    let path = |id: &str| matches.get_one::<PathBuf>(id).cloned();
    let question = match name {
        "compare" => Question::Compare { html: path("html") },
        "learn" => Question::Learn { html: path("html") },
        "completions" => Question::Completions(matches.get_one("shell").copied().unwrap_or(Shell::Bash)),
        "plan" => Question::Plan(text("policy").unwrap_or_default()),
        "sweep" => Question::Sweep(SweepRequest {
            file: path("file").unwrap_or_default(),
            out: path("out"),
            plot: path("plot"),
            figure: text("figure"),
            shard: text("shard"),
            threads: text("threads"),
        }),
        "capacity" => Question::Capacity,
        "simulate" => Question::Simulate { policy: text("policy").unwrap_or_default(), html: path("html") },
        "buffers" => Question::Buffers,
        "fit" => Question::Fit { out: path("out"), plot: path("plot") },
        "order" => Question::Order(text("A").unwrap_or_default(), text("B").unwrap_or_default()),
        _ => Question::Solve(text("policy").unwrap_or_default()),
    };
    Ok(Request {
        question,
        scenario: given.fold(Scenario::new(), |scenario, (flag, value)| scenario.with(flag, value)),
        format: matches.get_one("format").copied(),
    })
}

/// The message of a usage error in one line, or `None` if `error` is help that was asked for.
pub(crate) fn one_line(error: &clap::Error) -> Option<String> {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return None;
    }
    if let Some(message) = unknown_word(error) {
        return Some(format!("{message}; see --help"));
    }
    let text = error.render().to_string();
    let paragraphs =
        text.split("\n\n").take_while(|part| !part.starts_with("Usage:") && !part.starts_with("For more"));
    let sentences: Vec<String> =
        paragraphs.map(|part| part.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    Some(format!("{}; see --help", sentences.join("; ").trim_start_matches("error: ")))
}

/// For an unknown flag or command. The parser's own suggestions name whatever looks alike, such as
/// `--time-column` for `--time-limit`.
fn unknown_word(error: &clap::Error) -> Option<String> {
    let command = command();
    let (what, word, known): (_, _, BTreeSet<String>) = match error.kind() {
        ErrorKind::UnknownArgument => {
            let word = Some(error.get(ContextKind::InvalidArg)?.to_string())
                .filter(|word| word.starts_with("--"))?;
            let used = std::env::args_os().find_map(|name| command.find_subcommand(name));
            let arguments = command.get_arguments().chain(used.into_iter().flat_map(Command::get_arguments));
            (
                "flag",
                word,
                arguments.filter_map(|argument| Some(format!("--{}", argument.get_long()?))).collect(),
            )
        }
        ErrorKind::InvalidSubcommand => {
            let commands = command.get_subcommands().map(|command| command.get_name().to_owned());
            ("command", error.get(ContextKind::InvalidSubcommand)?.to_string(), commands.collect())
        }
        _ => return None,
    };
    Some(format!("there is no {what} {} here{}", quoted(&word), suggestion(&word, &Vec::from_iter(known))))
}
