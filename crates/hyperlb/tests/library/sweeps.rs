//! Sweep files, their rows, and resuming.

use std::fs;
use std::path::Path;

use hyperlb::words::csv;
use hyperlb::{Error, Monitor, Policy, Sweep, SweepFormat, SweepOutput, simulate};
use serde_json::{Value, json};

use crate::{file, typed};

const FORMATS: [SweepFormat; 2] = [SweepFormat::Csv, SweepFormat::JsonLines];
const SOLVE: &str = "command = 'solve' \n policy = ['jiq', \"no\\n,such\"] \n load = [0.5, 1.5]";
const COMPARE: &str = "command = 'compare' \n load = [0.01, 2, 0.02] \n budget = 5";

fn sweep(toml: &str) -> Sweep {
    toml.parse().unwrap()
}

fn run(sweep: &Sweep, format: SweepFormat, path: impl AsRef<Path>) -> Result<SweepOutput, Error> {
    let mut output = SweepOutput::resume(sweep, format, path, true)?;
    sweep.run(&mut output, &Monitor::default()).map(|()| output)
}

fn text(sweep: &Sweep, format: SweepFormat) -> String {
    let file = file("");
    run(sweep, format, &file).unwrap();
    fs::read_to_string(file).unwrap()
}

fn column(toml: &str, key: &str) -> Value {
    run(&sweep(toml), SweepFormat::JsonLines, file(""))
        .unwrap()
        .rows()
        .iter()
        .map(|row| row[key].clone())
        .collect()
}

#[test]
fn the_last_axis_changes_fastest_and_ranges_are_tidy() {
    let toml = "command = 'solve' \n policy = 'jsq-d' \n choices = { from = 1, to = 1e2, steps = 3, scale = 'log' } \n load = { from = 0.1, to = 0.4, steps = 4 }";
    assert_eq!(column(toml, "choices"), json!([[1; 4], [10; 4], [100; 4]].concat()));
    assert_eq!(column(toml, "load"), json!([0.1, 0.2, 0.3, 0.4].repeat(3)));
}

#[test]
fn a_row_is_the_answer_of_its_own_command_in_any_shard_and_on_any_threads() {
    let whole = sweep(
        "command = 'simulate' \n policy = 'jiq' \n horizon = 50 \n load = 0.8 \n servers = [2, 3, 1e1, 5, 7]",
    );
    let all = text(&whole.clone().with_threads(1).unwrap(), SweepFormat::JsonLines);
    let shard = text(&whole.with_shard("3/3").unwrap().with_threads(3).unwrap(), SweepFormat::JsonLines);
    assert_eq!(shard.lines().collect::<Vec<_>>(), all.lines().skip(2).step_by(3).collect::<Vec<_>>());
    let alone =
        simulate(Policy::Jiq, &typed("--horizon 50 --load 0.8 --servers 10"), &Monitor::default()).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&shard).unwrap()["mean_response"].as_f64(), alone.mean_response);
}

#[test]
fn a_file_cut_at_any_byte_is_resumed_to_the_same_end() {
    for (toml, step) in [(SOLVE, 1), (COMPARE, 47)] {
        for format in FORMATS {
            let (sweep, undisturbed) = (sweep(toml), file(""));
            let expected = run(&sweep, format, &undisturbed).unwrap();
            let whole = fs::read(&undisturbed).unwrap();
            let at_line_ends = (1..=whole.len()).filter(|&length| whole[length - 1] == b'\n');
            for length in (0..whole.len()).step_by(step).chain(at_line_ends) {
                let cut = file(&whole[..length]);
                let output = run(&sweep, format, &cut).unwrap();
                assert!(fs::read(&cut).unwrap() == whole, "{format:?} cut at {length}");
                assert_eq!((output.rows(), output.warnings()), (expected.rows(), expected.warnings()));
            }
        }
    }
}

#[test]
fn the_output_of_anything_else_is_refused_and_left_alone() {
    let traced = |sizes| sweep("command = 'fit' \n jobs = 't' \n phases = [1, 2]").with_file("t", sizes);
    for (format, other_format) in FORMATS.into_iter().zip(FORMATS.into_iter().rev()) {
        let own = text(&sweep(SOLVE), format);
        let cases = [
            (sweep(&SOLVE.replace("1.5", "1.6")), own.clone(), "another sweep"),
            (sweep(SOLVE).with_shard("2/2").unwrap(), own.clone(), "another shard"),
            (traced("1\n2\n"), text(&traced("1\n3\n"), format), "other traces"),
            (sweep(SOLVE), text(&sweep(SOLVE), other_format), "format"),
            (sweep(SOLVE), own.replace("hyperlb-sweep-1", "hyperlb-sweep-2"), "install a newer"),
            (sweep(SOLVE), own.clone() + "a note", "is not the output"),
            (sweep(SOLVE), "my thesis".to_owned(), "is not the output"),
            (sweep(SOLVE), "\0\0\0\0".to_owned(), "is not the output"),
        ];
        for (sweep, contents, cause) in cases {
            let file = file(&contents);
            let message = run(&sweep, format, &file).err().unwrap().to_string();
            assert!(message.contains(cause), "{message}");
            assert_eq!(fs::read_to_string(file).unwrap(), contents);
        }
    }
}

#[test]
fn two_runs_cannot_share_a_file() {
    let (sweep, file) = (sweep(SOLVE), file(""));
    let _first = SweepOutput::resume(&sweep, SweepFormat::Csv, &file, false).unwrap();
    assert!(
        run(&sweep, SweepFormat::Csv, &file).err().unwrap().to_string().contains("another sweep is writing")
    );
}

#[test]
fn a_cancelled_point_leaves_no_row() {
    let (sweep, file, monitor) = (sweep(SOLVE), file(""), Monitor::default());
    monitor.cancel();
    let mut output = SweepOutput::resume(&sweep, SweepFormat::JsonLines, &file, false).unwrap();
    assert!(matches!(sweep.run(&mut output, &monitor), Err(Error::Interrupted)));
    assert_eq!(fs::read_to_string(file).unwrap(), "");
}

#[test]
fn csv_has_a_column_for_every_figure() {
    let sweeps = [
        "command = 'solve' | policy = ['push', 'water', 'strict'] | load = 0.5 | budget = 1",
        "command = 'solve' | policy = 'token' | load = 0.5 | speeds = '1,2' | slots = '2,2'",
        "command = 'simulate' | policy = 'token' | load = 0.9 | speeds = '1,2' | slots = '2,2' | horizon = 99",
        "command = 'capacity' | max-queue = 2 | update_rate = 1 | queue-pmf = true",
        "command = 'plan' | policy = 'pull' | find = 'budget' | load = 0.5 | max-mean = [0.5, 2]",
        "command = 'buffers' | speeds = '1,2' | total-slots = 4 | load = 1",
        "command = 'order' | a = 'exp' | b = 'erlang:k=2'",
    ];
    for toml in sweeps {
        let sweep = sweep(&toml.replace('|', "\n"));
        let output = text(&sweep, SweepFormat::Csv);
        let columns: Vec<&str> = output.lines().next().unwrap().split(',').collect();
        for point in sweep.points() {
            let mut rows = csv::rows(&sweep.row(point, &Monitor::default()).unwrap().into()).into_owned();
            rows.iter_mut().for_each(|row| row["model"] = json!({}));
            let table = csv::table(&rows);
            let missing: Vec<_> =
                table.lines().next().unwrap().split(',').filter(|key| !columns.contains(key)).collect();
            assert!(
                missing.iter().all(|key| ["policy", "method", "recommendation"].contains(key)),
                "{toml}: {missing:?}"
            );
        }
    }
}

#[test]
fn a_bad_sweep_file_is_refused_with_its_cause() {
    let cases = [
        ("load = 0.5", "command of the sweep must be"),
        ("command = 'slove'", "did you mean solve"),
        ("command = 'solve'", "policy of the sweep is missing"),
        ("command = 'compare' | policy = 'push'", "of no use"),
        ("command = 'compare' | laod = 1", "did you mean load"),
        ("command = 'compare' | load = ", "line 2"),
        ("command = 'compare' | load = nan", "finite"),
        ("command = 'compare' | load = []", "empty"),
        ("command = 'compare' | speeds = [[1, 2]]", "is a string"),
        ("command = 'compare' | update-rate = 1 | update_rate = 2", "twice"),
        ("command = 'compare' | load = { from = 0, to = 1 }", "must be a range"),
        ("command = 'compare' | load = { from = 0, to = 1, steps = 1e12 }", "1e6"),
        ("command = 'compare' | load = { from = 0, to = 1, steps = 3, scale = 'log' }", "above 0"),
        (
            "command = 'compare' | load = { from = 0, to = 1, steps = 1e5 } | budget = { from = 0, to = 1, steps = 1e5 }",
            "limit",
        ),
        ("command = 'compare' | jobs = '-'", "standard input"),
        ("version = 2 | future = true", "install a newer"),
    ];
    for (toml, cause) in cases {
        let message = toml.replace('|', "\n").parse::<Sweep>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn files_of_version_1_still_open() {
    let saved = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved");
    let sweep = Sweep::open(saved.join("sweep-1.toml")).unwrap();
    for (name, format) in ["sweep-1.csv", "sweep-1.jsonl"].into_iter().zip(FORMATS) {
        let contents = fs::read_to_string(saved.join(name)).unwrap();
        let (kept, _) = contents.trim_end().rsplit_once('\n').unwrap();
        let copy = file(format!("{kept}\n"));
        assert_eq!(SweepOutput::resume(&sweep, format, &copy, false).unwrap().points_done(), 3);
        assert_eq!(run(&sweep, format, &copy).unwrap().rows()[3]["max_queue"], 1);
        assert!(fs::read_to_string(&copy).unwrap().starts_with(kept));
    }
}

#[test]
fn a_row_with_sorted_keys_can_be_resumed_after() {
    // As rows are in a program that leaves `serde_json/preserve_order` off.
    let (sweep, file) = (sweep(SOLVE), file(""));
    let mut row = sweep.row(1, &Monitor::default()).unwrap();
    row.sort_keys();
    SweepOutput::resume(&sweep, SweepFormat::JsonLines, &file, false).unwrap().push(&sweep, row).unwrap();
    assert_eq!(SweepOutput::resume(&sweep, SweepFormat::JsonLines, &file, false).unwrap().points_done(), 1);
}
