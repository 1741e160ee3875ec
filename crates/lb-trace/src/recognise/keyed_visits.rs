//! The visits in a log that names its fields, as keys within lines or as JSON.

use crate::cells::Unit;
use crate::request::{Plan, Wanted};

/// Of each list, the first that the log has is taken. `ua` comes last, since it may also be a user agent.
const NGINX_TIMES: [&str; 2] = ["upstream_response_time", "urt"];
const NGINX_SERVERS: [&str; 3] = ["upstream_addr", "upstream", "ua"];
const NGINX_END: &str = "msec";

pub(super) fn plan(plan: &mut Plan, head: &str) {
    let has = |key: &&str| {
        let is_key = |(at, _): (usize, &str)| {
            !head[..at].ends_with(|letter: char| letter.is_alphanumeric() || "_?&".contains(letter))
                && head[at + key.len()..].trim_start_matches('"').starts_with(['=', ':'])
        };
        head.match_indices(key).any(is_key)
    };
    let is_required = plan.request.needs_visits();
    if let Some(time) = NGINX_TIMES.into_iter().find(has) {
        let has_own_times = plan.request.times.name().is_some() || plan.request.span.is_some();
        plan.visits.end = Some(NGINX_END).filter(|end| has(end) && !(has_own_times && is_required));
        (plan.visits.server, plan.visits.proxy) = (NGINX_SERVERS.into_iter().find(has), Some("nginx"));
        if is_required {
            plan.default_sizes(time);
            plan.set_unit(Unit::SECOND, &NGINX_TIMES);
            plan.request.times = plan.visits.end.map_or(plan.request.times.clone(), |_| Wanted::Nothing);
        }
    } else if ["upstream_host", "upstream_service_time", "start_time"].iter().all(has) && is_required {
        plan.default_sizes("upstream_service_time");
        plan.set_unit(Unit::MILLISECOND, &["upstream_service_time", "duration"]);
        plan.usual_times = Some("start_time");
        (plan.visits.server, plan.visits.pool, plan.visits.proxy) =
            (Some("upstream_host"), Some("upstream_cluster"), Some("envoy"));
    }
}
