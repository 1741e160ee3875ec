//! Statistics of many requests, which must not pass for the sizes of single ones.

use lb_trace::Error;

use crate::{any, assert_reads, assert_refused, column, read};

#[test]
fn the_report_of_a_load_tester_is_refused_with_its_percentiles() {
    let reports = [
        "Summary:\n  Fastest:\t0.01 secs\n  Requests/sec:\t9.5\n\nLatency distribution:\n  50%% in 0.0200 secs\n  99%% in 0.4000 secs\n",
        "Summary:\n  Requests/sec:\t9.5\n\nResponse time distribution:\n  50.00% in 20.0000 ms\n  99.00% in 0.4 secs\n\nLater:\n 99.9% in 9 secs\n",
        "  Thread Stats   Avg\n    Latency   31.2ms\n  Latency Distribution\n     50%   20.00ms\n     99%  400.00ms\nRequests/sec:  9.5\n",
        "Percentage of the requests served within a certain time (ms)\n  50%     20\n  99%    400\n 100%    900 (longest request)\n",
        "Requests      [total, rate]   30, 5.0\nLatencies     [min, mean, 50, 99, max]  1ms, 31ms, 20ms, 400ms, 1.2s\nBytes In  [total, mean]  6, 2\n",
        r#"{"latencies":{"mean":31000000,"50th":20000000,"99th":400000000},"status_codes":{"200":30}}"#,
        r#"{"responseTimeHistogram":{"0.01":1},"latencyPercentiles":{"p50":0.02,"p99":0.4},"rps":{"percentiles":{"p90":9.5}}}"#,
        "  http_req_duration....: avg=31ms med=20ms max=1s p(99)=400ms\n  http_req_sending.....: avg=1µs p(90)=2µs\n",
    ];
    for report in reports {
        let Err(Error::Summary { percentiles, .. }) = read(report, &column("avg")) else {
            panic!("{report}")
        };
        assert_eq!(percentiles.as_deref(), Some("p50=20ms,p99=400ms"), "{report}");
    }
}

#[test]
fn a_column_of_percentiles_or_averages_is_not_one_of_jobs() {
    for name in [
        "p99",
        "latency_p95_ms",
        "time 99th",
        "latencyP95",
        "tp99",
        "perc95(time)",
        "upper_90",
        "Maximum",
        "Median",
        "histogram_quantile(0.9)",
    ] {
        assert_refused(format!("host,{name}\na,5\nb,3\n"), &any(), "a percentile of many requests");
    }
    let averages = "route,Average,Count\na,5,100\nb,3,7\n";
    assert_refused(averages, &column("Average"), "an average of many requests");
    assert_reads(averages, &column("Average").with_counts("Count"), "table 5 3 !");
    assert_reads(averages, &column("Average").with_layout("table"), "table 5 3");
    assert_refused(
        "avgLatency,requestCount\n5,100\n3,7\n",
        &column("avgLatency"),
        "an average of many requests",
    );
    assert_reads("host,rate(t_sum[5m]) / rate(t_count[5m])\na,5\nb,3\n", &any(), "table 5 3 !");
    assert_reads("host,avg\na,5\nb,3\n", &any(), "table 5 3 !");
    assert_reads("max_tokens,p2\n5,1\n3,1\n", &column("max_tokens"), "table 5 3");
}

#[test]
fn a_series_of_percentiles_or_averages_is_not_one_of_jobs() {
    let cloud_watch =
        r#"{"MetricDataResults": [{"Label": "TargetResponseTime p99", "Values": [0.5, 0.25]}]}"#;
    assert_refused(cloud_watch, &column("Values"), "a percentile of many requests");
    assert_refused("Series;Value\np50;3\np99;5\n", &any(), "a percentile of many requests");
    assert_refused("metric,value\napi.upper_90,3\napi.upper_90,5\n", &any(), "a percentile of many requests");
    assert_reads("Series,Value\nAverage,5\nAverage,3\n", &any(), "table 5 3 !");
    assert_reads("label,ms\n/median,5\n/median,3\n", &any(), "table 5 3 ms");
    assert_reads("label,ms\nmedian,5\nsearch,3\n", &any(), "table 5 3 ms");
}
