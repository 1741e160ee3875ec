//! The `hyperlb` command: flags in, tables out.

mod arguments;
mod failure;
mod files;
mod flags;
mod help;
mod progress;
mod render;
mod sweep;

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use arguments::{Format, Question, Request};
use failure::Failure;
use files::Destination;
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
        Question::Compare { html } => match Destination::new("html", html.as_deref(), files::PAGE)? {
            None => show(&progress::watch(|monitor| hyperlb::compare(scenario, monitor))?, format),
            Some(page) => {
                let study = progress::watch(|monitor| hyperlb::study(scenario, monitor))?;
                show(&study.comparison, format).and(page.write(&hyperlb_plot::report(&study)))
            }
        },
        Question::Plan(policy) => {
            let policy = policy.parse()?;
            show(&progress::watch(|monitor| hyperlb::plan(policy, scenario, monitor))?, format)
        }
        Question::Sweep(request) => sweep::run(request, *asked),
        Question::Solve(policy) => show(&hyperlb::solve(policy.parse()?, scenario)?, format),
        Question::Simulate(policy) => {
            let policy = policy.parse()?;
            show(&progress::watch(|monitor| hyperlb::simulate(policy, scenario, monitor))?, format)
        }
        Question::Capacity => show(&hyperlb::capacity(scenario)?, format),
        Question::Buffers => show(&hyperlb::buffers(scenario)?, format),
        Question::Fit { out, plot } => {
            let out = Destination::new("out", out.as_deref(), files::FIT)?;
            let plot = Destination::new("plot", plot.as_deref(), files::CHART)?;
            let fit = hyperlb::fit(scenario)?;
            out.map_or(Ok(()), |out| out.write(&render::render(&fit, Format::Json)?))?;
            plot.map_or(Ok(()), |plot| plot.write(&hyperlb_plot::fit_chart(&fit).to_svg()))?;
            show(&fit, format)
        }
        Question::Order(a, b) => show(&hyperlb::order(a, b)?, format),
    }
}

fn show(answer: &impl Report, format: Format) -> Result<(), Failure> {
    let written = io::stdout().write_all(render::render(answer, format)?.as_bytes());
    answer.warnings().iter().for_each(|warning| report("warning", warning));
    // A reader such as `head` may leave early.
    written.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error.into()) })
}

fn report(kind: &str, message: &str) {
    // With standard error closed there is no one left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", hyperlb::words::printable(message));
}
