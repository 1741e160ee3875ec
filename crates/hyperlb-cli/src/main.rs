//! The `hyperlb` command: flags in, tables out.

mod arguments;
mod render;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use arguments::{Question, Request};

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
        _ => ExitCode::SUCCESS,
    }
}

fn answer(
    Request { question, scenario, format }: &Request,
) -> Result<std::io::Result<String>, hyperlb::Error> {
    Ok(match question {
        Question::Compare => {
            let comparison = hyperlb::compare(scenario)?;
            for row in &comparison.left_out {
                report(
                    "warning",
                    &format!("left out {}: {}", render::label(row.policy, &row.model), row.error),
                );
            }
            render::render(&comparison, *format)
        }
        Question::Solve(policy) => render::render(&hyperlb::solve(policy.parse()?, scenario)?, *format),
        Question::Buffers => render::render(&hyperlb::buffers(scenario)?, *format),
        Question::Order(a, b) => render::render(&hyperlb::order(a, b)?, *format),
        Question::Capacity => render::render(&hyperlb::capacity(scenario)?, *format),
    })
}

fn fail(message: &str, status: ExitCode) -> ExitCode {
    report("error", message);
    status
}

fn report(kind: &str, message: &str) {
    // With standard error closed there is no one left to tell.
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}
