//! Whatever can take long tells how far it is.

use hyperlb::{Monitor, Policy, buffers, capacity, fit, order, solve};
use lb_numerics::Steps;

use crate::{read_file, typed};

/// How far `command` takes the progress. It runs as the one step of a stage, which is still there when it has ended.
fn share_reached<T>(command: impl FnOnce() -> Result<T, hyperlb::Error>) -> f64 {
    let monitor = Monitor::default();
    monitor.watch(|| {
        let mut whole = Steps::new("testing");
        whole.begin(1.0);
        command().unwrap();
        monitor.stage().unwrap().share
    })
}

#[test]
fn the_exact_commands_and_the_reading_of_a_file_report_their_progress() {
    let solved = |policy, flags| share_reached(|| solve(policy, &typed(flags)));
    let shares = [
        share_reached(|| read_file("1\n9\n2\n", &[])),
        share_reached(|| fit(&typed("--jobs lognormal:scv=2 --phases 4"))),
        share_reached(|| order("erlang:k=3", "exp")),
        share_reached(|| buffers(&typed("--speeds 9,5,2,1 --total-slots 80 --load 2"))),
        share_reached(|| capacity(&typed("--max-queue 9 --update-interval 9 --jobs erlang:k=2"))),
        solved(Policy::Push, "--load 0.9 --budget 0.1 --jobs lognormal:scv=2"),
        solved(Policy::Push, "--load 0.9 --budget 0.1 --workers 3"),
        solved(Policy::RoundRobin, "--load 0.9 --jobs erlang:k=3"),
        solved(Policy::SharedQueue, "--load 0.9 --servers 9 --jobs erlang:k=2"),
    ];
    assert!(shares.iter().all(|share| (0.3..=1.0).contains(share)), "{shares:?}");
}
