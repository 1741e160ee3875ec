//! The names of the kinds of file. They are apart from `recognise::kinds` because an error message lists them.

/// The names of the kinds of file, for [`Request::with_layout`](crate::Request::with_layout).
pub fn layouts() -> impl Iterator<Item = &'static str> {
    "prometheus hdrhistogram fortio vegeta k6 jmeter gatling otlp haproxy envoy alb elb w3c swf table"
        .split(' ')
}
