//! The `hyperlb` command: flags in, tables out.

mod arguments;
mod progress;
mod render;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use arguments::{Format, Question, Request};
use hyperlb::{Answer, Model};
use render::Report;

const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let request = match arguments::parse() {
        Ok(request) => request,
        Err(error) => match arguments::one_line(&error) {
            Some(message) => return fail(&message, BAD_INPUT.into()),
            None => error.exit(),
        },
    };
    let output = match answer(&request) {
        Ok(output) => output,
        Err(error) => {
            return fail(
                &error.to_string(),
                if error.is_bad_input() { BAD_INPUT.into() } else { ExitCode::FAILURE },
            );
        }
    };
    match output.and_then(|text| std::io::stdout().write_all(text.as_bytes())) {
        // A reader such as `head` may leave early.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            fail(&format!("cannot write the answer: {error}"), ExitCode::FAILURE)
        }
        _ if progress::was_interrupted() => progress::INTERRUPTED.into(),
        _ => ExitCode::SUCCESS,
    }
}

fn answer(
    Request { question, scenario, format }: &Request,
) -> Result<std::io::Result<String>, hyperlb::Error> {
    let show_answer = |answer: Answer| show(&answer, &answer.model, *format);
    Ok(match question {
        Question::Compare => {
            let comparison = hyperlb::compare(scenario)?;
            for row in &comparison.left_out {
                report(
                    "warning",
                    &format!("left out {}: {}", render::label(row.policy, &row.model), row.error),
                );
            }
            show(&comparison, &comparison.model, *format)
        }
        Question::Solve(policy) => show_answer(hyperlb::solve(policy.parse()?, scenario)?),
        Question::Simulate(policy) => {
            let policy = policy.parse()?;
            let answer = progress::watch(|monitor| hyperlb::simulate(policy, scenario, monitor))?;
            render::caveats(&answer).iter().for_each(|caveat| report("warning", caveat));
            show_answer(answer)
        }
        Question::Capacity => show_answer(hyperlb::capacity(scenario)?),
        Question::Buffers => show_answer(hyperlb::buffers(scenario)?),
        Question::Order(a, b) => render::render(&hyperlb::order(a, b)?, *format),
    })
}

fn show(answer: &impl Report, model: &Model, format: Format) -> std::io::Result<String> {
    if model.get("fit").is_some_and(|fit| fit["poor"] == true) {
        report("warning", "the fitted law is a poor match for these sizes, so take the figures as rough");
    }
    render::render(answer, format)
}

fn fail(message: &str, status: ExitCode) -> ExitCode {
    report("error", message);
    status
}

fn report(kind: &str, message: &str) {
    // With standard error closed there is no one left to tell.
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}
