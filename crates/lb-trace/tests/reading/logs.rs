//! Keys within lines, and patterns.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use lb_trace::{Error, Wanted};

use crate::{any, arrivals, assert_reads, assert_refused, column, only, read, sizes};

#[test]
fn keys_in_each_usual_form() {
    let forms = [
        ("GET /a?rt=9 urt=9 rt=VALUE status=200", "rt", ""),
        ("level=info took=\"VALUEms\" msg=\"a, b\"", "took", " ms"),
        ("\x1b[32mINFO\x1b[0m \x1b[36mtook\x1b[0m=VALUEms", "took", " ms"),
        ("host:a\tapptime:VALUE\tsize:7", "apptime", ""),
        ("[42] LOG:  duration: VALUE ms  statement: SELECT a, \"b", "duration", " ms"),
        ("Completed (view: 1ms | db: VALUEms).", "db", " ms"),
        ("web | {\"upstream\": {\"ms\": 9}, \"req\": {\"ms\": VALUE}}", "req.ms", " ms"),
        ("{\"log\": \"GET /a rt=VALUE\\n\", \"stream\": \"stdout\"}", "rt", ""),
        ("[2024-03-13 10:00:00] INFO: done, wait=VALUE s=3", "wait", ""),
    ];
    for (form, key, unit) in forms {
        let log = ["1.5", "20"].map(|value| form.replace("VALUE", value)).join("\n");
        assert_reads(log, &column(key), &format!("keys 1.5 20{unit}"));
    }
}

#[test]
fn other_lines_are_counted_and_named() {
    let log = "starting\nrt=1 code=200\nrt=- code=499\nrt=\"7, 2\" code=200\nrt=3 code=500\n";
    assert_reads(log, &only(column("rt"), "code!=500"), "keys 1 2 !");
    let reading = sizes(log, &column("rt")).reading;
    assert_eq!((reading.skipped_lines, reading.missing), (1, 1));
    assert!(reading.warnings[0].contains("several tries"));
    assert!(reading.warnings[1].contains("1 had been given up"));
    assert!(reading.warnings[2].contains("line 1, starting"));
    assert_reads("{\"rt\": 1}\npanic: oops\n{\"rt\": 2}\n", &column("rt"), "keys 1 2 !");
    assert_reads(format!("{}rt=4\n", "nothing to see here\n".repeat(10_000)), &column("rt"), "keys 4 !");
    assert_reads("note,rt\nrt=9,1\nrt=9,2\n", &column("rt"), "table 1 2");
}

#[test]
fn an_nginx_log_has_seconds_a_date_and_the_fields_of_its_requests() {
    let line = |second, request, status, time| {
        format!(
            "192.0.2.1 - - [13/Mar/2024:23:58:{second} +0000] \"{request} HTTP/1.1\" {status} 5 urt={time} D={time}\n"
        )
    };
    let log = line(10, "GET /a?b=1", 200, "0.125")
        + &line(12, "PUT /c", 502, "1.000")
        + &line(17, "GET /c", 200, "2.500");
    assert_reads(&log, &column("urt"), "keys 0.125 1 2.5 s");
    assert_reads(log.replace('\n', "\r"), &column("urt"), "keys 0.125 1 2.5 s");
    assert_reads(&log, &column("D"), "keys 0.125 1 2.5");
    assert_reads(line(10, "GET /a", 200, "12.5"), &column("urt"), "keys 12.5");
    assert_reads(&log, &only(column("urt"), "status!=502"), "keys 0.125 2.5 s");
    assert_reads(&log, &only(column("urt"), "method=GET,path!=/a"), "keys 2.5 s");
    assert_refused(&log, &only(column("urt"), "code!=502"), "no request has the key code");
    let replay = column("urt").with_times(Wanted::Named("date".to_owned()));
    assert_eq!(read(&log, &replay).unwrap().times.unwrap().values, [0.0, 2.0, 7.0]);
}

#[test]
fn a_log_with_no_key_chosen_says_so() {
    let start = "192.0.2.1 - - [13/Mar/2024:23:58:04 +0000] \"GET / HTTP/1.1\" 200 512 \"-\" \"a (b, c)\"";
    assert_refused(format!("{start}\n").repeat(3), &any(), "no field with the time that a request took");
    assert_refused(format!("{start} rt=0.1 urt=0.2\n").repeat(3), &any(), "after the keys rt and urt");
    assert_refused("pid 77 done took=5ms\npid 78 done took=6ms\n", &any(), "after the keys took");
    assert_refused("level=info took=5ms\nlevel=info took=6ms\n", &column("toke"), "after the keys took");
}

#[test]
fn a_pattern_gives_sizes_times_and_other_columns() {
    let log = "[Wed Mar 13 23:58:04 2024] GET in 47 msecs\nspawned\n[Wed Mar 13 23:58:09 2024] PUT in 5000 micros\n\
               [Wed Mar 13 23:59:09 2024] GET in 3 msecs\n";
    let request = any().with_pattern(r"\[(?<time>.*)\] (?<verb>\w+) in (?<size>\d+ \w+)");
    assert_reads(log, &request, "pattern 47 5 3 ms !");
    assert_eq!(arrivals(log, only(request, "verb=GET")), [0.0, 65.0]);
    for (pattern, cause) in [
        ("(", "unclosed group"),
        (r"\d+", "a group named size"),
        ("x(?<size>y)", "no line matches"),
        (r"(?<size>\w{999}{99})", "size limit"),
    ] {
        assert_refused(log, &any().with_pattern(pattern), cause);
    }
    // A backtracking engine would never finish this.
    assert_refused("a".repeat(100_000), &any().with_pattern("^(?<size>(a+)+)b"), "no line matches");
}

#[test]
fn a_message_offers_the_keys_and_columns_that_could_hold_sizes() {
    let firefox = "192.0.2.1 - - [13/Mar/2024:23:58:04 +0000] \"GET / HTTP/1.1\" 200 5 \"-\" \"Mozilla/5.0 (X11; rv:128.0)\"\n";
    assert_refused(firefox.repeat(3), &any(), "$upstream_response_time");
    let chatter = "2024-03-13T23:58:04Z app: all is well\n".repeat(9)
        + "2024-03-13T23:58:04Z router: at=info service=50ms\n";
    assert_refused(chatter.repeat(3), &any(), "after the keys service");
    let Err(Error::SeveralColumns { columns, .. }) =
        read("wait,talk,rating\n6,00:03:25,2\n1,00:06:14,1\n", &any())
    else {
        panic!()
    };
    assert_eq!(columns, ["wait", "talk", "rating"]);
}

#[test]
fn ordinary_files_with_a_quirk_are_read() {
    let slow_log = ["0.25", "1.5"]
        .map(|time| format!("# Query_time: {time}  Rows_sent: 0\nSET timestamp=1741082400;\nSELECT 1;\n"))
        .concat();
    assert_eq!(sizes(&slow_log, &column("Query_time")).series.values, [0.25, 1.5]);
    assert_refused(&slow_log, &any(), "Query_time");
    let python = r#"{"rate": Infinity, "least": -Infinity, "times": [1.5, 2]}"#;
    assert_reads(python, &column("times"), "table 1.5 2");
    assert_refused(python, &column("rate"), "a size must be a number");
    assert_reads(
        format!("0.5 {}\n", "a".repeat(64)),
        &any().with_pattern(r"(?<size>\S+) \w{64}$"),
        "pattern 0.5",
    );
    assert_reads("query,ms\nselect,3\nsum,7\nsum,5\ntotal,15\n", &any(), "table 3 7 5 ms !");
    assert_reads([&[0; 100_000][..], b"3\n1\n"].concat(), &any(), "table 3 1");
    assert_refused([0; 100], &any(), "not text");
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(b"3\n1\n").unwrap();
    assert_reads([packer.finish().unwrap(), vec![0; 50]].concat().repeat(2), &any(), "table 3 1 3 1");
}
