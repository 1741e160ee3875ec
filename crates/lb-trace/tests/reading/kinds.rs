//! The logs of proxies and the results of load testers, in their older and newer versions.

use crate::{any, arrivals, assert_reads, assert_refused, column, only, read, sizes};

#[test]
fn haproxy() {
    let line = |timers: &str| {
        format!(
            "192.0.2.1:4 [13/Mar/2024:23:58:04.000] web~ app/s1 {timers} 200 512 - - ---- 1/1/0/0/0 0/0 {{h|}} \"GET /a HTTP/1.1\"\n"
        )
    };
    let requests = ["0/3/1/46/50", "0/-1/-1/-1/9", "0/0/1/7/+8"].map(line).concat();
    let log = format!("Proxy web started.\n{requests}");
    assert_reads(&log, &any(), "haproxy 46 7 ms");
    let via_syslog = log.replace("192.0", "<134>Mar 13 23:58:04 lb haproxy[7]: 192.0");
    assert_reads(via_syslog, &only(column("Ta"), "path=/a"), "haproxy 50 9 8 ms");
    assert_reads(log.replace("512 - - ---- ", ""), &only(any(), "path=/a"), "haproxy 46 7 ms");
    assert_reads(&log, &column("TR"), "haproxy 0 0 0 ms");
    assert_reads(log + "a custom format \"GET /b HTTP/1.1\"\n", &any(), "haproxy 46 7 ms !");
    let tcp = "192.0.2.1:4 [13/Mar/2024:23:58:04.000] db db/s1 90/1/5007 212 -- 0/0/0/0/3 0/0\n";
    assert_reads(tcp, &any(), "haproxy 4916 ms");
    assert_reads(tcp, &column("Tt"), "haproxy 5007 ms");
    let streamed = line("2/30/1/5/900");
    assert!(sizes(&streamed, &any()).reading.warnings[0].contains("take the column Ta"));
    assert_reads(&streamed, &column("Td"), "haproxy 862 ms");
}

#[test]
fn envoy_and_istio() {
    let line = |middle: &str| {
        format!(
            "[2024-03-13T23:58:04.000Z] \"GET /a HTTP/2\" {middle} \"-\" \"a, b {{c}}\" \"id\" \"host\" \"192.0.2.1:80\"\n"
        )
    };
    let log = [
        "200 - 0 512 47 46",
        "503 UF,URX 0 91 3 -",
        "200 - via_upstream - \"-\" 0 135 4 2",
        "200 - \"-\" \"-\" 0 135 9 8",
    ]
    .map(line)
    .concat();
    assert_reads(&log, &any(), "envoy 46 2 8 ms !");
    assert_reads(&log, &only(column("duration"), "status=200"), "envoy 47 4 9 ms");
    assert_reads(line("200 - 0 512 900 5"), &any(), "envoy 5 ms !");

    let calls = [("inbound|80||", 40), ("outbound|80||db", 2)];
    let text = calls.map(|(cluster, time)| {
        line(&format!("200 - 0 5 {time} {time}")).replace('\n', &format!(" {cluster} -\n"))
    });
    assert_reads(text.concat(), &any(), "envoy 40 ms !");
    assert_reads(text.concat(), &only(any(), "upstream_cluster=out*"), "envoy 2 ms");
    assert_reads(&text[1], &any(), "envoy 2 ms");
    assert_reads(text.concat().replace("outbound|80||db", "PassthroughCluster"), &any(), "envoy 40 ms !");
    // A gateway's one probe is not its work, and a user's condition may choose calls.
    assert_reads(text[1].repeat(5) + &text[0], &any(), "envoy 2 2 2 2 2 40 ms !");
    assert_reads(text[0].clone() + &text[1].replace("GET", "PUT"), &only(any(), "method=PUT"), "envoy 2 ms");
    let json = calls
        .map(|(cluster, time)| format!("{{\"upstream_cluster\": \"{cluster}\", \"duration\": {time}}}\n"));
    assert_reads(json.concat(), &any(), "table 40 !");
}

#[test]
fn aws_load_balancers() {
    let line = |times: &str| {
        format!(
            "2024-03-13T23:58:04.000000Z lb 192.0.2.1:4 198.51.100.1:80 {times} 200 200 0 5 \"GET /a HTTP/1.1\" \"a \\\"b\\\" c\" - -"
        )
    };
    let lines = ["0.001 0.047 0.000", "-1 -1 -1", "0.000 1.234 0.000"].map(line);
    assert_reads(lines.join("\n"), &any(), "elb 0.047 1.234 s");
    let tcp = lines[0].replace("GET /a HTTP/1.1", "- - - ");
    assert_refused(&tcp, &any(), "only that to connect");
    assert_reads(format!("{tcp}\n{}", lines[2]), &any(), "elb 0.047 1.234 s !");
    let newer = format!(
        "h2 {}\nhttps {}\nh2 {} arn \"Root=1\" \"-\" \"-\" 0 2024-03-13T23:58:03Z \"forward\" \"-\" \"-\"\n",
        lines[0], lines[1], lines[2]
    );
    assert_reads(&newer, &any(), "alb 0.047 1.234 s");
    assert_eq!(arrivals(&newer, any()), [-0.047, -1.234]);
}

#[test]
fn w3c_logs_and_workloads() {
    let iis = "#Software: Microsoft Internet Information Services 10.0\n#Fields: date time sc-status time-taken\n2024-03-13 23:58:04 200 47\n\
               #Date: 2024-03-14\n#Fields: date time time-taken sc-bytes sc-status\n2024-03-14 00:00:04 5 900 200\n";
    assert_reads(iis, &any(), "w3c 47 5 ms");
    assert_eq!(arrivals(iis, any()), [0.0, 120.0]);
    let cloudfront =
        "#Version: 1.0\n#Fields: date time x-edge-location time-taken\n2024-03-13\t23:58:04\tA B\t0.082\n";
    assert_reads(cloudfront, &any(), "w3c 0.082 s");
    let tomcat = "#Fields: date time time-taken\n#Version: 2.0\n#Software: Apache Tomcat/9.0.1\n2024-03-13 23:58:04 0.082\n";
    assert_reads(tomcat, &any(), "w3c 0.082 s");
    let job = |run: i32| format!("  1 0 5 {run} 1{}\n", " -1".repeat(13));
    assert_reads(["; Version: 2.2\n;\n".to_owned(), job(47), job(-1), job(3)].concat(), &any(), "swf 47 3 s");
}

#[test]
fn k6() {
    let points = [
        ("http_reqs", 1),
        ("http_req_duration", 47),
        ("http_req_waiting", 40),
        ("iteration_duration", 900),
        ("http_req_duration", 5),
    ];
    let rows = points.map(|(metric, value)| format!("{metric},1710374284,{value}.000000,,200\n"));
    let csv = format!("metric_name,timestamp,metric_value,error_code,status\n{}", rows.concat());
    let json = points.map(|(metric, value)| {
        format!(r#"{{"type":"Metric","data":{{"name":"{metric}","type":"trend"}},"metric":"{metric}"}}
{{"type":"Point","data":{{"time":"2024-03-13T23:58:04.1+02:00","value":{value},"tags":{{"status":"200"}}}},"metric":"{metric}"}}"#)
    });
    for file in [csv, json.join("\n")] {
        assert_reads(&file, &only(any(), "status=200"), "k6 47 5 ms");
        assert_reads(&file, &column("http_req_waiting"), "k6 40 ms");
        assert_eq!(sizes(&file, &any()).reading.missing, 0);
        assert_refused(file.replace("http_req_duration", "ws_ping"), &any(), "iteration_duration or ws_ping");
    }
}

#[test]
fn jmeter() {
    let sum = "\"Number of samples in transaction : 2, number of failing samples : 0\"";
    let rows = [
        (50, "visit", sum),
        (30, "home", "OK"),
        (10, "home-0", "Found"),
        (20, "home-1", "OK"),
        (7, "cart", "OK"),
    ];
    let row = |(time, label, message)| {
        format!("1710374284000,{time},{label},200,{message},group 1-1,text,true,512\n")
    };
    let csv = rows.map(row).concat();
    let header = "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,bytes\n";
    assert_reads(format!("{header}{csv}"), &any(), "jmeter 10 20 7 ms");
    assert_reads(&csv, &any(), "jmeter 10 20 7 ms");
    assert_reads(format!("A title\n{}{csv}", header.to_uppercase()), &column("elapsed"), "jmeter 10 20 7 ms");
    assert_refused(format!("{header}{}", csv.lines().next().unwrap()), &any(), "every row is a transaction");

    let xml = format!(
        r#"<?xml version="1.0"?><testResults version="1.2"><sample t="50" lb="visit"><httpSample t="10" lb="a &amp; b"/>
<httpSample t="20" lb="c"><assertionResult><name>x</name></assertionResult></httpSample></sample><sample t="9" rm={sum}/></testResults>"#
    );
    assert_reads(&xml, &any(), "jmeter 10 20 ms");
    assert_reads(&xml, &only(any(), "lb=a & b"), "jmeter 10 ms");
    assert_reads(xml.replace("</testResults>", ""), &any(), "jmeter 10 20 ms !");
    let old = "<testResults><sampleResult timeStamp=\"1144371014619\" time=\"15\"/></testResults>";
    assert_reads(old, &any(), "jmeter 15 ms");
    assert_refused(format!("<testResults>{}", "<a>".repeat(200)), &any(), "the nesting is past");
    let long_text = format!("<testResults><a>{}", "x".repeat(17 << 20));
    assert_refused(long_text, &any(), "a tag or text in bytes is past");
}

#[test]
fn jmeter_with_other_settings() {
    let old =
        "timeStamp|time|label|responseCode|threadName|success\n03/13/04 08:21:42|1187|Home|200|T-1|true\n";
    assert_reads(old, &any(), "jmeter 1187 ms");
    assert_reads("2024/03/13 08:21:42.125,47,Home,200,OK,T 1-1,text,true,512\n", &any(), "jmeter 47 ms");
    let csv = |count: u32| format!("timeStamp,elapsed,label,SampleCount\n1710374284000,470,Home,{count}\n");
    let xml = |count: u32| format!(r#"<testResults><sample t="470" sc="{count}"/></testResults>"#);
    for file in [csv, xml] {
        assert_reads(file(1), &any(), "jmeter 470 ms");
        assert_refused(file(10), &any(), "adds up 10 samples");
    }
}

#[test]
fn gatling() {
    let versions = [
        "REQUEST\t\thome\t1710374284000\t1710374284047\tOK\t ",
        "REQUEST\t7\tgroup\thome\t1710374284000\t1710374284047\tKO\tstatus is 500",
        "REQUEST\tshop\t7\t\thome\t1710374284000\t1710374284047\tOK\t ",
        "shop\t7\tREQUEST\t\thome\t1710374284000\t1710374284001\t1710374284040\t1710374284047\tOK\t ",
    ];
    let start = "RUN\ta.B\tb\t1710374284000\t \t3.0\nGROUP\tg\t1710374284000\t1710374284900\t47\tOK\n";
    for line in versions {
        assert_reads(format!("{start}{line}\n"), &only(any(), "name=home"), "gatling 47 ms");
    }
    assert_refused(b"\0\0\0\0\x063.13.1\0", &any(), "binary format of Gatling");
}

#[test]
fn otlp() {
    let span = |more: &str, nanos: u64| {
        format!(
            r#"{{"name":"get",{more}"startTimeUnixNano":"1710374284000000000","endTimeUnixNano":"{}","events":[{{"name":"x"}}]}}"#,
            1_710_374_284_000_000_000 + nanos
        )
    };
    let file = |spans: [String; 2]| {
        let spans = spans.join(",");
        format!(r#"{{"resourceSpans":[{{"scopeSpans":[{{"scope":{{"name":"lib"}},"spans":[{spans}]}}]}}]}}"#)
    };
    let of_server = file([span(r#""kind":3,"#, 9), span(r#""kind":2,"parentSpanId":"ab","#, 47)]);
    assert_reads(format!("{of_server}\n{of_server}\n"), &any(), "otlp 47 47 ns");
    assert_reads(format!("```json\n{of_server}\n```\n"), &any(), "otlp 47 ns");
    assert_reads(of_server.replace(":2,", ":\"2\","), &any(), "otlp 47 ns");
    assert_reads(&of_server, &only(any(), "kind=3"), "otlp 9 ns");
    let of_roots = file([span(r#""parentSpanId":"ab","#, 9), span("", 47)]);
    assert_reads(of_roots.replace("scopeSpans", "instrumentationLibrarySpans"), &any(), "otlp 47 ns");
    let of_base64 =
        file([span(r#""parentSpanId":"AQ==","#, 9), span(r#""parentSpanId":"AAAAAAAAAAA=","#, 47)]);
    let of_tempo =
        of_base64.replace("scopeSpans", "instrumentationLibrarySpans").replace("resourceSpans", "batches");
    assert_reads(of_tempo, &any(), "otlp 47 ns");
}

#[test]
fn the_services_of_spans_are_told_apart() {
    let resource = |attribute: &str, nanos: u32| {
        let span = format!(
            r#"{{"kind":2,"startTimeUnixNano":"1710374284000000000","endTimeUnixNano":"17103742840000000{nanos}"}}"#
        );
        let host = r#"{"key":"host","value":{"stringValue":"a"}}"#;
        format!(
            r#"{{"resource":{{"attributes":[{{{attribute}}},{host}]}},"scopeSpans":[{{"spans":[{span}]}}]}}"#
        )
    };
    let resources = [
        resource(r#""key":"service.name","value":{"stringValue":"shop"}"#, 47),
        resource(r#""key":"zone","value":{"stringValue":"east"}"#, 20),
        resource(r#""value":{"stringValue":"stock"},"key":"service.name""#, 11),
    ];
    let file = format!(r#"{{"resourceSpans":[{}]}}"#, resources.join(","));
    assert_reads(&file, &any(), "otlp 47 20 11 ns !");
    assert_reads(&file, &only(any(), "service=shop"), "otlp 47 ns");
    assert_reads(&file, &only(any(), "service=stock"), "otlp 11 ns");
    assert_refused(&file, &only(any(), "service=cart"), "shop or stock");
}

#[test]
fn a_layout_can_be_named() {
    assert_refused("1\n2\n", &any().with_layout("nginx"), "there are prometheus");
    assert_refused("1\n2\n", &any().with_layout("haproxy"), "no line matches the layout haproxy");
    for layout in lb_trace::layouts() {
        assert_eq!(read("size\n1\n2\n", &any().with_layout(layout)).is_ok(), layout == "table", "{layout}");
    }
}
