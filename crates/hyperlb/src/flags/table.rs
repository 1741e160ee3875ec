//! Every flag, once. The command line, its help and completions, and sweep files are made from this table,
//! and tests hold Python's keywords and the manual to it.

use super::Fallback::{Explained, NoDefault, Value};
use super::Kind::{Count, Files, LawOrFile, Switch, Text, Word};
use super::Row;

// The commands whose help lists a flag.
const ALL: &[&str] = &["compare", "solve", "simulate", "plan", "capacity", "buffers"];
const TRACED: &[&str] = &["compare", "solve", "simulate", "plan", "capacity", "buffers", "fit"];
const READING: &[&str] = &["compare", "solve", "simulate", "plan", "capacity", "buffers", "fit", "learn"];
const LOGGED: &[&str] = &["compare", "solve", "simulate", "plan", "learn"];
const LOADED: &[&str] = &["compare", "solve", "simulate", "plan", "buffers"];
const REPORTING: &[&str] = &["compare", "solve", "simulate", "plan", "capacity"];
const POLICIES: &[&str] = &["compare", "solve", "simulate", "plan"];
const SINGLE: &[&str] = &["solve", "simulate", "plan"];
const PLAN: &[&str] = &["plan"];
pub(super) const SIMULATED: &[&str] = &["compare", "simulate", "plan"];
/// For the flags of a simulation that `solve` takes for a few policies.
const SELDOM_SOLVED: &[&str] = &["compare", "simulate", "plan", "solve"];

macro_rules! flags {
    ($($flag:ident = $number:literal, $name:literal, $kind:expr, $commands:expr, $default:expr, $help:literal;)*) => {
        /// One setting of a [`Scenario`](crate::Scenario). It displays as on the command line, and parses
        /// from its [name](Self::name).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Flag {
            $(#[doc = concat!("`--", $name, "`. ", $help, ".")] $flag = $number,)*
        }

        pub(super) const IN_HELP_ORDER: &[Flag] = &[$(Flag::$flag),*];

        impl Flag {
            pub(super) fn row(self) -> &'static Row {
                match self {
                    $(Self::$flag => &Row {
                        name: $name,
                        kind: $kind,
                        commands: $commands,
                        default: $default,
                        help: $help,
                    },)*
                }
            }
        }
    };
}

// The rows are in the order of the help. The numbers order the flags in messages, and never change: a new
// flag takes the next free one.
flags! {
    Find = 37, "find", Word("WHAT", &["budget", "load", "servers", "queue-limit", "workers", "max-conns", "backlog", "arrival-rate", "rps", "clients", "server-limit", "queue-timeout"]), PLAN, NoDefault,
        "budget, load, arrival-rate, rps, clients, servers, workers, queue-limit, max-conns, backlog, server-limit or queue-timeout";
    Spare = 79, "spare", Count("K"), PLAN, NoDefault,
        "The targets must hold with this many servers gone";
    MaxMean = 38, "max-mean", Text("T"), PLAN, NoDefault,
        "The highest mean response time allowed";
    MaxWait = 55, "max-wait", Text("T"), PLAN, NoDefault,
        "The highest mean wait allowed";
    MaxP50 = 51, "max-p50", Text("T"), PLAN, NoDefault,
        "The highest median response time allowed";
    MaxP90 = 52, "max-p90", Text("T"), PLAN, NoDefault,
        "The highest 90th percentile of the response time allowed";
    MaxP95 = 53, "max-p95", Text("T"), PLAN, NoDefault,
        "The highest 95th percentile of the response time allowed";
    MaxP99 = 39, "max-p99", Text("T"), PLAN, NoDefault,
        "The highest 99th percentile of the response time allowed";
    MaxP999 = 54, "max-p999", Text("T"), PLAN, NoDefault,
        "The highest 99.9th percentile of the response time allowed";
    MaxLoss = 40, "max-loss", Text("P"), PLAN, NoDefault,
        "The highest share of lost jobs allowed";
    MaxQueue = 41, "max-queue", Count("M"), &["capacity", "plan"], NoDefault,
        "The longest queue allowed, the job in service included";
    Log = 63, "log", Files, LOGGED, NoDefault,
        "A proxy's log, from which the sizes, the fleet and the rate are learnt; any other flag overrides its part";
    ServerColumn = 64, "server-column", Text("NAME|NUMBER"), LOGGED, NoDefault,
        "The column of --log that names the server, where the kind of log does not say";
    Since = 65, "since", Text("T"), LOGGED, Explained("its busiest stretch"),
        "Use --log from this date, time of day, or time after its start, such as 14:30 or 10min";
    Until = 66, "until", Text("T"), LOGGED, NoDefault,
        "Use --log up to this time";
    By = 67, "by", Text("NAME"), SIMULATED, NoDefault,
        "Also give the figures of each value of this column, such as path; a plan's targets then hold for each";
    Jobs = 0, "jobs", LawOrFile, ALL, Value("exp"),
        "Job sizes: a distribution, a trace, a saved fit, or - for standard input";
    Unit = 49, "unit", Text("UNIT"), READING, Explained("that of the job sizes"),
        "The unit of the answer and of every bare time or rate: ns, us, ms, s, min or h";
    Column = 1, "column", Text("NAME|NUMBER"), READING, Explained("the only numeric one"),
        "Where the sizes are: a column, a.b in nested JSON, a key in log lines, or a histogram's name";
    Where = 57, "where", Text("NAME=VALUE,..."), READING, NoDefault,
        "Keep only these rows of the trace, or these series of a histogram; != leaves out";
    CountColumn = 58, "count-column", Text("NAME|NUMBER"), TRACED, NoDefault,
        "The column that says how many jobs each row stands for";
    StartColumn = 59, "start-column", Text("NAME|NUMBER"), READING, NoDefault,
        "Instead of --column: a size is the time from this column to --end-column";
    EndColumn = 60, "end-column", Text("NAME|NUMBER"), READING, NoDefault,
        "The column of end times; with no --start-column, each job is replayed from its end less its size";
    Pattern = 61, "pattern", Text("REGEX"), READING, NoDefault,
        "For any other log: a regular expression with the groups size and, if wanted, time";
    Layout = 62, "layout", Text("KIND"), READING, Explained("recognised"),
        "Read the trace as this kind, such as haproxy; table takes a plain table as it is";
    Decimal = 2, "decimal", Word("MARK", &["point", "comma"]), READING, NoDefault,
        "point or comma, for a trace that does not show which 1,234 means";
    Phases = 3, "phases", Count("K"), &["compare", "solve", "plan", "capacity", "fit"], Explained("no fit, or as few as fit well where one is needed"),
        "Fit the sizes with a phase-type law of so many phases";
    Load = 5, "load", Text("R"), LOADED, NoDefault,
        "The work that arrives over the capacity; below 1 unless jobs can be lost";
    ArrivalRate = 6, "arrival-rate", Text("RATE"), LOADED, NoDefault,
        "Instead of --load: jobs at all servers together, such as 2000/s; or trace, for a trace's own rate";
    Rps = 50, "rps", Text("RATE"), LOADED, NoDefault,
        "--arrival-rate, per second";
    Clients = 68, "clients", Count("N"), POLICIES, NoDefault,
        "Instead of --load: this many clients, each of which waits for its reply before it sends another job";
    Think = 69, "think", Text("T|DIST"), POLICIES, Explained("none"),
        "The time from the end of a client's job to its next";
    Servers = 7, "servers", Count("N"), POLICIES, NoDefault,
        "The number of servers: to simulate, to share --arrival-rate, or to solve strict, cooldown or the 1/N term of jsq-d for";
    Budget = 8, "budget", Text("B"), POLICIES, NoDefault,
        "Queue-length reports per job";
    UpdateRate = 9, "update-rate", Text("RATE"), REPORTING, NoDefault,
        "Reports per server per time unit";
    UpdateInterval = 10, "update-interval", Text("T"), REPORTING, NoDefault,
        "The time between two reports of a server";
    Timer = 11, "timer", Text("DIST"), &["solve", "simulate", "plan", "capacity"], Value("det"),
        "push: the shape of the time between reports";
    CompletionProb = 12, "completion-prob", Text("P"), POLICIES, Value("0"),
        "pull: the chance of a report after a job ends";
    Central = 13, "central", Text("P"), POLICIES, NoDefault,
        "pool: the share of all capacity that is in the central server";
    Choices = 14, "choices", Count("D"), POLICIES, Value("2"),
        "jsq-d, least-work, least-request: the servers that each job chooses from; least-request also takes all. Simulated push samples only if this is given";
    Sampling = 15, "sampling", Word("HOW", &["distinct", "with-replacement"]), POLICIES, Value("distinct"),
        "jsq-d, least-work, least-request: distinct or with-replacement";
    QueueLimit = 16, "queue-limit", Count("K"), SINGLE, NoDefault,
        "strict, simulated push: the longest queue allowed, the job in service included";
    Variant = 18, "variant", Word("NAME", &["idling", "non-idling", "work-conserving"]), SINGLE, Value("idling"),
        "strict: idling, non-idling or work-conserving";
    Select = 17, "select", Word("RULE", &["random", "oldest"]), SINGLE, Value("random"),
        "strict, cooldown: the open server to use, random or oldest";
    Cooldowns = 19, "cooldowns", Text("T1,T2,..."), SINGLE, NoDefault,
        "cooldown: the pause after a first job, a second and so on up to the queue limit, and last after a report of that many";
    Proxy = 56, "proxy", Word("NAME", &["nginx", "haproxy", "envoy"]), SIMULATED, NoDefault,
        "nginx, haproxy or envoy: use its own rules and settings, and give the lines to paste";
    Speeds = 20, "speeds", Text("LIST"), LOADED, NoDefault,
        "The speed of each server; 500x2 stands for 500 servers of speed 2";
    Workers = 43, "workers", Text("C|LIST"), POLICIES, Explained("1"),
        "The jobs that a server runs at once, each at its full speed";
    Scaling = 70, "scaling", Text("N=X,..."), POLICIES, NoDefault,
        "With N jobs in service, a server works at X times the speed of a lone job, as in 4=3,16=6; --workers then only caps N";
    ServerLimit = 71, "server-limit", Count("K"), POLICIES, NoDefault,
        "A server that holds this many tries, given up or not, refuses another at once";
    Weights = 44, "weights", Text("LIST|capacity"), SIMULATED, Explained("equal"),
        "random, round-robin, least-connections, least-request: the weight of each server";
    MaxConns = 45, "max-conns", Text("K|LIST"), SIMULATED, NoDefault,
        "A dispatcher skips a server that has this many of its jobs; for peak-ewma and the policies that take --weights";
    Backlog = 46, "backlog", Count("B|unlimited"), POLICIES, Value("unlimited"),
        "The jobs that can wait at a dispatcher, under --max-conns or shared-queue; more are lost";
    QueueTimeout = 47, "queue-timeout", Text("T|DIST"), POLICIES, NoDefault,
        "A job that has waited this long at a dispatcher is lost";
    Timeout = 72, "timeout", Text("T|DIST"), POLICIES, NoDefault,
        "A client gives up a try that has no reply after this long";
    Abandoned = 73, "abandoned", Word("HOW", &["finish", "skip", "abort"]), POLICIES, Value("finish"),
        "What a server does with a try that was given up: finish it, skip it if it has not begun, or abort it";
    Retries = 74, "retries", Count("R"), POLICIES, Value("0"),
        "The further tries that a job gets after one fails";
    RetryTo = 75, "retry-to", Word("WHERE", &["any", "untried"]), POLICIES, Value("any"),
        "any server, or an untried one while one is open";
    RetryOn = 87, "retry-on", Word("WHAT", &["any", "errors"]), SIMULATED, Value("any"),
        "Retry after any failure, or only after errors and never after a timeout";
    RetrySize = 76, "retry-size", Word("HOW", &["same", "fresh"]), POLICIES, Value("same"),
        "A retry or a hedge has the same size as its job, or a fresh one";
    Backoff = 77, "backoff", Text("T"), POLICIES, Value("0"),
        "Retry k waits a uniform time below T × 2^(k − 1)";
    RetryBudget = 78, "retry-budget", Text("F"), SIMULATED, NoDefault,
        "A dispatcher makes at most this many retries for each new job, beyond a reserve of 10";
    Hedge = 80, "hedge", Text("T"), SIMULATED, NoDefault,
        "If the first try is still open after this long, a second goes to another server, and the first reply wins";
    Event = 81, "event", Text("KIND:at=T,for=T"), SELDOM_SOLVED, NoDefault,
        "What goes wrong, and when: load:factor=F, slow:speed=S, hang, down, error or drain. It strikes servers=K from first=I. Give it once for each event";
    Step = 82, "step", Text("T"), SELDOM_SOLVED, Explained("a fiftieth of the run, if it has events"),
        "The length of a step of the timeline";
    CheckInterval = 83, "check-interval", Text("T"), SIMULATED, NoDefault,
        "Each server is checked this often. It is left out after 3 failed checks in a row, and is back after 2 good ones";
    EjectAfter = 84, "eject-after", Count("F"), SIMULATED, NoDefault,
        "A dispatcher leaves a server out once this many of its tries there have failed in a row. With 0 it never does";
    EjectFor = 85, "eject-for", Text("T"), SIMULATED, NoDefault,
        "The time for which it does so";
    SlowStart = 86, "slow-start", Text("T"), SIMULATED, NoDefault,
        "The weight of a server that is back grows from a tenth to the whole in this time";
    Decay = 48, "decay", Text("T"), SIMULATED, Explained("10s, or 100 mean job sizes if times have no unit"),
        "peak-ewma: the time in which a latency is forgotten";
    Slots = 21, "slots", Text("LIST"), SINGLE, NoDefault,
        "token: the jobs that each server can hold";
    TotalSlots = 22, "total-slots", Count("L"), &["buffers"], NoDefault,
        "The slots to split";
    Minimize = 23, "minimize", Word("WHAT", &["loss", "response"]), &["buffers"], Value("loss"),
        "loss or response";
    Discipline = 36, "discipline", Word("ORDER", &["fcfs", "ps", "lcfs"]), ALL, Value("fcfs"),
        "The order of service: fcfs, ps or lcfs. Most exact answers are for fcfs only";
    Dispatchers = 26, "dispatchers", Count("D"), SIMULATED, Value("1"),
        "The dispatchers, none of which knows what the others have sent";
    Delay = 27, "delay", Text("T"), SIMULATED, Value("0"),
        "The time that news from a server takes to reach a dispatcher";
    Arrivals = 29, "arrivals", LawOrFile, SELDOM_SOLVED, Value("exp"),
        "The shape of the gaps between arrivals, a trace to replay, or bursts such as mmpp:rates=1/5,stays=90/10";
    TimeColumn = 4, "time-column", Text("NAME|NUMBER"), LOGGED, NoDefault,
        "The column of the trace that holds the arrival times, which a simulation then replays";
    Stale = 28, "stale", Switch, SIMULATED, NoDefault,
        "push: a dispatcher does not count the jobs that it has sent since a report";
    Synchronous = 24, "synchronous", Switch, SIMULATED, NoDefault,
        "push: all servers report at once";
    Batch = 25, "batch", Count("M"), SIMULATED, NoDefault,
        "water: the jobs in a batch";
    Precision = 30, "precision", Text("P"), SIMULATED, Value("0.01"),
        "Stop when the 95% interval of the mean response is within ±P of it";
    Horizon = 31, "horizon", Text("T"), SELDOM_SOLVED, NoDefault,
        "The time that each replication measures, or that a timeline covers. Without a timeline it is instead of --precision";
    Replications = 32, "replications", Count("R"), SIMULATED, Value("8"),
        "The replications with that horizon";
    Warmup = 33, "warmup", Text("T"), SELDOM_SOLVED, Explained("found by a pilot run"),
        "The time from empty servers until the figures start";
    Seed = 34, "seed", Count("S"), SIMULATED, Value("1"),
        "The seed of the random numbers";
    Threads = 35, "threads", Count("N"), SIMULATED, Explained("all cores"),
        "The number of threads, which never changes an answer";
    QueuePmf = 42, "queue-pmf", Switch, &["capacity"], NoDefault,
        "Also list the law of the queue length";
}
