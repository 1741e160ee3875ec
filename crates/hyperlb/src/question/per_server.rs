//! Lists with one value for each server, in which `500x2` stands for 500 servers with the value 2.

use std::fmt::Display;

use crate::cause::Cause;
use crate::sources::numbers::{number, whole_number};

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
}

impl PerServer<f64> {
    pub(super) fn parse_speeds(text: &str) -> Result<Self, Cause> {
        let speed = |text: &str| number(text).filter(|speed: &f64| *speed > 0.0 && speed.is_finite());
        Self::parse(text, speed)
            .ok_or(Cause::BadList { valid: "speeds above 0, such as 0.9,0.1 or 500x2,100x1" })
    }

    pub(crate) fn total(&self) -> f64 {
        self.groups.iter().map(|group| group.count as f64 * group.value).sum()
    }
}

impl PerServer<u64> {
    pub(super) fn parse_counts(text: &str) -> Result<Self, Cause> {
        Self::parse(text, whole_number)
            .ok_or(Cause::BadList { valid: "whole numbers, such as 18,2 or 500x6,100x3" })
    }
}

impl<T: Copy + Display> PerServer<T> {
    fn parse(text: &str, value: impl Fn(&str) -> Option<T>) -> Option<Self> {
        let group = |item: &str| {
            let (count, rest) = item.split_once(['x', 'X', '×']).unwrap_or(("1", item));
            Some(Group { count: whole_number(count).filter(|&count| count > 0)?, value: value(rest)? })
        };
        Some(Self { name: text.to_owned(), groups: text.split(',').map(group).collect::<Option<_>>()? })
    }

    /// The same `value` for each of `count` servers.
    pub(crate) fn uniform(count: u64, value: T) -> Self {
        Self { name: format!("{count}x{value}"), groups: vec![Group { count, value }] }
    }

    pub(crate) fn servers(&self) -> u64 {
        self.groups.iter().fold(0, |total, group| group.count.saturating_add(total))
    }

    /// The value, if the list is for one server.
    pub(crate) fn single(&self) -> Option<T> {
        if let [Group { count: 1, value }] = self.groups[..] { Some(value) } else { None }
    }

    /// The groups as the simulator takes them.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (usize, T)> + '_ {
        self.groups.iter().map(|group| (group.count as usize, group.value))
    }

    /// The groups over which neither list changes. Each has its place in this list and its value in `other`.
    pub(crate) fn aligned_with<U: Copy>(&self, other: &[Group<U>]) -> Vec<Group<(usize, U)>> {
        let (mut aligned, mut others) = (Vec::new(), other.iter().copied());
        let mut current = others.next();
        for (place, group) in self.groups.iter().enumerate() {
            let mut left = group.count;
            while let Some(other) = current.as_mut().filter(|_| left > 0) {
                let count = left.min(other.count);
                aligned.push(Group { count, value: (place, other.value) });
                left -= count;
                other.count -= count;
                if other.count == 0 {
                    current = others.next();
                }
            }
        }
        aligned
    }
}
