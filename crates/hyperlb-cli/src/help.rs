//! The text below the flags in each command's help.

use hyperlb::Policy;

pub(crate) const DISTRIBUTIONS: &str = "\
Distributions (each also takes mean=, such as mean=50ms; cv= or sd= can stand for scv= or a shape):
  exp   erlang:k=3   hyperexp:scv=10   hyperexp:probs=0.9/0.1,rates=5/0.2
  coxian:rates=3/1/2,probs=0.7/0.4   hypererlang:weights=0.25/0.75,shapes=2/5,rates=1/6
  ph:alpha=0.1/0.9,s=-6/2/1/-9 (the matrix row by row)
  det   gamma:shape=0.5   lognormal:scv=3
  weibull:shape=0.7   pareto:shape=2.5   uniform:low=1,high=3
  lognormal:p50=20ms,p99=400ms   percentiles:p50=20ms,p90=80ms,p99=0.4s";

pub(crate) const COMPARE: &str = "\
The load is 0.9 and the budget 0.5 unless you give them. With no flags, it runs an example.
With --servers it simulates that fleet, and shows the limit beside it.
With --proxy it ranks the settings of that proxy, and gives the lines to paste.
Pooling is shown only with --central, and water filling in a fleet only with --batch.

Examples:
  hyperlb compare
  hyperlb compare --log haproxy.log --by path
  hyperlb compare --proxy haproxy --servers 12 --workers 8 --jobs lognormal:p50=30ms,p99=400ms --rps 1500
  hyperlb compare --jobs hyperexp:scv=10,mean=20ms --load 0.8 --update-interval 0.1s
  hyperlb compare --jobs requests.csv --column duration --load 0.9 --budget 0.5
  hyperlb compare --servers 20 --dispatchers 3 --delay 0.1 --load 0.7
  hyperlb compare --jobs requests.csv --column duration --time-column start --servers 20 --html report.html";

pub(crate) const LEARN: &str = "\
It reads the logs of HAProxy, Envoy, ALB and ELB as they are. For nginx, end the log_format with
  urt=$upstream_response_time ua=$upstream_addr msec=$msec
compare, simulate, plan and solve take the same files as --log.

Examples:
  hyperlb learn haproxy.log --html fleet.html
  hyperlb learn haproxy.log --since 10s";

pub(crate) const PLAN: &str = "\
It simulates where no exact figure exists, and for a real fleet, which --servers gives.
Of a limit whose targets are all times, it finds the largest.

Examples:
  hyperlb plan push --find budget --load 0.9 --max-p99 10
  hyperlb plan push --find load --update-interval 2 --max-queue 4
  hyperlb plan jsq-d --find servers --arrival-rate 10 --max-mean 2
  hyperlb plan least_conn --find workers --servers 5 --rps 1000 --jobs exp:mean=50ms --max-p95 200ms
  hyperlb plan strict --find queue-limit --servers 50 --load 0.7 --update-interval 1 --max-loss 1e-4";

pub(crate) const SWEEP: &str = "\
The keys of a sweep file are flag names. A list or a range is an axis of the grid:

  command = \"solve\"
  policy = [\"push\", \"pull\"]
  jobs = \"hyperexp:scv=10\"
  budget = [0.1, 0.25, 0.5]
  load = { from = 0.5, to = 0.99, steps = 50 }

Examples:
  hyperlb sweep grid.toml --out rows.csv --plot response.svg
  hyperlb sweep grid.toml --shard 3/8 --out rows-3.csv";

pub(crate) fn policies() -> String {
    let width = Policy::ALL.iter().map(|policy| policy.name().len()).max().unwrap_or_default();
    let line = |policy: &Policy| format!("\n  {:width$}  {}", policy.name(), policy.help());
    format!("Policies:{}", Policy::ALL.iter().map(line).collect::<String>())
}

pub(crate) const SIMULATE: &str = "\
Ctrl-C prints what is known so far.

Examples:
  hyperlb simulate push --servers 60 --load 0.9 --budget 0.5
  hyperlb simulate round-robin --servers 3 --workers 4 --rps 161 --jobs exp:mean=66ms
  hyperlb simulate least-connections --servers 8 --load 0.95 --max-conns 2 --backlog 20
  hyperlb simulate least-request --servers 20 --load 0.8 --dispatchers 4 --arrivals hyperexp:scv=5
  hyperlb simulate jsq-d --speeds 10x2,30x1 --load 0.7 --jobs lognormal:scv=3 --discipline ps
  hyperlb simulate strict --servers 100 --load 1.2 --budget 1 --queue-limit 2 --horizon 1000";

pub(crate) const SOLVE: &str = "\
Examples:
  hyperlb solve push --load 0.9 --budget 0.5
  hyperlb solve push --load 0.9 --update-rate 0.3 --timer erlang:k=10 --format json
  hyperlb solve pull --load 0.9 --budget 0.5 --completion-prob 0.2
  hyperlb solve pool --load 0.8 --central 0.3
  hyperlb solve jsq-d --load 0.95 --jobs erlang:k=4 --choices 3
  hyperlb solve jsq-d --load 0.9 --servers 20
  hyperlb solve pull --load 0.85 --budget 0.3 --speeds 250x2,750x1
  hyperlb solve shared-queue --servers 3 --workers 4 --rps 160 --jobs exp:mean=66ms
  hyperlb solve strict --servers 100 --load 0.8 --update-interval 1 --queue-limit 2
  hyperlb solve token --speeds 500x2,500x1 --slots 500x6,500x3 --load 0.98";

pub(crate) const BUFFERS: &str = "\
Examples:
  hyperlb buffers --speeds 0.9,0.1 --total-slots 20 --load 1
  hyperlb buffers --speeds 10x3,30x1 --total-slots 200 --load 0.9 --minimize response";

pub(crate) const CAPACITY: &str = "\
Examples:
  hyperlb capacity --max-queue 5 --update-interval 4
  hyperlb capacity --max-queue 20 --update-rate 0.05 --jobs hyperexp:scv=10 --timer erlang:k=10";

pub(crate) const FIT: &str = "\
A trace is one number per line, a table, JSON or JSON Lines, and may be gzipped.

Examples:
  hyperlb fit requests.csv --column duration --out fit.json --plot tails.svg
  hyperlb fit lognormal:scv=3 --phases 5";

pub(crate) const ORDER: &str = "\
Examples:
  hyperlb order erlang:k=3 exp
  hyperlb order exp:mean=0.5 hyperexp:scv=4";

pub(crate) const MAIN: &str = "\
Examples:
  hyperlb compare
  hyperlb compare --log haproxy.log
  hyperlb solve push --load 0.9 --budget 0.5
  hyperlb simulate push --load 0.9 --budget 0.5 --servers 60
  hyperlb plan push --find budget --load 0.9 --max-p99 10
  hyperlb capacity --max-queue 5 --update-interval 4
  hyperlb buffers --speeds 0.9,0.1 --total-slots 20 --load 1
  hyperlb fit requests.csv --column duration
  hyperlb order erlang:k=3 exp";

pub(crate) const COMPLETIONS: &str = "\
For bash, add this line to ~/.bashrc:  source <(hyperlb completions bash)

Examples:
  hyperlb completions zsh";
