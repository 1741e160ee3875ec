//! The power of d choices.

use std::fmt::Display;
use std::sync::Arc;

use super::rule::System;
use super::{About, Compared, Detail, Rule, Sampling, Simulator, limit};
use crate::answer::{Figures, Inputs, Topic};
use crate::cause::Fault;
use crate::flags::Flag;
use crate::question::{Case, Feature, Needs};
use crate::settings::{Error, Named, Reader, parse};

pub(super) const ABOUT: About = About {
    name: "jsq-d",
    aliases: &["power-of-d"],
    label: "power of d choices",
    help: "each job probes --choices servers and joins the shortest queue",
    needs: Needs { is_insensitive: true, has_limit_for_speeds: true, ..Needs::INFORMED },
    compared: Compared::Always,
    suggested: &[],
    read: |reader| Ok(Arc::new(PowerOfD(Probes::read(reader)?))),
};

pub(super) fn label(choices: impl Display) -> String {
    format!("power of {choices} choices")
}

struct PowerOfD(Probes);

impl Rule for PowerOfD {
    fn label(&self, _case: &Case) -> Option<String> {
        Some(label(self.0.choices))
    }

    fn how_it_works(&self, _case: &Case) -> String {
        "each job probes that many servers and joins the shortest queue".to_owned()
    }

    fn describe(&self, _case: &Case, inputs: &mut Inputs) {
        self.0.describe(inputs);
    }

    fn solve(&self, case: &Case, detail: Detail) -> Result<Figures, Fault> {
        self.0.solve(case, detail, self.0.choices as f64)
    }

    fn is_exact_on_any_fleet(&self) -> bool {
        self.0.choices == 1
    }

    fn sampling(&self) -> Option<Sampling> {
        Some(Sampling { choices: self.0.choices as u32, are_distinct: self.0.are_distinct.value })
    }

    fn simulator(&self, case: &Case) -> Result<Simulator, Fault> {
        self.0.simulator(case, true)
    }
}

/// The servers that each job looks at. Least request samples them in the same way.
pub(super) struct Probes {
    pub(super) choices: u64,
    pub(super) are_distinct: Named<bool>,
}

impl Probes {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        Ok(Self {
            choices: reader.get(Flag::Choices, parse::count(cavity::MAX_CHOICES.into()))?,
            are_distinct: reader.choice(Flag::Sampling, &[true, false])?,
        })
    }

    pub(super) fn describe(&self, inputs: &mut Inputs) {
        inputs.set(Flag::Choices, self.choices);
        inputs.set(Flag::Sampling, &*self.are_distinct.name);
        inputs.say(Topic::Policy, "Choices", format!("{}, {}", self.choices, self.are_distinct.name));
    }

    /// Among very many servers a probe never repeats, so both ways to sample have one limit.
    pub(super) fn solve(&self, case: &Case, detail: Detail, messages_per_job: f64) -> Result<Figures, Fault> {
        limit::power_of_d(case, self.choices, detail, messages_per_job)
    }

    /// Unless it `sends_probes`, a dispatcher counts its own outstanding jobs.
    pub(super) fn simulator(&self, case: &Case, sends_probes: bool) -> Result<Simulator, Fault> {
        let policy = if self.are_distinct.value {
            lb_sim::policies::PowerOfD::distinct(self.choices as usize)
        } else {
            lb_sim::policies::PowerOfD::with_replacement(self.choices as usize)
        };
        let (policy, messages) =
            if sends_probes { (policy, self.choices) } else { (policy.least_request(), 0) };
        let simulator = Simulator::new(policy.over(case.network()?));
        if case.question.features().any(Feature::blurs_counts) {
            return Ok(simulator);
        }
        // Probes and counts both show the true lengths, so one run serves both policies.
        let name = format!("shortest of {}, {}", self.choices, self.are_distinct.name);
        Ok(simulator.being(System { name, messages_per_job: messages as f64 }))
    }
}
