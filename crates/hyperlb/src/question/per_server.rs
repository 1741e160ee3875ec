//! Lists with one value for each server, in which `500x2` stands for 500 servers with the value 2.

use std::fmt::Display;

use crate::cause::Cause;
use crate::sources::numbers::{TIMES, is_list, number, whole_number};

/// Servers in a row that share a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Group<T> {
    pub(crate) count: u64,
    pub(crate) value: T,
}

#[derive(Clone, Debug)]
pub(crate) struct PerServer<T> {
    /// The list as an answer repeats it.
    pub(crate) name: String,
    pub(crate) groups: Vec<Group<T>>,
    /// Whether it is one bare value, which every server gets however many there are.
    is_shared: bool,
}

impl PerServer<f64> {
    pub(super) fn parse_speeds(text: &str) -> Result<Self, Cause> {
        let speed = |text: &str| number(text).filter(|speed: &f64| *speed > 0.0 && speed.is_finite());
        Self::parse(text, speed)
            .ok_or(Cause::BadList { valid: "speeds above 0, such as 0.9,0.1 or 500x2,100x1" })
    }

    pub(super) fn parse_weights(text: &str) -> Result<Self, Cause> {
        let weight = |text: &str| number(text).filter(|weight: &f64| *weight >= 0.0 && weight.is_finite());
        let valid = "weights, of which at least one is above 0, such as 3,1 or 4x3,4x1; or the word capacity";
        let has_some = |weights: &Self| weights.groups.iter().any(|group| group.value > 0.0);
        Self::parse(text, weight).filter(has_some).ok_or(Cause::BadList { valid })
    }
}

impl PerServer<u64> {
    pub(super) fn parse_counts(text: &str) -> Result<Self, Cause> {
        Self::parse(text, whole_number)
            .ok_or(Cause::BadList { valid: "whole numbers, such as 18,2 or 500x6,100x3" })
    }

    /// For workers and caps, of which a server needs at least one.
    pub(super) fn parse_places(text: &str) -> Result<Self, Cause> {
        let places =
            |text: &str| whole_number(text).filter(|count| (1..=lb_sim::MAX_WORKERS as u64).contains(count));
        Self::parse(text, places)
            .ok_or(Cause::BadList { valid: "whole numbers from 1 to 1e9, such as 4 or 10x8,30x2" })
    }
}

impl<T: Copy + Display + PartialEq> PerServer<T> {
    fn parse(text: &str, value: impl Fn(&str) -> Option<T>) -> Option<Self> {
        let group = |item: &str| {
            let (count, rest) = item.split_once(TIMES).unwrap_or(("1", item));
            Some(Group { count: whole_number(count).filter(|&count| count > 0)?, value: value(rest)? })
        };
        let groups = text.split(',').map(group).collect::<Option<_>>()?;
        Some(Self { name: text.to_owned(), groups, is_shared: !is_list(text) })
    }

    /// The same `value` for every server.
    pub(crate) fn shared(value: T) -> Self {
        Self { name: value.to_string(), groups: vec![Group { count: 1, value }], is_shared: true }
    }

    /// As a list for this many `servers`, if it is not one already.
    pub(crate) fn spelt_out(self, servers: u64) -> Self {
        if !self.is_shared {
            return self;
        }
        Self {
            name: format!("{servers}x{}", self.groups[0].value),
            groups: self.groups_of(servers),
            is_shared: false,
        }
    }

    /// The number of servers that it is for, unless it is for any.
    pub(crate) fn servers(&self) -> Option<u64> {
        (!self.is_shared)
            .then(|| self.groups.iter().fold(0, |total, group| group.count.saturating_add(total)))
    }

    /// The value, if all servers have the same.
    pub(crate) fn common(&self) -> Option<T> {
        let first = self.groups[0].value;
        self.groups.iter().all(|group| group.value == first).then_some(first)
    }

    /// The groups of a fleet of this many `servers`.
    pub(crate) fn groups_of(&self, servers: u64) -> Vec<Group<T>> {
        if self.is_shared { vec![Group { count: servers, ..self.groups[0] }] } else { self.groups.clone() }
    }
}

/// The groups over which neither list changes, each with its values in both.
pub(crate) fn aligned<T: Copy, U: Copy>(first: &[Group<T>], second: &[Group<U>]) -> Vec<Group<(T, U)>> {
    let (mut aligned, mut others) = (Vec::new(), second.iter().copied());
    let mut current = others.next();
    for group in first {
        let mut left = group.count;
        while let Some(other) = current.as_mut().filter(|_| left > 0) {
            let count = left.min(other.count);
            aligned.push(Group { count, value: (group.value, other.value) });
            left -= count;
            other.count -= count;
            if other.count == 0 {
                current = others.next();
            }
        }
    }
    aligned
}
