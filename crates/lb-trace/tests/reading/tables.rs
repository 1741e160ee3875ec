//! No line that could be a record is dropped without a word, and no column is taken that cannot be sizes.

use lb_trace::{Error, Weights};

use crate::{any, assert_reads, assert_refused, column, only, read, sizes};

#[test]
fn a_row_may_start_as_a_comment_does() {
    assert_reads("channel,size\n#general,1\ndm,2\n//cdn/a,3\n", &column("size"), "table 1 2 3");
    assert_reads("#a,1\n#b,2\n", &any(), "table 1 2");
    assert_reads("#id,size\n#12,1\n#13,2\n", &column("size"), "table 1 2");
    assert_reads("# a remark\n#Version: 1.0\nid,size\na,1\n# another\nb,2\n", &any(), "table 1 2");
}

#[test]
fn a_skipped_line_that_could_be_a_job_is_named() {
    for file in ["id,size\n7,1\n#8,5\n9,2\n", "id,size\na,1\n# b,5\nc,2\n", "id,size\na,1\nc,2\nTotal,3\n"] {
        assert_reads(file, &column("size"), "table 1 2 !");
    }
    let warnings = sizes("1\n#5\n2\n", &any()).reading.warnings;
    assert!(warnings[0].ends_with("line 2, #5"), "{warnings:?}");
}

#[test]
fn a_failed_formula_is_no_header_and_no_comment() {
    for error in ["#DIV/0!", "#WERT!", "#NAME?", "#SPILL!", "Err:502"] {
        assert_refused(format!("{error}\n1\n2\n"), &any(), error);
        assert_refused(format!("size,id\n1,a\n{error},b\n"), &column("size"), error);
    }
    assert_eq!(sizes("#N/A\n1\n2\n", &any()).reading.missing, 1);
}

#[test]
fn a_first_row_with_a_bad_size_is_refused_like_any_other() {
    for size in ["inf", "+Inf", "-Infinity", "∞"] {
        assert_refused(format!("ms\n{size}\n1\n2\n"), &any(), size);
        assert_refused(format!("id,ms\na,{size}\nb,1\nc,2\n"), &any(), size);
    }
    for size in ["timeout", "about 3", "３６"] {
        assert_refused(format!("service,ms\napi,{size}\nweb,1\napi,2\n"), &any(), size);
    }
    assert_reads("request,time\nservice,size\napi,1\napi,2\n", &any(), "table 1 2");
    assert_reads("name,size\nname,1\nrank,2\n", &any(), "table 1 2");
}

#[test]
fn rows_of_uneven_width_are_read_unless_their_cells_have_moved() {
    assert_reads("a 1 x\nb 2 x\nc 3 x y z\nd 4 x y z\ne 5 x y z\n", &column("2"), "table 1 2 3 4 5 !");
    assert_reads("id,size,note\na,1\nb,2,x,y\nc,3,z\n", &column("size"), "table 1 2 3 !");
    assert_refused("id,size,note\na,1,x\nb,2,5,x\nc,3,z\n", &column("size"), "line 3 has 4");
    assert_refused("id,size\na,1\nb,2,5\nc,3\n", &column("size"), "line 3 has 3");
}

#[test]
fn quotes_may_be_escaped_or_stray() {
    let escaped = "note,size\n\"say \\\"a\\\", b\",1\n\"5\\\"\",2\n\"C:\\dir\\\",3\n\"x\\\"\"y\",4\n";
    assert_reads(escaped, &column("size"), "table 1 2 3 4");
    assert_reads("\"a \\\"b\\\" c\" 1\n\"d\" 2\n", &column("2"), "table 1 2");
    assert_reads("note\tsize\n\"open\t1\nb\t2\n12\" x\t3\n\"again\t4\n", &column("size"), "table 1 2 3 4");
    assert_reads("id\tnote\tsize\na\t\"two\nlines\"\t1\nb\tx\t2\n", &column("size"), "table 1 2");
    assert_refused("note,size\n\"open,1\nb,2\n\"again,3\n", &column("size"), "line 2 is not closed");
}

#[test]
fn a_lone_sign_of_windows_1252_is_not_chinese() {
    assert_reads(b"id,latency (\xb5s)\na,1\nb,2\n", &column("latency (µs)"), "table 1 2 us");
}

#[test]
fn conditions_counts_and_spans() {
    let file = "path,status,size,n\n/a,200,1,3\n/b,500,bad,1\n/c,204,2,\"1,000\"\n/health,200,9,1\n";
    assert_reads(file, &only(column("size"), "status=200,status=204.0,path!=/health"), "table 1 2");
    let counted = sizes(file, &only(column("size"), "status!=500").with_counts("n"));
    assert_eq!((counted.weights, counted.reading.excluded), (Weights::Counts(vec![3.0, 1000.0, 1.0]), 1));
    assert_refused(file, &only(column("size"), "status=404"), "status is 200, 204 or 500");
    assert_refused(file, &only(column("size"), "code=200"), "no column code");
    assert_refused(file, &column("status").with_counts("size"), "line 3 holds bad, but a count");
    let malformed = ["status", "size>=3", "a==b", "=1"];
    assert!(malformed.iter().all(|text| text.parse::<lb_trace::Conditions>().is_err()));

    let json = r#"{"runs": [{"size": 1, "ok": true}, {"ok": false, "size": "x"}, {"size": 2, "ok": true}, {"ok": true}]}"#;
    let kept = sizes(json, &only(column("size"), "ok=true"));
    assert_eq!((kept.series.values, kept.reading.missing, kept.reading.excluded), (vec![1.0, 2.0], 1, 1));

    let span = any().with_span("a", "b");
    assert_reads("a,b\n1710374284.047,1710374284.094\n1710374285,\n", &span, "table 0.047 s");
    assert_reads("a,b\n1710374284000000001,1710374284000000004\n", &span, "table 3 ns");
    assert_reads("a,b\n3/4/2024 23:59:00,3/5/2024 00:01:00\n", &span, "table 120 s");
    assert_refused("a,b\n5,7\n5,4\n", &span, "on line 3 the end, 4, is before the start, 5");
}

#[test]
fn a_column_that_cannot_be_sizes_is_refused() {
    let rows = |row: fn(u64) -> String| (1..30).map(row).collect::<String>();
    let cases = [
        (format!("end\n{}", rows(|n| format!("{}\n", 1_710_374_284_000 + n * n % 17))), "end", "Unix times"),
        (format!("total_ms\n{}", rows(|n| format!("{}\n", n * n))), "total_ms", "running total"),
        (format!("timestamp,spent\n{}", rows(|n| format!("{n},{}\n", n * n))), "spent", "running total"),
        ("le,count\n1,50\n2,30\n5,15\n10,5\n".to_owned(), "le", "count in count"),
        ("le,count\n1,50\n2,30\n5,15\n10,5\n".to_owned(), "count", "count in count"),
        ("ms,frequency\n7,50\n2,30\n5,15\n10,5\n".to_owned(), "ms", "count in frequency"),
        ("metric,value\nlatency,5\nbytes,900\n".to_owned(), "value", "mixes the metrics bytes and latency"),
        ("percentile,ms\n50,5\n99,90\n".to_owned(), "ms", "summary"),
        ("GET /a 200\nGET /b 404\n".to_owned(), "3", "status codes"),
    ];
    for (file, name, cause) in cases {
        assert_refused(&file, &column(name), cause);
        assert!(read(&file, &column(name).with_layout("table")).is_ok());
    }
    assert_refused("le,count\n1,50\n2,80\n5,95\n", &column("le").with_counts("count"), "running totals");
    let doubts = |file: String| sizes(file, &any()).reading.warnings.len();
    assert_eq!(doubts(rows(|n| format!("{}\n", 9 * n + n % 5))), 1);
    assert_eq!(doubts(rows(|n| format!("{}\n", n * n * n))), 0);
    let long_durations = "took_ns\n1500000000\n3000000000\n900000000\n";
    assert_reads(long_durations, &any(), "table 1500000000 3000000000 900000000 ns");
}

#[test]
fn a_summary_gives_its_percentiles() {
    let locust = "Type,Name,Request Count,Average Response Time,Requests/s,50%,66%,99%,99.9%,100%\n\
                  GET,/a,5,9,1,8,9,30,31,31\n,Aggregated,9,12,2,10,10,40,55,55\n";
    let jmeter = "Label,# Samples,Average,Median,90% Line,99% Line\nTOTAL,9,12,10,25,40\n";
    for (file, expected) in [(locust, "p50=10ms,p99=40ms,p99.9=55ms"), (jmeter, "p50=10ms,p90=25ms,p99=40ms")]
    {
        let Err(Error::Summary { percentiles, .. }) = read(file, &any()) else { panic!("{file}") };
        assert_eq!(percentiles.as_deref(), Some(expected));
    }
    assert_reads("took,p50,p99\n5,1,9\n6,1,9\n", &column("took"), "table 5 6");
}

#[test]
fn an_empty_cell_and_a_date_with_a_space_do_not_move_the_columns_of_tabs() {
    let file = "at\ttook\tremark\n2024-03-13 08:21:40\t10\t\n2024-03-13 08:21:41\t20\t\n";
    assert_reads(file, &column("took"), "table 10 20");
}
