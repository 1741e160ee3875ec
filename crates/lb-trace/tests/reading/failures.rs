//! Requests that failed or were tried again, and the conditions that choose among requests.

use lb_trace::{Request, Wanted};

use crate::{any, arrivals, assert_reads, column, only, sizes};

fn haproxy(server: &str, timers: &str, status: u16, state: &str, target: &str) -> String {
    format!(
        "192.0.2.1:4 [13/Mar/2024:23:58:04.000] web app/{server} {timers} {status} 5 - - {state} 1/1/0/0/0 0/0 \"GET {target} HTTP/1.1\"\n"
    )
}

fn nginx(status: u16, rest: &str) -> String {
    format!(
        "192.0.2.1 - - [13/Mar/2024:23:58:04 +0000] \"GET /a HTTP/1.1\" {status} 5 \"-\" \"a, b\" {rest}\n"
    )
}

#[track_caller]
fn assert_counts(file: &str, request: &Request, values: &[f64], counts: &[&str]) {
    let found = sizes(file, request);
    let warnings = found.reading.warnings.concat();
    assert_eq!(found.series.values, values);
    assert!(counts.iter().all(|count| warnings.contains(count)), "{warnings}");
}

#[test]
fn haproxy_says_how_each_request_ended() {
    let served = haproxy("s1", "0/0/0/40/40", 200, "----", "/a");
    let failed = [
        haproxy("s1", "0/0/0/-1/500", 504, "sH--", "/a").repeat(2),
        haproxy("s1", "0/0/0/-1/90", 400, "CH--", "/a"),
        haproxy("<NOSRV>", "0/300/-1/-1/300", 503, "sQ--", "/a"),
    ];
    let (log, counts) =
        (served.clone() + &failed.concat(), ["2 timed out", "1 had been given up", "1 reached no server"]);
    assert_counts(&log, &any(), &[40.0], &counts);
    // The wait in the proxy's queue is no job.
    assert_counts(&log, &column("Ta"), &[40.0, 500.0, 500.0, 90.0], &counts);
    assert_reads(served + &haproxy("<STATS>", "0/0/0/0/0", 200, "LR--", "/stats"), &any(), "haproxy 40 ms");
}

#[test]
fn a_status_shows_failures_in_every_form_of_file() {
    let requests =
        [(200, "0.040"), (504, "1.000"), (499, "0.150"), (502, "0.000"), (502, "0.020"), (503, "-")];
    let file = |header: &str, line: fn(u16, &str) -> String| {
        header.to_owned() + &requests.map(|(status, time)| line(status, time)).concat()
    };
    let files = [
        (file("", |status, time| nginx(status, &format!("urt={time}"))), "urt"),
        (file("", nginx), "11"),
        (file("", |status, time| format!("{{\"status\": {status}, \"urt\": \"{time}\"}}\n")), "urt"),
        (file("Status Code,urt\n", |status, time| format!("{status},{time}\n")), "urt"),
    ];
    for (file, name) in files {
        let counts = ["1 timed out", "1 had been given up", "2 reached no server"];
        assert_counts(&file, &column(name), &[0.04, 1.0, 0.15, 0.02], &counts);
    }
    assert_reads("flags,ms\nLR,3\nDC,4\n", &any(), "table 3 4 ms");
}

#[test]
fn errors_are_told_by_their_words_and_an_upgraded_connection_is_no_job() {
    let file =
        "status,error,ms\n200,,40\n0,dial: connection refused,0\ntimeout,,900\n500,,2\nKO,,3\n101,,3600000\n";
    let counts =
        ["1 timed out", "1 reached no server", "2 ended in an error", "1 of the rows had the status 101"];
    assert_counts(file, &column("ms"), &[40.0, 900.0, 2.0, 3.0], &counts);
    let rare = format!("status,ms\n500,2\n500,2\n{}", "200,40\n".repeat(200));
    assert!(sizes(rare, &column("ms")).reading.warnings.is_empty());
}

#[test]
fn a_number_before_a_word_is_no_second_try() {
    assert_reads("done took=49, 3 rows\ndone took=50, 200 OK\n", &column("took"), "keys 49 50");
    assert_reads("done took=49, 3 id=7\n", &column("took"), "keys 3 !");
}

#[test]
fn of_several_tries_the_last_is_the_size_in_every_form_of_file() {
    let tries = [
        ("a", "0.040"),
        ("a, b", "0.250, 0.085"),
        ("a : b", "1.001 : 0.109"),
        ("a, b : c", "-, 0.300 : 0.070"),
        ("a : b", "0.010 : -"),
    ];
    let file = |header: &str, line: fn(&str, &str) -> String| {
        header.to_owned() + &tries.map(|(servers, times)| line(servers, times)).concat()
    };
    let files = [
        (file("", |servers, times| nginx(200, &format!("ua={servers} urt={times} id=7"))), "urt"),
        (file("", |servers, times| nginx(200, &format!("{servers} {times} id"))), "12"),
        (file("", |_, times| format!("{{\"urt\": \"{times}\"}}\n")), "urt"),
        (file("server\turt\n", |servers, times| format!("{servers}\t{times}\n")), "urt"),
        (file("", |servers, times| format!("host:{servers}\turt:{times}\n")), "urt"),
    ];
    for (file, name) in files {
        assert_counts(&file, &column(name), &[0.04, 0.085, 0.109, 0.07, 0.01], &["several tries"]);
    }
}

#[test]
fn conditions_know_paths_wildcards_and_classes_of_status() {
    let targets = ["/a", "/a?page=2", "https://shop.example/a", "/ab", "/item/7/photo", "/item/8"];
    let line = |(size, target): (u16, &str)| {
        haproxy("s1", &format!("0/0/0/{size}/{size}"), 100 * size, "----", target)
    };
    let log: String = (1..).zip(targets).map(line).collect();
    for (conditions, kept) in [
        ("path=/a", "1 2 3"),
        ("path=/a?page=2", "2"),
        ("path!=/a*", "5 6"),
        ("path=/item/*", "5 6"),
        ("path=/*m/*/photo", "5"),
        ("status=2xx,status=40x", "2 4"),
    ] {
        assert_reads(&log, &only(any(), conditions), &format!("haproxy {kept} ms"));
    }
}

#[test]
fn a_keyed_log_has_its_failures_under_any_usual_name_of_the_status() {
    for key in ["status", "status_code", "statusCode", "response_code", "upstream_status", "code"] {
        let log = format!("done {key}=200 took=5ms\ndone {key}=504 took=900ms\n");
        assert!(sizes(log, &column("took")).reading.warnings[0].contains("1 timed out"), "{key}");
    }
}

#[test]
fn a_keyed_access_log_with_retries_gives_its_arrivals_alone() {
    let line = |second: u32, times: &str| {
        format!(
            "192.0.2.1 - - [10/Mar/2026:14:00:0{second} +0000] \"GET / HTTP/1.1\" 200 5 \"-\" \"-\" rt=0.049 urt={times}\n"
        )
    };
    let log = line(1, "1.001, 0.049") + &line(2, "0.049") + &line(5, "0.050");
    let times = arrivals(log, any().with_sizes(Wanted::Nothing));
    assert_eq!([times[1] - times[0], times[2] - times[0]], [1.0, 4.0]);
}
