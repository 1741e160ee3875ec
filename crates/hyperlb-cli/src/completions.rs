//! `hyperlb completions`.

use clap::builder::PossibleValuesParser;
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;
use hyperlb::{Flag, Policy};

use crate::arguments;

pub(crate) fn script(shell: Shell) -> String {
    let parser = arguments::command();
    // The parser takes any flag and any word, so that the library can say what is wrong with it.
    let offered = |command: &Command| {
        let shown = command
            .get_arguments()
            .filter(|argument| !argument.is_hide_set() || argument.get_id() == "jobs")
            .cloned()
            .map(with_choices);
        Command::new(command.get_name().to_owned())
            .about(command.get_about().cloned().unwrap_or_default())
            .args(shown)
    };
    let mut command = offered(&parser)
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(parser.get_subcommands().map(offered));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "hyperlb", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn with_choices(argument: Arg) -> Arg {
    let id = argument.get_id().as_str();
    let words: Vec<&'static str> = match id.parse::<Flag>() {
        Ok(flag) if flag.takes_file() => return argument.value_hint(ValueHint::FilePath),
        Ok(flag) if !flag.words().is_empty() => flag.words().to_vec(),
        _ if id == "policy" => Policy::ALL.iter().map(|policy| policy.name()).collect(),
        _ if id == "sizes" => return argument.value_hint(ValueHint::FilePath),
        _ => return argument,
    };
    argument.value_parser(PossibleValuesParser::new(words))
}
