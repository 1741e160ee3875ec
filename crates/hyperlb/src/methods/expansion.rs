//! What `solve` adds to the limit of a policy with smooth rates: its 1/N term, and its course through time.

use cavity::tagged::{self, Server, Shares, Transient};
use lb_numerics::require;
use lb_sim::{Step, Trouble};

use crate::answer::{Figures, Inputs, Measure, Refined, Timeline, Topic};
use crate::cause::{Blame, Fault};
use crate::flags::Flag;
use crate::policies::{Policy, Rule, Sampling};
use crate::question::{Case, Clock, Event, Feature, Incidents, times};
use crate::settings::{Error, Reader, Scenario, parse};

const TIMELINE_FLAGS: &[Flag] = &[Flag::Horizon, Flag::Step, Flag::Warmup, Flag::Event];
const USUAL_STEPS: f64 = 50.0;
const MOST_STEPS: f64 = 10_000.0;

/// The 1/N term is left out if more pairs of a length and a phase than this have a chance above [`RARE`]. It would take seconds.
const MOST_STATES: usize = 400;
const RARE: f64 = 1e-10;

#[derive(Default)]
pub(crate) struct Expansion {
    servers: Option<u64>,
    course: Option<Course>,
}

struct Course {
    duration: f64,
    step: f64,
    /// The time since the servers were empty, unless that was long ago.
    warmup: Option<f64>,
    incidents: Incidents,
}

impl Expansion {
    /// Also gives the rest of the `scenario`, which is that of the limit.
    pub(crate) fn read(policy: Policy, scenario: &Scenario) -> Result<(Self, Scenario), Error> {
        let (mut expansion, mut rest) = (Self::default(), scenario.clone());
        let mut reader = Reader::new(scenario, policy);
        if policy == Policy::JsqD {
            expansion.servers = reader.optional(Flag::Servers, parse::count(closed_net::MAX_SERVERS))?;
            // A rate of arrivals is shared among the servers, but a load needs none.
            rest = if scenario.has(&[Flag::Load]) { rest.without(&[Flag::Servers]) } else { rest };
        }
        if [Policy::JsqD, Policy::Random].contains(&policy) && scenario.has(TIMELINE_FLAGS) {
            expansion.course = Course::read(&mut reader, policy)?;
            rest = if expansion.course.is_some() { rest.without(TIMELINE_FLAGS) } else { rest };
        }
        Ok((expansion, rest))
    }

    /// Adds to the `figures` of the limit.
    pub(crate) fn complete(
        &self,
        policy: Policy,
        rule: &dyn Rule,
        case: &Case,
        mut figures: Figures,
    ) -> Result<Figures, Fault> {
        let Some(sampling) = rule.sampling() else { return Ok(figures) };
        let is_plain = case.question.features().all(|feature| feature == Feature::Speeds)
            && case.question.fleet.most_workers() == 1;
        if let Some(course) = &self.course {
            if !is_plain {
                let reason = "a timeline with workers, limits, time-outs or another --discipline";
                return Err(Fault::NoExactAnswer { policy: policy.name(), reason });
            }
            figures.timeline = Some(course.follow(case, sampling)?);
        }
        figures.refined =
            self.servers.filter(|_| is_plain).and_then(|servers| refined(case, sampling, servers, &figures));
        Ok(figures)
    }

    pub(crate) fn describe(&self, inputs: &mut Inputs) {
        self.servers.into_iter().for_each(|servers| inputs.set(Flag::Servers, servers));
        let Some(Course { duration, step, warmup, incidents }) = &self.course else { return };
        inputs.incidents(incidents, None);
        inputs.set(Flag::Horizon, *duration);
        inputs.set(Flag::Step, *step);
        warmup.iter().for_each(|&warmup| inputs.set(Flag::Warmup, warmup));
        let start = match *warmup {
            None => "in the long-run state".to_owned(),
            Some(0.0) => "with empty servers".to_owned(),
            Some(time) => format!("{} after the servers were empty", inputs.time(time)),
        };
        inputs.say(
            Topic::Method,
            "Timeline",
            format!("it starts {start}; all other figures are those of the long run, with no event"),
        );
    }
}

/// The rule of a tagged server, for jobs that arrive at this `rate`.
fn shortest_of(Sampling { choices, are_distinct }: Sampling, rate: f64) -> impl Fn(&mut Server, &Shares) {
    move |server, shares| {
        let with = |choices| shares.shortest_of(choices, server.length());
        // Two probes hit one server once in N times, and then count as one. Distinct probes never do.
        let pairs = if are_distinct { f64::from(choices) * f64::from(choices - 1) / 2.0 } else { 0.0 };
        let correction = pairs * shares.inverse_size() * (with(choices) - with(choices - 1));
        server.join(rate * (with(choices) + correction), 0);
    }
}

/// It is `None` where the term cannot be had, or is too large to be a correction.
fn refined(case: &Case, sampling: Sampling, servers: u64, figures: &Figures) -> Option<Refined> {
    let lengths = figures.queue_pmf.as_ref()?.values.iter().filter(|chance| **chance > RARE).count();
    let states = lengths
        * case.solved_sizes().phase_type().ok()?.phases()
        * case.question.fleet.kinds().map_or(1, |kinds| kinds.len());
    let workload = case
        .workload()
        .ok()
        .filter(|_| states <= MOST_STATES && u64::from(sampling.choices).pow(2) <= 4 * servers)?;
    let (rate, in_limit) = (workload.arrival_rate(), figures.value(Measure::Mean)?);
    let more = tagged::first_order_term(&workload, shortest_of(sampling, rate)).ok()? / servers as f64 / rate;
    let mean_response = in_limit + more;
    (more.abs() < in_limit).then_some(Refined { mean_response, mean_jobs: rate * mean_response })
}

impl Course {
    /// It is `None` if some event is not one of the load, which only a simulation can follow.
    fn read(reader: &mut Reader, policy: Policy) -> Result<Option<Self>, Error> {
        let events = Incidents::read(reader, &policy.about().needs)?.events;
        if events.iter().any(|event| factor(event).is_none()) {
            return Ok(None);
        }
        let duration =
            times::positive(reader, Flag::Horizon)?.ok_or_else(|| reader.missing(&[Flag::Horizon]))?;
        let step = times::positive(reader, Flag::Step)?.unwrap_or(duration / USUAL_STEPS);
        let from_zero =
            |time: f64| require((0.0..f64::INFINITY).contains(&time), "it", time, "finite and at least 0");
        let warmup = reader.optional(Flag::Warmup, Clock::of(reader, Flag::Warmup)?.time(from_zero))?;
        Ok(Some(Self { duration, step, warmup, incidents: Incidents { events, ..Incidents::default() } }))
    }

    fn check(&self) -> Result<(), Fault> {
        let steps = self.duration / self.step;
        require(steps <= MOST_STEPS * (1.0 + 1e-9), "the number of steps", steps.ceil(), "at most 10000")
            .blame(&[Flag::Horizon, Flag::Step])?;
        for event in &self.incidents.events {
            let factor = factor(event).unwrap_or(1.0);
            require((0.0..=1e6).contains(&factor), "the factor of the load", factor, "from 0 to 1e6")
                .blame(&[Flag::Event])?;
            require(
                (0.0..self.duration).contains(&event.start),
                "the start of an event",
                event.start,
                "within the --duration",
            )
            .blame(&[Flag::Event])?;
        }
        Ok(())
    }

    fn follow(&self, case: &Case, sampling: Sampling) -> Result<Timeline, Fault> {
        self.check()?;
        let (workload, events) = (case.workload()?, &self.incidents.events);
        let at = |factor: f64| shortest_of(sampling, factor * workload.arrival_rate());
        let mut fleet = if self.warmup.is_some() {
            Transient::empty(&workload)
        } else {
            Transient::settled(&workload, at(1.0))
        }?;
        fleet.advance(self.warmup.unwrap_or(0.0), at(1.0))?;
        let (mut steps, mut now) = (Vec::new(), 0.0);
        while now < self.duration * (1.0 - 1e-9) {
            let (mut step, end) =
                (Step::default(), (self.step * (steps.len() + 1) as f64).min(self.duration));
            step.start = now;
            while now < end {
                let changes = events.iter().flat_map(|event| [event.start, event.start + event.duration]);
                let until = changes.filter(|time| *time > now).fold(end, f64::min);
                let ongoing =
                    events.iter().filter(|event| (event.start..event.start + event.duration).contains(&now));
                let factor: f64 = ongoing.filter_map(factor).product();
                fleet.advance(until - now, at(factor))?;
                step.arrival_rate += factor * workload.arrival_rate() * (until - now) / (end - step.start);
                now = until;
            }
            step.arrival_rate *= case.question.fleet.count.unwrap_or(1) as f64;
            step.mean_jobs = fleet.shares().mean_jobs();
            steps.push(step);
        }
        Ok(Timeline::of_limit(steps, self.duration).with_events(events))
    }
}

fn factor(event: &Event) -> Option<f64> {
    if let Trouble::Load(factor) = event.trouble { Some(factor) } else { None }
}
