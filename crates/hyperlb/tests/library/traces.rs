//! Each form of a trace gives the sizes of the clean file, or a message with the cause.

use std::io::Write;

use hyperlb::Flag;
use serde_json::json;
use testkit::assert_close;

use crate::read_file;

/// The sizes must be 1.5, 20 and 1200.
#[track_caller]
fn assert_reads(contents: impl AsRef<[u8]>, column: Option<&str>) -> hyperlb::Model {
    let flags: Vec<_> = column.map(|column| (Flag::Column, column)).into_iter().collect();
    let shown = String::from_utf8_lossy(contents.as_ref()).into_owned();
    let model = read_file(contents, &flags).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    let (mean, square) = (1221.5 / 3.0, (2.25 + 400.0 + 1_440_000.0) / 3.0);
    assert_eq!(model["trace"]["samples"], 3, "{shown:?}");
    assert_close(model["jobs_mean"].as_f64().unwrap(), mean, 1e-14);
    assert_close(model["jobs_scv"].as_f64().unwrap(), square / (mean * mean) - 1.0, 1e-13);
    model
}

#[track_caller]
fn assert_refused(contents: impl AsRef<[u8]>, column: Option<&str>, cause: &str) {
    let flags: Vec<_> = column.map(|column| (Flag::Column, column)).into_iter().collect();
    let error = read_file(contents, &flags).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
}

const TABLE: &str = "id,größe\na,1.5\nb,20\nc,1200\n";

#[test]
fn one_number_to_a_line() {
    for text in ["1.5\n20\n1200\n", "size\n1.5\n20\n1200", "  1.5 \n\n+20\n1.2e3\n\n", "1,5\n20\n1200\n"] {
        assert_reads(text, None);
    }
}

#[test]
fn any_delimiter() {
    for delimiter in [",", ";", "\t", "|", " ", "   ", ", ", " | "] {
        assert_reads(TABLE.replace(',', delimiter), Some("größe"));
        assert_reads(TABLE.replace(',', delimiter), None);
    }
    assert_reads("sep=;\nid;size\na;1.5\nb;20\nc;1200\n", None);
}

#[test]
fn any_line_ends() {
    for end in ["\r\n", "\r", "\n\n", "\r\r\n"] {
        assert_reads(TABLE.replace('\n', end), Some("größe"));
    }
}

#[test]
fn any_encoding() {
    let wide = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{TABLE}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let latin: Vec<u8> = TABLE.chars().map(|letter| letter as u8).collect();
    let marked = format!("\u{feff}{TABLE}").into_bytes();
    for bytes in [
        marked,
        wide("\u{feff}", u16::to_le_bytes),
        wide("\u{feff}", u16::to_be_bytes),
        wide("", u16::to_le_bytes),
        latin,
    ] {
        assert_reads(bytes, Some("größe"));
    }
}

#[test]
fn gzipped_in_one_member_or_several() {
    let packed = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    assert_reads(packed(TABLE), None);
    assert_reads(packed("[1.5, 20, 1200]"), None);
    assert_reads([packed("1.5\n20\n"), packed("1200\n")].concat(), None);
    assert_refused(&packed(TABLE)[..30], None, "cannot be read");
}

#[test]
fn titles_comments_totals_and_repeated_headers() {
    let text = "Load test 7, run 2\n# made on Monday\n\nid,size\na,1.5\n# paused\nid,size\nb,20\n,\nc,1200\nTotal,1221.5\n";
    assert_eq!(assert_reads(text, Some("size"))["trace"]["skipped_lines"], 5);
}

#[test]
fn columns_by_loose_name_or_by_number() {
    assert_reads("id, Job Size \n1,1.5\n2,20\n3,1200\n", Some("job size"));
    assert_reads("id,size\n1,1.5\n2,20\n3,1200\n", Some("2"));
    assert_reads("a,1.5\nb,20\nc,1200\n", Some("2"));
    assert_refused("id,size\n1,2\n", None, "give --column id or size");
    assert_refused("id,size\n1,2\n", Some("szie"), "did you mean size?");
    assert_refused("size,size\n1,2\n", Some("size"), "give --column 1 or 2");
}

#[test]
fn quotes_decimal_commas_and_thousands() {
    assert_reads("note,size\n\"a, \"\"b\"\"\nc\",\"1.5\"\nd,20\ne,\"1,200\"\n", Some("size"));
    assert_reads("id;size\na;1,5\nb;20\nc;1.200\n", None);
    assert_reads("id;size\na;1,50\nb;20,00\nc;1\u{a0}200,00\n", None);
}

#[test]
fn an_ambiguous_mark_is_refused_until_it_is_settled() {
    let text = "id;size\na;1,500\nb;2,500\n";
    assert_refused(text, None, "line 2 holds 1,500, whose mark may separate decimals or thousands");
    for (mark, mean) in [("comma", 2.0), ("point", 2000.0)] {
        assert_eq!(read_file(text, &[(Flag::Decimal, mark)]).unwrap()["jobs_mean"], mean);
    }
    assert_refused("1,5\n2,5\n", None, "may be one number or several");
    assert_refused("id;size\na;1,5\nb;2.5\n", None, "line 3 holds 2.5, but the column has a decimal comma");
}

#[test]
fn units_are_brought_to_one_that_is_named() {
    assert_eq!(assert_reads("1.5ms\n20 ms\n1.2 s\n", None)["trace"]["unit"], "ms");
    assert_eq!(assert_reads("time (s)\n1500ms\n20\n20m\n", None)["trace"]["unit"], "s");
    assert_eq!(assert_reads("took\n00:00:01.5\n0:00:20\n00:20:00\n", None)["trace"]["unit"], "s");
    assert_refused("1.5ms\n20\n", None, "line 2 holds 20, with no unit");
}

#[test]
fn json_and_json_lines() {
    assert_reads("[1.5, 20,\n 1200]", None);
    assert_reads(r#"[{"id": "a", "size": 1.5}, {"size": "20"}, {"size": 1200}]"#, None);
    assert_reads(r#"{"sizes": [1.5, 20, 1200], "name": "test"}"#, None);
    let lines = "{\"n\": 1, \"req\": {\"ms\": 1.5}}\n\n{\"req\": {\"ms\": 20}, \"n\": 2}\r\n{\"req\": {\"ms\": null}}\n{\"req\": {\"ms\": 1200}}";
    assert_eq!(assert_reads(lines, Some("req.ms"))["trace"]["missing"], 1);
    assert_refused(lines, None, "give --column n or req.ms");
    assert_refused("{\"a\": 1}\n{\"a\": 2,, }\n", None, "line 2 is not valid JSON");
}

#[test]
fn zeros_are_kept_and_gaps_are_left_out() {
    let model = read_file("id,size\na,0\nb,\nc,NA\nd,-\ne,6\n", &[]).unwrap();
    assert_eq!(model["jobs_mean"], 3.0);
    assert_eq!(
        model["trace"],
        json!({"samples": 2, "zeros": 1, "missing": 3, "skipped_lines": 0, "layout": "table"})
    );
}

#[test]
fn a_bad_size_is_refused_with_its_line_and_text() {
    assert_refused("size\r\n1\r\n\r\n-2\r\n", None, "line 4 holds -2,");
    assert_refused("size\n1\n2\n1O\n", None, "line 4 holds 1O,");
    assert_refused("size\n1\n2\n+\n", None, "line 4 holds +,");
    assert_refused("size\n1\n2\n-ms\n", None, "line 4 holds -ms,");
    assert_refused("size\n1\n2\ninf\n", None, "line 4 holds inf,");
    assert_refused("id,size\na,1\nb,2\nc,3,4\n", Some("size"), "2 columns, but line 4 has 3");
    assert_refused("0\n0\n", None, "at least one size above 0");
    for empty in ["", "size\n", "[]"] {
        assert_refused(empty, None, "holds no numbers");
    }
    assert_refused(b"PK\x03\x04\x14\x00", None, "not a valid xlsx");
    assert_refused(b"\xfd7zXZ\0", None, "save it as CSV");
}

#[test]
fn input_past_a_limit_is_refused_with_it() {
    assert_refused("1".repeat(17 << 20), None, "past the limit of 16777216");
    assert_refused("[".repeat(200), None, "127");
}

#[test]
fn a_histogram_keeps_its_mean_and_says_what_its_buckets_hide() {
    let scrape = "t_seconds_bucket{le=\"0.1\"} 900\nt_seconds_bucket{le=\"1\"} 980\nt_seconds_bucket{le=\"+Inf\"} 1000\nt_seconds_sum 150\n";
    let scenario = crate::typed("--jobs scrape --load 0.5 --unit ms").with_file("scrape", scrape);
    let answer = hyperlb::solve(hyperlb::Policy::Jiq, &scenario).unwrap();
    assert_close(answer.mean_response.unwrap(), 150.0, 1e-12);
    assert!(answer.response_p90 <= Some(100.0) && answer.response_p99 > Some(1000.0));
    assert_eq!(
        (&answer.model["trace"]["samples"], &answer.model["trace"]["layout"]),
        (&json!(1000), &json!("prometheus"))
    );
    assert!(
        answer.warnings[0].contains("open, with 2.0% of the jobs above 1000 ms"),
        "{:?}",
        answer.warnings
    );
    assert!(
        answer.to_string().contains("lightly loaded")
            && answer.to_string().contains("the median from 0 to 100 ms")
    );
}

#[test]
fn a_doubt_about_the_file_reaches_every_answer() {
    let scenario = crate::typed("--jobs log --column rt").with_file("log", "rt=1\noops\nrt=3\n");
    let (loaded, monitor) = (scenario.clone().with(Flag::Load, 0.5), hyperlb::Monitor::default());
    let fleet = loaded.clone().with(Flag::Servers, 2).with(Flag::Horizon, 1000);
    let all = [
        hyperlb::fit(&scenario.clone().with(Flag::Phases, 1)).unwrap().warnings,
        hyperlb::capacity(&scenario.with(Flag::MaxQueue, 2).with(Flag::UpdateRate, 1)).unwrap().warnings,
        hyperlb::compare(&loaded, &monitor).unwrap().warnings,
        hyperlb::simulate(hyperlb::Policy::Random, &fleet, &monitor).unwrap().warnings,
    ];
    assert!(all.iter().all(|warnings| warnings[0].ends_with("line 2, oops")), "{all:?}");
}

#[test]
fn a_flag_that_a_file_cannot_honour_is_refused() {
    let cases: [(&[(Flag, &str)], &str); 4] = [
        (&[(Flag::StartColumn, "a")], "--end-column"),
        (&[(Flag::StartColumn, "a"), (Flag::EndColumn, "b"), (Flag::Column, "a")], "no --start-column"),
        (&[(Flag::Pattern, "(?<size>1)"), (Flag::Layout, "k6")], "no --pattern"),
        (&[(Flag::Column, "a"), (Flag::CountColumn, "b"), (Flag::TimeColumn, "b")], "no single arrivals"),
    ];
    for (flags, cause) in cases {
        let error = read_file("a,b\n1,2\n3,5\n", flags).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
