//! Whether a question is within what is known exactly.

use crate::cause::Fault;
use crate::flags::Flag;
use crate::policies::{Policy, retries};
use crate::question::{Arrivals, Clients, Dispatch, Feature, Fleet, Question, QueueLimit, Theory};
use crate::settings::{Error, Reader, Scenario};

/// Flags that only give a size. They make no [`Feature`], and a solver takes larger values than a simulation does.
const SIZES: &[Flag] = &[Flag::Servers, Flag::Slots, Flag::Budget, Flag::UpdateRate, Flag::UpdateInterval];

/// `scenario` without the flags that only spell out what the theory assumes, such as `--dispatchers 1`.
///
/// # Errors
///
/// [`Error::NoExactAnswer`] if one of them says anything else.
pub(crate) fn within_theory(policy: Policy, scenario: &Scenario) -> Result<Scenario, Error> {
    let mut needs = policy.about().needs;
    let refusal = |reason| Error::NoExactAnswer { reason, command: policy.simulate_command(scenario) };
    if !needs.has_theory {
        return Err(refusal(policy.to_string()));
    }
    // A queue limit that the policy requires is one of those sizes too.
    if needs.queue_limit == QueueLimit::Required {
        needs.queue_limit = QueueLimit::None;
    }

    // The flags are read as for a simulation, but with no file of arrivals and no proxy.
    let rest = scenario.without(SIZES);
    let mut reader = Reader::new(&rest, policy).seeking(SIZES);
    let mut features: Vec<Feature> = Feature::of(
        &Fleet::read(&mut reader, &needs)?,
        &Dispatch::read(&mut reader, &needs)?,
        &Clients::read(&mut reader, &needs)?,
    )
    .collect();
    features.extend(scenario.has(&[Flag::Clients]).then_some(Feature::ClosedLoop));
    features.extend(Arrivals::read_feature(&mut reader)?);
    let incidents =
        [Flag::Event, Flag::Step, Flag::EjectAfter].into_iter().filter(|&flag| scenario.has(&[flag]));
    features.extend(incidents.map(Feature::Incidents));
    features.extend(scenario.has(&[Flag::Proxy]).then_some(Feature::Proxy));

    let mut beyond: Vec<Flag> =
        features.into_iter().filter(|feature| !feature.is_solved(&needs)).map(Feature::flag).collect();
    beyond.extend(needs.simulated_options.iter().filter(|&&flag| scenario.has(&[flag])));
    for &flag in needs.simulated_switches {
        beyond.extend(reader.switch(flag)?.then_some(flag));
    }
    match beyond.into_iter().min() {
        Some(flag) => Err(refusal(format!("{policy} with {}", scenario.only(|other| other == flag)))),
        None => {
            Ok(scenario.without(&reader.asked().filter(|flag| flag.is_for_simulation()).collect::<Vec<_>>()))
        }
    }
}

/// Refuses a `question` with a feature that the solver would ignore, before any time goes into a fit.
pub(super) fn check(policy: Policy, question: &Question) -> Result<(), Fault> {
    let (needs, has) = (&policy.about().needs, |feature| question.features().any(|own| own == feature));
    let is_of_service = |feature| {
        matches!(feature, Feature::Speeds | Feature::Discipline | Feature::WorkersWithShapedSizes(_))
    };
    let reason = match question.features().find(|feature| !feature.is_solved(needs)) {
        None if has(Feature::Speeds)
            && needs.theory == Theory::Limit
            && !question.features().all(is_of_service) =>
        {
            "a fleet with --speeds and with limits, time-outs, a closed loop or --scaling"
        }
        None if has(Feature::Modulation)
            && [Feature::BacklogLimit, Feature::Impatience].into_iter().any(has) =>
        {
            "a queue with modulated --arrivals that can lose jobs"
        }
        None if let Some(reason) = retries::beyond_theory(question).filter(|_| question.fails_tries()) => {
            reason
        }
        None => return Ok(()),
        Some(Feature::WorkersWithShapedSizes(_)) => "a server with several workers and --jobs other than exp",
        Some(feature) => feature.flag().name(),
    };
    Err(Fault::NoExactAnswer { policy: policy.name(), reason })
}
