//! Snapshots of the help and the tables. The errors are in `bad_input`.

use crate::stdout;

fn transcript<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    lines.into_iter().map(|line| format!("$ hyperlb {line}\n{}\n", stdout(line))).collect()
}

#[test]
fn help() {
    let commands =
        ["", "compare", "solve", "simulate", "plan", "capacity", "buffers", "fit", "order", "sweep"];
    insta::assert_snapshot!(transcript(
        commands
            .map(|command| format!("{command} --help"))
            .iter()
            .map(|line| line.trim())
            .chain(["compare -h"])
    ));
}

#[test]
fn tables() {
    insta::assert_snapshot!(transcript([
        "compare --load 0.8 --central 0.2",
        "compare --servers 8 --dispatchers 2 --delay 0.1 --stale --batch 4 --arrivals erlang:k=2 --horizon 200",
        "compare --workers 2x4,2x1 --jobs exp:mean=50ms --rps 150 --dispatchers 2 --horizon 100s",
        "compare --servers 4 --load 0.9 --max-conns 2 --backlog 3 --horizon 2000",
        "simulate rr --workers 2x4,2x1 --weights capacity --jobs det:mean=50ms --rps 150 --horizon 100s",
        "compare --proxy haproxy --workers 2x4,30x1 --jobs exp:mean=50ms --load 0.7 --dispatchers 2 --horizon 20s",
        "compare --proxy envoy --workers 4,2 --load 0.6 --horizon 2000",
        "simulate random-two --proxy nginx --weights 2,1,0 --max-conns 3 --load 0.5 --horizon 2000",
        "solve pool --load 0.8 --central 0.3",
        "solve jsq-d --load 0.7 --jobs weibull:shape=0.7",
        "solve cooldown --servers 10 --load 1 --cooldowns 0.5,1,1",
        "solve token --speeds 2,3x1 --slots 4,3x2 --arrival-rate 4",
        "simulate strict --servers 8 --load 1.2 --budget 1 --queue-limit 2 --horizon 200",
        "plan pull --find budget --load 0.9 --max-mean 2",
        "plan pull --find budget --load 0.9 --max-mean 0.5",
        "capacity --max-queue 3 --update-interval 2 --queue-pmf",
        "buffers --speeds 3,2,1 --total-slots 12 --load 0.9 --minimize response",
        "fit gamma:shape=0.5 --phases 4",
        "order exp:mean=0.5 hyperexp:scv=4",
    ]));
}

#[test]
fn completions_offer_the_policies_and_only_the_flags_that_apply() {
    let script = stdout("completions fish");
    let offers = |command: &str, flag: &str| {
        script.lines().any(|line| {
            line.contains(&format!("using_subcommand {command}\"")) && line.contains(&format!("-l {flag} "))
        })
    };
    assert!(offers("plan", "max-p99") && offers("simulate", "stale") && !offers("solve", "max-p99"));
    assert!(stdout("completions bash").contains("jsq-d least-request"));
}

#[test]
fn a_comparison_stays_within_100_columns() {
    for flags in [
        "--servers 6 --jobs exp:mean=0.00001234us --stale --max-conns 2 --backlog 1 --horizon 0.01",
        "--workers 3x4,3x1 --jobs lognormal:p50=1234567ms,p99=7654321ms --dispatchers 3 --horizon 300h --load 0.5",
        "--jobs hyperexp:scv=50,mean=1e-7 --budget 0.00123 --central 0.1",
    ] {
        let table = stdout(&format!("compare {flags}"));
        assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    }
}
