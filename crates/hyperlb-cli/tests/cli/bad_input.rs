//! Bad input ends with status 2 and one line that names the flag, the value and what is valid.

use crate::refusal;

const REFUSED: &str = "
    compare --load 1
    compare --load nan
    compare --load high
    compare --budget 0
    compare --budget 1e-300
    compare --timer exp
    compare --completion-prob 0.7
    compare --format yaml
    compare --laod 0.9
    compare --load
    compare --load 0.5 --load 0.6
    compare --jobs exp --column size
    compare --arrival-rate 5
    compare --arrival-rate 50 --servers 10
    compare --dispatchers 2
    compare --servers 10 --timer exp
    compare --servers 10 --delay -1
    compare --servers 10 --time-column 1
    compare --html .
    solve push --load 0.9 --budget 0.5 --dispatchers 2
    solve push --load 0.9 --budget 0.5 --stale
    solve pull --load 0.9 --budget 0.5 --stale
    solve jiq --load 0.9 --arrivals det
    simulate random --servers 5 --load 0.5 --delay 1
    simulate jiq --servers 5 --load 0.5 --dispatchers 0
    simulate jiq --servers 5 --load 0.5 --arrivals poison
    plan push --load 0.9 --max-mean 3
    plan push --find budget --load 0.9
    plan push --find bugdet --load 0.9 --max-mean 3
    plan push --find budget --load 0.9 --budget 1 --max-mean 3
    plan push --find budget --load 1.5 --max-mean 3
    plan push --find budget --load 0.9 --max-mean -3
    plan push --find budget --load 0.9 --max-loss 0.01
    plan random --find budget --load 0.9 --max-mean 3
    plan random --find load --max-queue 3
    plan strict --find budget --load 0.9 --queue-limit 3 --max-p99 5
    plan push --find queue-limit --load 0.9 --budget 1 --servers 9 --max-loss 1e-12
    plan token --find servers --arrival-rate 5 --slots 2,3 --max-loss 0.01
    sweep missing.toml
    compare --discipline ps
    solve
    solve psuh --load 0.9
    solve push --load 0.9
    solve push --budget 0.5
    solve push --load 0.9 --update-rate -0.5
    solve push --load 0.9 --update-interval inf
    solve push --load 0.9 --budget 0.5 --update-rate 0.3
    solve push --load 0.9 --budget 1e-9
    solve push --load 0.9 --budget 0.5 --choices 3
    solve push --load 0.9 --budget 0.5 --timer erlang:k=0
    solve random --load 0.9 --budget 0.5
    solve jsq-d --load 0.9 --choices 2.5
    solve jsq-d --load 0.9 --choices 1e12
    solve jsq-d --load 0.9 --sampling both
    solve pull --load 0.9 --budget 0.5 --completion-prob 0.5
    solve pull --load 0.9 --budget 0.5 --completion-prob 1.5
    solve water --load 0.9 --budget 0.5 --timer det
    solve pool --load 0.9
    solve pool --load 0.9 --central -0.1
    solve pool --central 0.1 --load 0.9 --jobs pareto:shape=2
    solve jiq --load 0.9 --jobs erlnag:k=2
    solve jiq --load 0.9 --jobs gamma:shpae=2
    solve jiq --load 0.9 --jobs exp --phases 3
    fit
    fit det --phases 201
    fit det --load 0.5
    fit det --out Cargo.toml
    fit det --plot nowhere/tails.svg
    solve jiq --load 0.9 --jobs nosuch.csv
    solve jiq --load 0.9 --jobs erlang
    solve jiq --load 0.9 --jobs erlang:k=1000000000000
    solve jiq --load 0.9 --jobs erlang:k=3,k=4
    solve jiq --load 0.9 --jobs exp:mean=-1
    solve jiq --load 0.9 --jobs hyperexp:scv=0.5
    solve jiq --load 0.9 --jobs hyperexp:scv=4,rates=1/2
    solve jiq --load 0.9 --jobs hyperexp:probs=0.5/0.4,rates=1/2
    solve jiq --load 0.9 --jobs hyperexp:probs=0.5/0.5,rates=1/-2
    solve jiq --load 0.9 --jobs coxian:rates=1/2,probs=0.5/0.5
    solve jiq --load 0.9 --jobs ph:alpha=1/0,s=-1/1/1/-1
    solve jiq --load 0.9 --jobs ph:alpha=1/0,s=-1/2/0/-1
    solve jiq --load 0.9 --jobs ph:alpha=1/0,s=-1/1/x/-1
    solve jiq --load 0.9 --jobs ph:alpha=1/0,s=-1/1/-1
    capacity --update-rate 0.5
    capacity --max-queue 0 --update-rate 0.5
    capacity --max-queue 1e13 --update-rate 0.5
    capacity --max-queue 5 --budget 0.5
    capacity --max-queue 5 --update-rate 0.5 --load 0.9
    capacity --max-queue 1e9 --update-rate 1e-9 --jobs erlang:k=2
    solve strict --servers 10 --load 1.2 --budget 1 --queue-limit 0
    solve strict --servers 10 --load 1.2 --budget 1
    solve strict --servers 0 --load 1.2 --budget 1 --queue-limit 2
    solve strict --load -1 --budget 1 --queue-limit 2
    solve strict --load 1.2 --budget 1 --queue-limit 2 --timer exp
    solve strict --load 1.2 --budget 1 --queue-limit 2 --variant work-conserving
    solve cooldown --load 1.2 --cooldowns 1,2
    solve cooldown --load 1.2 --cooldowns 1,2,0
    solve cooldown --load 1.2 --cooldowns 1,2,1 --servers 9 --jobs erlang:k=2
    solve token --load 2 --speeds 1,2,3 --slots 4,4
    solve token --load 2 --speeds 1,0 --slots 4,4
    solve token --load 2 --speeds 1,2 --slots 0,0
    solve token --load 2 --speeds 1,2 --slots 4,1.5
    solve token --load 2 --speeds 1e15x1 --slots 1e15x1
    solve token --load 2 --speeds 1,2 --slots 4,1e10
    solve token --load 2 --speeds 1,2 --slots 4,4 --jobs erlang:k=2
    buffers --load 2 --speeds 1,2
    buffers --load 2 --speeds 1,2 --total-slots 0
    buffers --load 2 --speeds 1e12x1 --total-slots 10
    buffers --load 2 --speeds 1,2 --total-slots 10 --minimize cost
    buffers --load 2 --speeds 1,2 --total-slots 10 --jobs erlang:k=2
    simulate random --load 0.9
    simulate random --servers 10 --load 1
    simulate random --servers 1e9 --load 0.9
    simulate random --speeds 1,1,0.1 --load 0.5
    simulate random --servers 3 --speeds 1,1 --load 0.5
    simulate random --servers 10 --load 0.9 --jobs pareto:shape=1.5
    simulate random --servers 10 --load 0.9 --jobs pareto:shape=1
    simulate random --servers 10 --load 0.9 --horizon 1e300
    simulate random --servers 10 --load 0.9 --horizon 10 --precision 0.1
    simulate random --servers 10 --load 0.9 --replications 3
    simulate random --servers 10 --load 0.9 --precision 0
    simulate random --servers 10 --load 0.9 --seed -1
    simulate random --servers 10 --load 0.9 --horizon 1e-9
    simulate jsq-d --servers 2 --load 0.9 --choices 3
    simulate push --servers 10 --load 0.9 --budget 1e30
    simulate pull --servers 10 --load 0.9 --budget 0.5 --completion-prob 0.6
    simulate water --servers 10 --load 0.9 --budget 0.5
    simulate water --servers 10 --load 0.9 --budget 0.5 --batch 100
    simulate jiq --servers 10 --load 0.9 --synchronous
    simulate random --speeds 2x1 --workers 3x4 --load 0.5
    simulate random --servers 3 --workers 0 --load 0.5
    simulate random --weights 0,0 --load 0.5
    simulate random --servers 3 --backlog 5 --load 0.5
    simulate random --servers 3 --max-conns 2 --load 1.2
    simulate shared-queue --servers 3 --load 1
    simulate shared-queue --servers 3 --max-conns 2 --load 0.5
    simulate jiq --servers 3 --weights capacity --load 0.5
    simulate jiq --speeds 8,2 --load 0.7
    simulate strict --servers 3 --workers 2 --load 0.5 --budget 1 --queue-limit 2
    simulate random --servers 3 --load 0.5 --time-limit 5
    simulate random --servers 3 --load 0.5 --clients 5
    simulate random --servers 3 --load 0.5 --retries 2
    simulate random --servers 3 --load 0.5 --retries 101 --timeout 1
    simulate random --servers 3 --load 0.5 --scaling 4=0
    simulate random --servers 3 --load 0.5 --scaling 4=3,2=1
    simulate random --servers 3 --clients 5 --server-limit 1
    simulate random --servers 3 --load 0.5 --think 1
    simulate random --servers 3 --load 0.5 --abandoned skip
    simulate random --servers 3 --load 0.5 --timeout exp:mean=2s
    simulate random --servers 3 --load 0.5 --timeout 0.5 --jobs det
    simulate jiq --servers 3 --load 0.5 --scaling 4=3
    solve leastconn --load 0.5 --timeout 5
    solve random --load 0.5 --timeout 5 --retries 1
    compare --timeout 5
    simulate random --servers 3 --load 0.5 --retries 5
    simulate random --servers 3 --replicas 4 --load 0.5
    simulate random --servers 3 --arrival-rate trace
    simulate random --servers 3 --rps 5 --load 0.5 --unit s
    simulate hash --servers 3 --load 0.5
    simulte random
    solve peak-ewma --load 0.5
    solve power-of-3 --load 0.5 --choices 2
    solve push --load 0.9 --update-interval 5s
    solve push --load 0.9 --update-interval 5parsecs --unit ms
    solve push --load 0.9 --update-rate 5s --unit ms
    solve push --load 0.9 --budget 0.5 --timer det:mean=5s
    solve random --load 0.5 --unit furlong
    solve random --load 0.5 --jobs 50ms
    solve random --load 0.5 --jobs exp:mean=2,rate=3
    solve random --load 0.5 --jobs gamma:shape=2,cv=1
    solve random --load 0.5 --jobs gamma:sd=2ms
    solve random --load 0.5 --jobs erlang:scv=0.3
    solve random --load 0.5 --jobs uniform:cv=1
    solve random --load 0.5 --jobs percentiles:p50=20
    solve random --load 0.5 --jobs percentiles:p50=20,p99=0.4s
    solve random --load 0.5 --jobs percentiles:p50=20,p100=40
    solve random --load 0.5 --jobs percentiles:p50=1,p51=1e50
    solve random --load 0.5 --jobs lognormal:p50=20,p90=30,p99=40
    plan random --find backlog --servers 3 --load 0.5 --max-mean 3
    plan pool --find workers --servers 3 --load 0.5 --max-mean 3
    plan random --find load --max-p95 5ms
    simulate random --servers 4 --jobs exp:mean=50ms --arrival-rate 40
    order exp:mean=1ms exp
    order exp
    order exp gauss
    order erlang:k=201 exp
";

#[test]
fn each_is_refused_in_one_line() {
    let lines = REFUSED
        .trim()
        .lines()
        .map(|line| format!("$ hyperlb {}\n{}", line.trim(), refusal(line.split_whitespace())));
    insta::assert_snapshot!(lines.collect::<String>());
}

#[test]
fn a_value_cannot_break_the_line() {
    assert!(refusal(["compare", "--load", "0.9\n\u{1b}[2J"]).contains(r#""0.9\n\u{1b}[2J""#));
}

#[test]
fn rounding_is_not_bad_input() {
    let answer =
        crate::json("solve jiq --load 0.5 --jobs hyperexp:probs=0.348/0.328/0.182/0.142,rates=1/1/1/1");
    assert!((answer["mean_response"].as_f64().unwrap() - 1.0).abs() < 1e-15);
}
