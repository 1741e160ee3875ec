//! The stay of each request at its server, and its class.

use lb_trace::{Request, Visits, Wanted};

use crate::{any, assert_refused, column, read, sizes};

/// 2024-03-13T23:58:04Z, in microseconds.
const ORIGIN: f64 = 1_710_374_284e6;

fn of_servers() -> Request {
    any().with_times(Wanted::TheOnly).with_servers(Wanted::TheOnly)
}

/// Each as its server, and the milliseconds of its start and end.
fn visits(file: &str, request: &Request) -> (Vec<String>, Visits) {
    let all = read(file, request).unwrap().visits.unwrap();
    let words = |row: usize| {
        let name = all.names.get(all.servers[row] as usize).map_or("lost", String::as_str);
        format!("{name} {} {}", (all.starts[row] - ORIGIN) / 1e3, (all.ends[row] - ORIGIN) / 1e3)
    };
    ((0..all.starts.len()).map(words).collect(), all)
}

#[test]
fn haproxy_starts_a_visit_after_its_own_queue() {
    let line = |middle: &str, state: &str| {
        format!(
            "192.0.2.1:4 [13/Mar/2024:23:58:04.010] web {middle} 5 - - {state} 1/1/0/0/0 0/0 \"GET /item/7?a HTTP/1.1\"\n"
        )
    };
    let log = [
        line("app/a 1/20/2/40/63 200", "----"),
        line("web/<STATS> 0/0/0/0/0 200", "LR--"),
        line("app/<NOSRV> 0/300/-1/-1/300 503", "sQ--"),
        line("app/b 0/0/0/-1/500 504", "sH--"),
        line("app/b 0/0/0/5/5 200", "----"),
    ];
    let (words, all) = visits(&log.concat(), &of_servers().with_classes("path"));
    assert_eq!(words, ["a 33 73", "lost 310 310", "lost 10 10", "b 10 15"]);
    assert_eq!(
        (all.waits, all.given_up, all.proxy),
        (vec![20e3, 300e3, 0.0, 0.0], vec![ORIGIN + 1e4], Some("haproxy"))
    );
    assert_eq!(all.classes.unwrap().names, ["/item/*"]);
    assert_refused(log.concat() + &log[0].replace("app/", "img/"), &of_servers(), "several backends");
}

#[test]
fn every_kind_of_log_names_its_servers() {
    let nginx = |rest: &str| {
        format!("192.0.2.9 - - [13/Mar/2024:23:58:04 +0000] \"GET /a HTTP/1.1\" 200 5 \"-\" \"c\" {rest}\n")
    };
    let logs = [
        nginx("urt=0.040 ua=192.0.2.1:80 msec=1710374284.050") + &nginx("urt=- ua=- msec=1710374284.060"),
        nginx("urt=0.001, 0.040 upstream_addr=192.0.2.2:80, 192.0.2.1:80 msec=1710374284.050"),
        r#"{"msec": "1710374284.050", "upstream_addr": "192.0.2.1:80", "upstream_response_time": "0.040"}"#.to_owned(),
        r#"[2024-03-13T23:58:04.010Z] "GET /a HTTP/2" 200 - 0 5 41 40 "-" "c" "id" "host" "192.0.2.1:80""#.to_owned(),
        r#"{"start_time": "2024-03-13T23:58:04.010Z", "upstream_host": "192.0.2.1:80", "upstream_service_time": "40", "duration": 41}"#.to_owned(),
        r#"http 2024-03-13T23:58:04.050000Z lb 192.0.2.9:9 192.0.2.1:80 0.000 0.040 0.000 200 200 3 9 "GET http://a/b HTTP/1.1" "c" - - g"#.to_owned(),
        r#"2024-03-13T23:58:04.010000Z lb 192.0.2.9:9 192.0.2.1:80 0.000 0.040 0.000 200 200 3 9 "GET http://a/b HTTP/1.1" "c" - -"#.to_owned(),
    ];
    for log in logs {
        assert_eq!(visits(&log, &of_servers()).0, ["192.0.2.1:80 10 50"], "{log}");
    }
    let table = "start,pod,took_ms\n2024-03-13T23:58:04.010Z,7,40\n";
    assert_eq!(visits(table, &of_servers().with_servers(Wanted::Named("pod".into()))).0, ["7 10 50"]);
    assert_refused(table, &of_servers(), "does not name the server");
}

#[test]
fn each_size_keeps_its_class() {
    let table = "url,ms\n/a/12,1\n/b,\nhttp://h/a/0f8fad5b-d9cb-469f,2\n/v2/me,3\n";
    let classes = sizes(table, &column("ms").with_classes("url")).classes.unwrap();
    assert_eq!(
        Vec::from_iter(classes.of_job.iter().map(|&place| &classes.names[place as usize])),
        ["/a/*", "/a/*", "/v2/me"]
    );
}

#[test]
fn a_moment_is_a_date_a_time_of_day_or_a_time_after_the_start() {
    let after = |text| Visits::moment(text, ORIGIN, ORIGIN + 3600e6).map(|time| (time - ORIGIN) / 1e6);
    assert_eq!(
        ["2024-03-13 23:59:00", "0:10", "23:50", "20:00", "2min", "7"].map(after),
        [Some(56.0), Some(716.0), Some(-484.0), Some(-14_284.0), Some(120.0), None]
    );
    assert_eq!(Visits::in_words(ORIGIN, ORIGIN), "2024-03-13 23:58:04");
}
