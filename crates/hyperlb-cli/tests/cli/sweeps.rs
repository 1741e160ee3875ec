//! `hyperlb sweep` as a process.

use std::fs;
use std::process::Command;

use crate::stdout;

#[test]
fn a_sweep_that_is_killed_again_and_again_ends_with_the_same_file_and_chart() {
    let folder = tempfile::tempdir().unwrap();
    let [grid, rows, chart, clean_chart] = ["grid.toml", "rows.csv", "a.svg", "b.svg"]
        .map(|name| folder.path().join(name).display().to_string());
    let toml = "command = 'simulate'\npolicy = ['jiq', 'jsq-d']\nservers = 9\nhorizon = 999\nload = { from = 0.5, to = 0.9, steps = 40 }";
    fs::write(&grid, toml).unwrap();
    let undisturbed = stdout(&format!("sweep {grid} --plot {clean_chart}"));
    for part in 1..4 {
        let mut child = Command::new(env!("CARGO_BIN_EXE_hyperlb"))
            .args(["sweep", &grid, "--out", &rows])
            .spawn()
            .unwrap();
        let written = || fs::metadata(&rows).map_or(0, |file| file.len() as usize);
        while written() < part * undisturbed.len() / 5 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    assert_eq!(stdout(&format!("sweep {grid} --out {rows} --plot {chart}")), "");
    assert!(fs::read_to_string(rows).unwrap() == undisturbed);
    let chart = fs::read_to_string(chart).unwrap();
    assert!(chart.contains(">jsq-d<") && chart == fs::read_to_string(clean_chart).unwrap());
}

#[test]
fn a_trace_is_found_beside_the_sweep_file_and_its_names_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let [grid, chart] = ["grid.toml", "chart.svg"].map(|name| folder.path().join(name).display().to_string());
    fs::write(folder.path().join("t.csv"), "=1+1,<b>\n1,2\n3,9\n").unwrap();
    fs::write(&grid, "command = 'fit'\njobs = 't.csv'\ncolumn = ['=1+1', '<b>']\nphases = [1, 2]").unwrap();
    let rows = stdout(&format!("sweep {grid} --plot {chart} --figure data-mean"));
    assert!(rows.lines().nth(1).unwrap().contains(",t.csv,'=1+1,1,"));
    assert!(fs::read_to_string(chart).unwrap().contains("column &lt;b&gt;"));
}
