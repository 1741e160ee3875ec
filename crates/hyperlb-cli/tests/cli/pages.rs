//! The HTML report.

use crate::{run, stdout};

#[test]
fn a_report_has_every_part_and_keeps_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    // Windows allows few of these marks in a name.
    let (name, as_text) =
        if cfg!(windows) { ("&x.csv", "&amp;x.csv") } else { ("<b>&\"x.csv", "&lt;b&gt;&amp;&quot;x.csv") };
    let [trace, page] = [name, "report.html"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&trace, "=1+1</svg><script>\n1\n2\n9\n").unwrap();
    assert!(run(["compare", "--jobs", &trace, "--phases", "3", "--html", &page]).status.success());
    let page = std::fs::read_to_string(page).unwrap();
    for part in [
        "Pick least connections if the dispatcher sees",
        "Pick pull",
        "* The dispatcher must see each job end",
        "The mean against load",
        "The p99 against load",
        ">now<",
        "against budget",
        "The tails",
        "3-phase fit",
        "Assumptions",
        as_text,
    ] {
        assert!(page.contains(part), "{part}");
    }
    assert_eq!((page.matches("<svg").count(), page.matches("</svg>").count()), (5, 5));
    assert!(["<b>", "<script", " src=", " href=", "NaN"].iter().all(|text| !page.contains(text)));
}

#[test]
fn the_command_in_a_report_makes_the_same_page() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html").display().to_string();
    stdout(&format!("compare --servers 5 --stale --horizon 50 --threads 3 --html {page}"));
    let first = std::fs::read_to_string(&page).unwrap();
    let command = first.split_once("<pre>hyperlb ").unwrap().1.split_once("</pre>").unwrap().0;
    stdout(&command.replace("report.html", &page));
    assert!(std::fs::read_to_string(&page).unwrap() == first);
}

#[test]
fn a_report_for_a_proxy_has_the_lines_to_paste() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html").display().to_string();
    let comparison =
        crate::json(&format!("compare --proxy nginx --speeds 2,1 --load 0.6 --horizon 2000 --html {page}"));
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains(comparison["config"].as_str().unwrap().trim_end()) && !page.contains("budget"));
}

#[test]
fn a_timeline_is_drawn_with_its_events_shaded() {
    let folder = tempfile::tempdir().unwrap();
    for (command, charts) in [("simulate rr", 3), ("compare --proxy nginx", 4)] {
        let page = folder.path().join(format!("{charts}.html")).display().to_string();
        let events = "--event error:at=5,for=5 --event slow:at=20,speed=0.5";
        // A page of its own kind is overwritten.
        for _ in 0..2 {
            stdout(&format!(
                "{command} --servers 4 --load 0.5 {events} --duration 30 --replications 20 --html {page}"
            ));
        }
        let text = std::fs::read_to_string(&page).unwrap();
        assert_eq!(
            (text.matches("<svg").count(), text.matches("\"#999").count()),
            (charts, 2 * 3),
            "{command}"
        );
    }
}
