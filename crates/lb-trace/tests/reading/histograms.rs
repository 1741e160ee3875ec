//! Buckets and their means.

use lb_trace::{Bucket, Request, Wanted, Weights};

use crate::{any, assert_refused, column, only, sizes};

/// `expected` has each bucket as `low-high:count`, then the mean and the unit.
#[track_caller]
fn assert_buckets(file: &str, request: &Request, expected: &str) {
    let sizes = sizes(file, request);
    let Weights::Histogram(histogram) = sizes.weights else { panic!("{sizes:?}") };
    let text = |Bucket { low, high, count, .. }| format!("{low}-{high}:{count} ");
    let buckets: String = histogram.buckets.into_iter().map(text).collect();
    let unit = sizes.series.unit.map_or("-", |unit| unit.name());
    assert_eq!(format!("{buckets}{:?} {unit}", histogram.mean), expected);
}

const SCRAPE: &str = r#"# TYPE up gauge
up 1
# TYPE rpc_seconds histogram
rpc_seconds_bucket{route="a,\"}",le="0.5"} 3 1710374284000
rpc_seconds_bucket{route="a,\"}",le="+Inf"} 4
rpc_seconds_sum{route="a,\"}"} 3
rpc_seconds_count{route="a,\"}"} 4
rpc_seconds_bucket{le="0.5", route="b",} 1.0e0 # {trace_id="x"} 0.2
rpc_seconds_bucket{le="2", route="b",} 4.0
{"rpc_seconds_bucket",le="+Inf", route="b"} 4.0
rpc_seconds_sum{route="b"} 5
rpc_seconds_created{route="b"} 1.7e9
# EOF
"#;

#[test]
fn prometheus() {
    assert_buckets(SCRAPE, &any(), "0-0.5:4 0.5-2:3 0.5-inf:1 Some(1.0) s");
    assert_buckets(SCRAPE, &only(column("rpc_seconds_bucket"), "route=b"), "0-0.5:1 0.5-2:3 Some(1.25) s");
    let two = format!("{SCRAPE}size_bytes_bucket{{le=\"9\"}} 1\nsize_bytes_bucket{{le=\"+Inf\"}} 1\n");
    assert_refused(&two, &any(), "several columns");
    assert_buckets(&two, &column("size_bytes"), "0-9:1 None -");

    assert_refused(SCRAPE.repeat(2), &any(), "one scrape");
    assert_refused(SCRAPE.replace("} 4.0\n{", "} 0\n{"), &any(), "counts that fall");
    assert_refused(SCRAPE.lines().take(9).collect::<Vec<_>>().join("\n"), &any(), "cut off");
    assert_refused(SCRAPE, &only(any(), "path=b"), "no column path");
    assert_refused(SCRAPE, &any().with_times(Wanted::TheOnly), "no arrival times");
    assert_refused("# TYPE up gauge\nup 1\n", &any(), "no histogram");
    let summary = "# TYPE t summary\nt{quantile=\"0.5\"} 1\nt{quantile=\"0.9\"} 2\nt_sum 9\n";
    assert_refused(summary, &any(), "t has quantiles and no buckets");
}

#[test]
fn hdrhistogram() {
    let text = "  Value Percentile TotalCount 1/(1-Percentile)\n\n 1.000 0.000000 1 1.00\n 4.000 0.500000 5 2.00\n 4.000 0.550000 5 2.22\n\
                9.000 1.000000 10\n#[Mean    =        5.100, StdDeviation   =        2.000]\n#[Max = 9.000, Total count = 10]\n";
    assert_buckets(text, &any(), "1-1:1 1-4:4 4-9:5 Some(5.1) -");
    let wrk2 = format!(
        "Running 30s test\n 50.000%  4.00ms\n  Detailed Percentile spectrum:\n{text}  10 requests in 30s\n"
    );
    assert_buckets(&wrk2, &any(), "1-1:1 1-4:4 4-9:5 Some(5.1) ms");
    assert_refused(wrk2.repeat(2), &any(), "several columns");
    let csv = "\"Value\",\"Percentile\",\"TotalCount\",\"1/(1-Percentile)\"\n1.000,0.0,1,1.00\n9.000,1.0,10,Infinity\n";
    assert_buckets(csv, &column("Value"), "1-1:1 1-9:9 None -");
    assert_buckets(&csv.replace("Value", "Value(ms)"), &any(), "1-1:1 1-9:9 None ms");
    assert_refused(text.lines().take(4).collect::<Vec<_>>().join("\n"), &any(), "ends before");
    let interval_log = "#[Histogram log format version 1.3]\n0.1,1.0,2.7,HISTFAAAAEV42pNpmSz\n";
    assert_refused(interval_log, &any(), "interval log");
}

#[test]
fn fortio() {
    let histogram = r#"{"Count":N,"Avg":0.15,"Data":[{"Start":0.1,"End":0.2,"Percent":100,"Count":N}]}"#;
    let [durations, sizes] = ["7", "2"].map(|count| histogram.replace('N', count));
    let result = format!(
        r#"{{"DurationHistogram":{durations},"ErrorsDurationHistogram":{{"Count":0,"Data":null}},"Sizes":{sizes}}}"#
    );
    assert_buckets(&result, &any(), "0.1-0.2:7 Some(0.15) s");
    assert_buckets(&result, &column("Sizes"), "0.1-0.2:2 Some(0.15) -");
    assert_refused(&result[..90], &any(), "not a valid Fortio result");
}

#[test]
fn a_prometheus_query_is_read_if_it_is_a_histogram_at_one_instant() {
    let reply = |kind: &str, result: &str| {
        format!(r#"{{"status":"success","data":{{"resultType":"{kind}","result":[{result}]}}}}"#)
    };
    let classic = [("0.1", 3), ("0.5", 7), ("+Inf", 7)]
        .map(|(bound, count)| format!(r#"{{"metric":{{"le":"{bound}"}},"value":[1.7e9,"{count}"]}}"#));
    let native = r#"{"metric":{"__name__":"rpc_seconds"},"histogram":[1.7e9,{"count":"5","sum":"10","buckets":[[0,"1","2","4"],[0,"4","8","1"]]}]}"#;
    assert_buckets(&reply("vector", &classic.join(",")), &any(), "0-0.1:3 0.1-0.5:4 None -");
    assert_buckets(&reply("vector", native), &any(), "1-2:4 4-8:1 Some(2.0) s");
    assert_refused(reply("vector", native), &column("histogram.count"), "its buckets are read");
    let quantiles = r#"{"metric":{},"values":[[1.7e9,"0.2"],[1.8e9,"0.3"]]}"#;
    assert_refused(reply("matrix", quantiles), &column("data.result.values.2"), "Prometheus query result");
}

#[test]
fn the_histograms_of_nighthawk_and_vegeta() {
    let nighthawk =
        r#"{"DurationHistogram": {"Count": "9", "Data": [{"Start": 0.1, "End": 0.2, "Count": "9"}]}}"#;
    assert_buckets(nighthawk, &any(), "0.1-0.2:9 None s");
    let vegeta = "Bucket         #  %       Histogram\n[0s,    2ms]   6  60.00%  ######\n[2ms,   1.5s]  4  40.00%  ####\n[1.5s,  +Inf]  0  0.00%\n";
    assert_buckets(vegeta, &any(), "0-2:6 2-1500:4 None ms");
}
