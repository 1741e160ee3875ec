//! How the help arranges the flags of a question.

use hyperlb::Flag;

/// Each heading, with the names of its flags.
const HEADINGS: [(&str, &str); 10] = [
    (
        "Goal",
        "find spare max-mean max-wait max-p50 max-p90 max-p95 max-p99 max-p999 max-loss max-queue total-slots minimize queue-pmf",
    ),
    ("A busy log", "log server-column since until by"),
    ("Jobs and load", "jobs unit phases load arrival-rate rps arrivals clients think"),
    (
        "Reading a file",
        "column where count-column start-column end-column time-column pattern layout decimal",
    ),
    ("Servers", "servers speeds workers scaling server-limit discipline slots"),
    ("Proxy and dispatchers", "proxy weights max-conns backlog queue-timeout dispatchers delay"),
    (
        "Policies",
        "budget update-rate update-interval timer completion-prob central choices sampling queue-limit variant select cooldowns \
         decay stale synchronous batch",
    ),
    (
        "Time-outs and retries",
        "timeout abandoned retries retry-to retry-on retry-size backoff retry-budget hedge",
    ),
    ("A bad day", "event step check-interval eject-after eject-for slow-start"),
    ("The run", "precision horizon replications warmup seed threads"),
];

/// What most people need, and `-h` shows.
const COMMON: &str = "find max-mean max-p99 max-loss log jobs column load rps servers workers proxy dispatchers budget timeout retries";

/// `-h` shows all flags of a command that has no more than these.
const FEW_FLAGS: usize = 20;

fn names(list: &str, flag: Flag) -> bool {
    list.split_whitespace().any(|name| name == flag.name())
}

/// The flags that the help of `command` shows, each with its heading, in their order. It also says how many are left out.
pub(crate) fn shown(command: &str, is_brief: bool) -> (Vec<(&'static str, Flag)>, usize) {
    let all = Flag::listed_for(command).count();
    let is_shown = |flag: &Flag| !is_brief || all <= FEW_FLAGS || names(COMMON, *flag);
    let under = |(heading, list): (&'static str, &'static str)| {
        Flag::listed_for(command).filter(move |&flag| names(list, flag)).map(move |flag| (heading, flag))
    };
    let flags = Vec::from_iter(HEADINGS.into_iter().flat_map(under).filter(|(_, flag)| is_shown(flag)));
    let left_out = all - flags.len();
    (flags, left_out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_has_one_heading() {
        for &flag in Flag::ALL {
            assert_eq!(HEADINGS.iter().filter(|(_, list)| names(list, flag)).count(), 1, "{flag}");
        }
        assert!(COMMON.split_whitespace().all(|name| name.parse::<Flag>().is_ok()));
    }
}
