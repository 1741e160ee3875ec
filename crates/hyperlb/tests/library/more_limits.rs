//! Unequal servers, the 1/N term, transients, the least work left and modulated arrivals, each beside its simulation.

use hyperlb::{Answer, Monitor, Policy};
use testkit::{assert_all_close, assert_close};

use crate::typed;

fn solved(policy: &str, flags: &str) -> Answer {
    hyperlb::solve(policy.parse().unwrap(), &typed(flags)).unwrap()
}

fn simulated(policy: &str, flags: &str) -> Answer {
    hyperlb::simulate(policy.parse().unwrap(), &typed(flags), &Monitor::default()).unwrap()
}

#[test]
fn unequal_servers_in_the_limit_are_those_of_a_large_fleet() {
    for (policy, flags) in [
        ("random", "--load 0.5 --jobs det"),
        ("jsq-d", "--load 0.7 --jobs erlang:k=2,mean=3"),
        ("push", "--load 0.8 --budget 0.45"),
        ("pull", "--rps 700 --jobs exp:mean=2s --budget 0.4 --completion-prob 0.1"),
    ] {
        let flags = format!("{flags} --speeds 400x2.5,600x1.25");
        let (exact, run) = (solved(policy, &flags), simulated(policy, &flags));
        let figures = |answer: &Answer| {
            let numbers =
                [answer.mean_response, answer.mean_wait, answer.response_p99, answer.messages_per_job];
            let lists = [&answer.utilization, &answer.mean_jobs, &answer.share];
            Vec::from_iter(
                numbers
                    .map(Option::unwrap)
                    .into_iter()
                    .chain(lists.into_iter().flat_map(|list| list.clone().unwrap())),
            )
        };
        assert_all_close(&figures(&run), &figures(&exact), 0.03, 0.0);
    }
}

#[test]
fn gast_van_houdt_the_first_order_term_nears_a_small_fleet() {
    for sampling in ["distinct", "with-replacement"] {
        let flags = format!("--servers 20 --load 0.8 --jobs erlang:k=2 --choices 3 --sampling {sampling}");
        let (exact, run) =
            (solved("jsq-d", &flags), simulated("jsq-d", &format!("{flags} --precision 0.002")));
        assert!(exact.mean_response.unwrap() < 0.97 * run.mean_response.unwrap());
        assert_close(exact.refined.unwrap().mean_response, run.mean_response.unwrap(), 0.008);
    }
    // The published term, and the same from a rate of arrivals.
    let refined =
        solved("jsq-d", "--servers 10 --arrival-rate 9 --sampling with-replacement").refined.unwrap();
    assert_close(refined.mean_jobs, 2.352_65 + 0.398_643, 1e-5);
    for beyond in ["--jobs det", "--workers 2", "--choices 9", "--discipline ps"] {
        assert_eq!(solved("jsq-d", &format!("--servers 10 --load 0.9 {beyond}")).refined, None);
    }
}

#[test]
fn the_timeline_of_a_limit_is_that_of_a_large_fleet() {
    let events = "--event load:at=3,for=4,factor=2,load:at=5,for=6,factor=0.5";
    for (policy, warmup) in [("random", "--warmup 0"), ("jsq-d", "--warmup 2"), ("jsq-d", "")] {
        let flags = format!(
            "--arrival-rate 700 --servers 2000 --jobs hyperexp:scv=2,mean=2 --duration 18 --step 4 {events} {warmup}"
        );
        let figures = |answer: Answer| {
            Vec::from_iter(
                answer.timeline.iter().flat_map(|step| [step.start, step.arrival_rate, step.mean_jobs]),
            )
        };
        assert_all_close(
            &figures(simulated(policy, &format!("{flags} --replications 24"))),
            &figures(solved(policy, &flags)),
            0.02,
            0.0,
        );
    }
}

#[test]
fn the_least_work_left_is_simulated_as_it_is_solved() {
    for flags in
        ["--jobs lognormal:scv=3 --load 0.8", "--jobs det --load 0.9 --choices 3 --sampling with-replacement"]
    {
        let figures = |answer: Answer| {
            [answer.mean_response, answer.response_p99, answer.wait_probability].map(Option::unwrap)
        };
        let run = simulated("least-work", &format!("{flags} --servers 2000 --precision 0.004"));
        assert_all_close(&figures(run), &figures(solved("least-work", flags)), 0.02, 0.0);
    }
    // Among all servers it is one shared queue, here M/M/2 at load 0.5.
    assert_close(
        simulated("least-work", "--servers 2 --load 0.5 --precision 0.004").mean_response.unwrap(),
        4.0 / 3.0,
        0.01,
    );
}

#[test]
fn modulated_arrivals_are_simulated_as_they_are_solved() {
    for flags in [
        "--servers 4 --jobs exp:mean=50ms --arrivals mmpp:rates=0/1/2,stays=100ms/2s/0.5s",
        "--servers 1 --jobs erlang:k=3 --arrivals mmpp:rates=1/3,stays=20/5",
    ] {
        let flags = format!("{flags} --load 0.6");
        let figures = |answer: Answer| {
            [answer.mean_response, answer.response_p99, answer.wait_probability].map(Option::unwrap)
        };
        assert_all_close(
            &figures(simulated("shared-queue", &flags)),
            &figures(solved("shared-queue", &flags)),
            0.04,
            0.0,
        );
    }
}

#[test]
fn what_has_no_such_answer_says_why() {
    for (policy, flags, cause) in [
        (Policy::Random, "--speeds 1.5,0.5 --load 0.7", "speed 0.5 or less"),
        (Policy::JsqD, "--speeds 2,1 --load 0.5 --workers 2", "several workers"),
        (Policy::JsqD, "--speeds 2,1 --load 0.5 --timeout 3", "time-outs"),
        (Policy::Jiq, "--speeds 2,1 --load 0.5", "--speeds"),
        (Policy::JsqD, "--load 0.5 --step 2", "--horizon"),
        (Policy::JsqD, "--load 0.5 --duration 9 --event down", "--event"),
        (Policy::JsqD, "--load 0.5 --duration 9 --workers 2", "a timeline"),
        (Policy::JsqD, "--load 0.5 --duration 9 --event load:at=9,factor=2", "the start of an event"),
        (Policy::Random, "--load 0.5 --duration 9 --step 1e-9", "10000"),
        (Policy::LeastWork, "--load 0.5 --timeout 3", "--timeout"),
        (Policy::Random, "--load 0.5 --arrivals mmpp:rates=1/2,stays=1/1", "--arrivals"),
        (Policy::SharedQueue, "--load 0.5 --arrivals mmpp:rates=1/2,stays=1/1", "--servers"),
        (Policy::SharedQueue, "--load 0.5 --servers 2 --arrivals mmpp:rates=1/2,stays=1", "stays"),
        (
            Policy::SharedQueue,
            "--load 0.5 --servers 2 --arrivals mmpp:rates=1/2,stays=1/1 --backlog 3",
            "can lose jobs",
        ),
    ] {
        let error = hyperlb::solve(policy, &typed(flags)).unwrap_err().to_string();
        assert!(error.contains(cause), "{flags}: {error}");
    }
}
