//! What must hold for every policy, so that a new one is tested as soon as it is listed.

use hyperlb::{Answer, Cause, Error, Flag, Monitor, Policy, Scenario};

use crate::typed;

/// A valid value for each flag that a policy may take.
fn example(flag: Flag) -> Option<&'static str> {
    Some(match flag {
        Flag::Servers => "4",
        Flag::Speeds => "4x1",
        Flag::Slots => "4x2",
        Flag::Load => "0.5",
        Flag::Cooldowns => "1,1,1",
        Flag::Timer | Flag::QueueTimeout => "exp",
        Flag::CompletionProb | Flag::Central => "0.1",
        Flag::Horizon => "20",
        Flag::Unit => "s",
        Flag::Event => "down:at=5,for=5",
        // These need more than an event, and have their own tests.
        Flag::SlowStart | Flag::EjectAfter => return None,
        // Another flag above says the same, or these are the same for all policies.
        Flag::ArrivalRate | Flag::Rps | Flag::UpdateRate | Flag::UpdateInterval | Flag::Precision => {
            return None;
        }
        Flag::Jobs | Flag::Log | Flag::Arrivals | Flag::Threads => return None,
        // These have exact answers only alone, and their own tests.
        Flag::Clients | Flag::Scaling | Flag::Timeout | Flag::Retries | Flag::ServerLimit => return None,
        _ if flag.value_name().is_none() => "true",
        _ => flag.words().first().unwrap_or(&"2"),
    })
}

/// The answer with every flag set that `command` takes, as its own errors list them.
fn with_all_flags(command: impl Fn(&Scenario) -> Result<Answer, Error>) -> (Scenario, Answer) {
    let with = |scenario: Scenario, flag: &Flag| match example(*flag) {
        Some(value) => scenario.with(*flag, value),
        None => scenario,
    };
    let mut required = Scenario::new();
    let accepted = loop {
        match command(&required.clone().with(Flag::TotalSlots, 1)) {
            Err(Error::Missing { any_of, .. }) => required = with(required, &any_of[0]),
            Err(Error::Invalid { cause: Cause::NotHonoured { accepted, .. }, .. }) => break accepted,
            other => panic!("{required}: {other:?}"),
        }
    };
    let scenario = accepted.iter().fold(Scenario::new(), with);
    (scenario.clone(), command(&scenario).unwrap())
}

#[test]
fn every_flag_that_a_policy_takes_is_repeated_in_its_answer() {
    for &policy in Policy::ALL {
        let solve = |scenario: &Scenario| match policy {
            Policy::LeastWork => hyperlb::solve(policy, &scenario.clone().with(Flag::Workers, 1)),
            _ => hyperlb::solve(policy, scenario),
        };
        let solved = (policy != Policy::PeakEwma).then(|| with_all_flags(solve));
        let simulated = with_all_flags(|scenario| hyperlb::simulate(policy, scenario, &Monitor::default()));
        for (scenario, answer) in solved.into_iter().chain([simulated]) {
            for flag in Flag::ALL.iter().filter(|&&flag| scenario.get(flag).is_some()) {
                assert!(
                    answer.model.contains_key(&flag.name().replace('-', "_")),
                    "{policy} leaves out {flag}"
                );
            }
            let heading = answer.to_string().lines().next().unwrap().to_owned();
            let label = policy.label(&answer.model);
            assert!(heading.ends_with(&label), "{heading}");
            assert_eq!(Policy::named(&label, &scenario).unwrap(), (policy, scenario));
        }
    }
}

#[test]
fn every_name_parses_to_its_own_policy_or_flag() {
    assert!(Policy::ALL.iter().all(|policy| policy.name().parse::<Policy>().unwrap() == *policy));
    assert!(Flag::ALL.iter().all(|flag| flag.name().parse::<Flag>().unwrap() == *flag));
}

#[test]
fn the_names_that_proxies_use_are_known() {
    for (name, policy) in [
        ("least_conn", Policy::LeastConnections),
        ("leastconn", Policy::LeastConnections),
        ("LEAST_REQUEST", Policy::LeastRequest),
        ("p2c", Policy::LeastRequest),
        ("power-of-two", Policy::JsqD),
        ("central-queue", Policy::SharedQueue),
        ("ewma", Policy::PeakEwma),
        ("poll", Policy::Push),
    ] {
        assert_eq!(name.parse::<Policy>().unwrap(), policy);
    }
}

#[test]
fn cooldowns_of_a_longer_queue_are_simulated_as_they_are_solved() {
    for pauses in ["0.3,0.5,0.2,1.5,1", "0,0.4,0.1,2/1,0,1.2/0.3,0.8/0.6"] {
        let question = typed(&format!("--servers 6 --load 0.8 --cooldowns {pauses}"));
        let exact = hyperlb::solve(Policy::Cooldown, &question).unwrap();
        let simulated = hyperlb::simulate(Policy::Cooldown, &question, &Monitor::default()).unwrap();
        assert_eq!((simulated.max_queue, simulated.longest_queue), (exact.max_queue, exact.max_queue));
        let (exact, found) = (serde_json::json!(exact), serde_json::json!(simulated));
        for key in ["loss_probability", "messages_per_job", "mean_jobs_ahead", "wait_probability"] {
            let error = (found[key].as_f64().unwrap() - exact[key].as_f64().unwrap()).abs();
            assert!(error < 2.5 * simulated.half_width(key).unwrap(), "{key}: {simulated}");
        }
    }
}
