//! The `hyperlb` command: flags in, tables out.

mod arguments;
mod completions;
mod failure;
mod headings;
mod help;
mod progress;
mod render;
mod sweep;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use arguments::{Format, Question, Request};
use failure::Failure;
use hyperlb::Policy;
use hyperlb_files::Saved;
use render::Report;

fn main() -> ExitCode {
    let request = arguments::parse()
        .map_err(|error| arguments::one_line(&error).map_or_else(|| error.exit(), Failure::bad_input));
    match request.and_then(|request| answer(&request)) {
        Err(Failure { message, status }) => {
            report("error", &message);
            if progress::was_interrupted() { progress::INTERRUPTED } else { status }.into()
        }
        Ok(()) if progress::was_interrupted() => progress::INTERRUPTED.into(),
        Ok(()) => ExitCode::SUCCESS,
    }
}

fn answer(Request { question, scenario, format: asked }: &Request) -> Result<(), Failure> {
    let format = asked.unwrap_or(Format::Table);
    match question {
        Question::Compare { html } => show_saved(
            progress::watch(|monitor| hyperlb_files::compare(scenario, html.as_deref(), monitor))?,
            format,
        ),
        Question::Learn { html } => show_saved(
            progress::watch(|monitor| hyperlb_files::learn(scenario, html.as_deref(), monitor))?,
            format,
        ),
        Question::Plan(policy) => {
            let (policy, scenario) = Policy::named(policy, scenario)?;
            show(&progress::watch(|monitor| hyperlb::plan(policy, &scenario, monitor))?, format)
        }
        Question::Completions(shell) => print(&completions::script(*shell)),
        Question::Sweep(request) => sweep::run(request, *asked),
        Question::Solve(policy) => {
            let (policy, scenario) = Policy::named(policy, scenario)?;
            show(&progress::wait_for(|| hyperlb::solve(policy, &scenario))?, format)
        }
        Question::Simulate { policy, html } => {
            let (policy, scenario) = Policy::named(policy, scenario)?;
            show_saved(
                progress::watch(|monitor| {
                    hyperlb_files::simulate(policy, &scenario, html.as_deref(), monitor)
                })?,
                format,
            )
        }
        Question::Capacity => show(&progress::wait_for(|| hyperlb::capacity(scenario))?, format),
        Question::Buffers => show(&progress::wait_for(|| hyperlb::buffers(scenario))?, format),
        Question::Fit { out, plot } => show_saved(
            progress::wait_for(|| hyperlb_files::fit(scenario, out.as_deref(), plot.as_deref()))?,
            format,
        ),
        Question::Order(a, b) => show(&progress::wait_for(|| hyperlb::order(a, b))?, format),
    }
}

fn show(answer: &impl Report, format: Format) -> Result<(), Failure> {
    let printed = print(&render::render(answer, format)?);
    answer.warnings().iter().for_each(|warning| report("warning", warning));
    printed
}

fn show_saved(saved: Saved<impl Report>, format: Format) -> Result<(), Failure> {
    show(&saved.answer, format)?;
    Ok(saved.written?)
}

fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may leave early.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn report(kind: &str, message: &str) {
    // With standard error closed there is no one left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", lb_text::printable(message));
}
