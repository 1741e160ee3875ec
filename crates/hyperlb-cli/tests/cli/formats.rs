//! The same answer as a table, JSON and CSV.

use serde_json::json;

use crate::{json, run, stdout};

#[test]
fn compare_gives_the_answers_of_solve() {
    let scenario = "--jobs erlang:k=3,mean=20 --load 0.8";
    let comparison =
        json(&format!("compare {scenario} --budget 0.4 --central 0.2 --choices 3 --completion-prob 0.1"));
    let rows = [
        ("push --budget 0.4", json!(true)),
        ("push --budget 0.4 --timer exp", json!(true)),
        ("pull --budget 0.4 --completion-prob 0.1", json!(true)),
        ("water --budget 0.4", json!(true)),
        ("pool --central 0.2", json!(null)),
        ("jsq-d --choices 3", json!(false)),
        ("jiq", json!(false)),
        ("round-robin", json!(true)),
        ("random", json!(true)),
        ("least-connections", json!(true)),
    ];
    assert_eq!(comparison["policies"].as_array().unwrap().len(), rows.len());
    for (row, (policy, within_budget)) in comparison["policies"].as_array().unwrap().iter().zip(rows) {
        let mut row = row.as_object().unwrap().clone();
        assert_eq!(row.shift_remove("within_budget").unwrap_or_default(), within_budget);
        assert_eq!(row.shift_remove("needs_replies").unwrap(), policy == "least-connections");
        assert_eq!(json!(row), json(&format!("solve {policy} {scenario}")));
    }
}

#[test]
fn the_limit_beside_a_fleet_keeps_its_timeout() {
    let found =
        json("compare --servers 4 --load 0.5 --max-conns 3 --queue-timeout 5 --horizon 50 --warmup 5");
    let queue = found["policies"].as_array().unwrap().iter().find(|row| row["policy"] == "shared-queue");
    assert_eq!(queue.unwrap()["limit"]["model"]["queue_timeout"].as_f64(), Some(5.0));
}

#[test]
fn a_policy_past_a_limit_is_left_out_with_a_warning() {
    let output = run(["compare", "--budget", "1e-7"]);
    assert!(output.status.success());
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("warning: left out").count(), 4);
    assert!(String::from_utf8_lossy(&output.stdout).contains("Pick round robin"));
}

#[test]
fn the_ways_to_give_a_load_and_a_report_rate_agree() {
    let mean = |flags| json(&format!("solve push --jobs exp:mean=4 {flags}"))["mean_response"].clone();
    let expected = mean("--load 0.5 --budget 0.5");
    assert_eq!(mean("--load 0.5 --update-interval 16"), expected);
    assert_eq!(mean("--arrival-rate 2 --servers 16 --update-rate 0.0625"), expected);
}

#[test]
fn an_unbounded_queue_has_a_null_bound() {
    let answer = json("solve least-request --load 0.9");
    assert_eq!((answer.get("max_queue"), &answer["messages_per_job"]), (Some(&json!(null)), &json!(0.0)));
    assert_eq!(answer["mean_response"], json("solve jsq-d --load 0.9")["mean_response"]);
    assert_eq!(json("solve random --load 0.999999").get("queue_pmf"), None);
}

#[test]
fn csv_holds_the_figures_of_json_at_full_precision() {
    let (text, comparison) = (stdout("compare --format csv"), json("compare"));
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> =
        reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 9);
    for (row, answer) in rows.iter().zip(comparison["policies"].as_array().unwrap()) {
        assert_eq!(
            (json!(row["policy"]), json!(row["jobs"])),
            (answer["policy"].clone(), json!("hyperexp:scv=4"))
        );
        assert_eq!(row["response_p99"].parse().ok(), answer["response_p99"].as_f64());
    }
}

#[test]
fn an_ordering_has_its_verdicts_and_witnesses_in_json_and_csv() {
    let answer = json("order erlang:k=2 exp");
    assert_eq!(answer["orders"][3]["order"], "convex");
    assert_eq!(answer["orders"][3]["a_below_b"], json!({ "verdict": "holds" }));
    let time = answer["orders"][0]["a_below_b"]["witness"].as_f64().unwrap();
    assert!((1.0 + 2.0 * time) * (-2.0 * time).exp() > (-time).exp());
    assert!(stdout("order erlang:k=2 exp --format csv").lines().nth(4).unwrap().contains(",convex,holds,"));
}

#[test]
fn every_example_in_the_help_runs() {
    for command in
        ["", "compare", "solve", "simulate", "plan", "capacity", "buffers", "fit", "order", "sweep"]
    {
        let help = stdout(&format!("{command} --help"));
        let examples: Vec<&str> = help.lines().filter_map(|line| line.strip_prefix("  hyperlb ")).collect();
        assert!(!examples.is_empty());
        for example in
            examples.into_iter().filter(|example| !example.contains(".csv") && !example.contains(".log"))
        {
            assert!(!stdout(example).is_empty());
        }
    }
}

#[test]
fn token_figures_are_means_over_each_item_of_the_speeds() {
    let singly = json("solve token --speeds 2,2,1,1 --slots 3,5,5,0 --load 0.9");
    let grouped = json(
        "solve token --speeds 2x2,2x1 --slots 3,2x5,0 --arrival-rate 1.08 --jobs erlang:k=3,mean=5 --discipline ps",
    );
    let figure = |answer: &serde_json::Value, item: usize| answer["mean_jobs"][item].as_f64().unwrap();
    for item in 0..2 {
        assert!(
            (figure(&grouped, item) - figure(&singly, 2 * item).midpoint(figure(&singly, 2 * item + 1)))
                .abs()
                < 1e-13
        );
    }
    assert!(
        (grouped["mean_response"].as_f64().unwrap() / singly["mean_response"].as_f64().unwrap() - 5.0).abs()
            < 1e-13
    );
}

#[test]
fn without_servers_the_strict_limit_gives_its_limit() {
    let answer = json("solve strict --load 0.5 --update-interval 1 --queue-limit 2 --variant non-idling");
    assert_eq!(
        (&answer["method"], &answer["loss_probability"], &answer["throughput"]),
        (&json!("limit"), &json!(0.0), &json!(0.5))
    );
    assert_eq!((answer.get("log10_loss"), answer.get("mean_jobs_ahead")), (None, None));
}

#[test]
fn a_simulation_prints_the_same_bytes_at_any_number_of_threads() {
    let line =
        "simulate pull --speeds 5x2,10x1 --load 0.8 --budget 0.5 --jobs weibull:shape=0.7 --format json";
    assert_eq!(stdout(&format!("{line} --threads 1")), stdout(&format!("{line} --threads 3")));
}

#[test]
fn every_simulated_figure_has_its_interval() {
    let answer = json("simulate token --speeds 2,1 --slots 3,2 --load 0.9 --horizon 1000");
    for (key, figure) in
        answer.as_object().unwrap().iter().filter(|(_, figure)| figure.is_f64() || figure.is_array())
    {
        assert_eq!(answer["ci95"][key].as_array().map(Vec::len), figure.as_array().map(Vec::len));
        assert!(!answer["ci95"][key].is_null(), "{key}");
    }
}

#[test]
fn the_command_that_solve_suggests_runs() {
    let message =
        crate::refusal("solve token --load 2 --speeds 1,2 --slots 4,4 --jobs erlang:k=2".split(' '));
    assert_eq!(json(message.split_once("run: hyperlb ").unwrap().1)["method"], "simulation");
}
