//! Pastes hyperlb's lines into a configuration that is in use, and changes no more than the advice says.

use super::program::Program;
use crate::Outcome;

/// What such a configuration may hold, each with the word by which the advice must ask for its removal.
type Leftovers = &'static [(&'static str, &'static str)];

const HAPROXY_LINES: Leftovers = &[
    ("balance source", "balance"),
    ("timeout queue 7s", "timeout queue"),
    ("default-server maxconn 3 weight 7", "default-server"),
];
const HAPROXY_OPTIONS: Leftovers = &[(" maxconn 9", "maxconn"), (" weight 3", "weight")];

const NGINX_LINES: Leftovers = &[("least_conn;", "method"), ("zone backend 5m;", "zone")];
const NGINX_OPTIONS: Leftovers = &[(" weight=3", "weight"), (" max_conns=9", "max_conns")];

/// Fails unless the `lines` work there just as they do alone. The `advice` is the text that comes with them.
pub(super) fn check(program: Program, advice: &str, lines: &str, ports: &[u16]) -> Outcome {
    let advice = advice.split_whitespace().collect::<Vec<_>>().join(" ");
    let (_, removal) = advice.rsplit_once("Remove any").ok_or("the advice does not say what to remove")?;
    let removal = removal.split(". ").next().unwrap_or_default();
    let kept = |leftovers: Leftovers, end: &str| -> String {
        leftovers
            .iter()
            .filter(|(_, word)| !removal.contains(word))
            .map(|(text, _)| format!("{text}{end}"))
            .collect()
    };
    let (old_lines, options) = match program {
        Program::Haproxy => (kept(HAPROXY_LINES, "\n"), kept(HAPROXY_OPTIONS, "")),
        Program::Nginx => (kept(NGINX_LINES, "\n"), kept(NGINX_OPTIONS, "")),
    };
    let servers = match advice.contains("in place of its servers") {
        true => String::new(),
        false => ports.iter().map(|&port| program.server(port, &options)).collect(),
    };
    let pasted = match program {
        Program::Haproxy => {
            let mode = if advice.contains("mode http") { "" } else { "mode tcp\n" };
            format!("{mode}{lines}{old_lines}{servers}")
        }
        Program::Nginx => {
            let (lines, location) = Program::by_place(lines);
            let backup = if advice.contains("backup") { "" } else { "server 127.0.0.1:7999 backup;\n" };
            let [before, after] = if advice.contains("above any keepalive") {
                ["", "keepalive 8;\n"]
            } else {
                ["keepalive 8;\n", ""]
            };
            // The last lines close this block, and open another whose zone has the same name.
            let name = if advice.contains("zone named backend") { "other" } else { "backend" };
            format!(
                "{before}{lines}{old_lines}{servers}{backup}{after}}}\nupstream other {{\nzone {name} 7m;\nserver 127.0.0.1:7998;\n{location}"
            )
        }
    };
    program.accept(&pasted, ports)?;
    // nginx objects to lines that clash, but HAProxy lets the last one win in silence.
    if program == Program::Haproxy && program.settings(&pasted, ports)? != program.settings(lines, ports)? {
        return Err(format!("other lines win over those that hyperlb printed in\n{pasted}").into());
    }
    Ok(())
}
