//! The stationary distribution of a [`Chain`], embedded at the starts of services and of idle periods.
//!
//! During a service the queue follows one of a few short paths of arrivals. The chance of a path depends only on the
//! rates at which its states are left, so all queue lengths share a handful of [profiles](Profile).

use lb_numerics::{Matrix, add_scaled, flushed, gth};

use super::{Chain, State};
use crate::any_law::queue::Queue;
use crate::error::Error;
use crate::numerics::{non_negative, running_sums};
use crate::response::{JoinAges, Joins, position_groups};
use crate::workload::{Profile, Sizes};

/// A chain with its stationary distribution.
pub(crate) struct Embedded<'a> {
    chain: Chain,
    sizes: &'a Sizes,
    /// A cache of the paths seen so far.
    paths: Vec<Path>,
    /// How often a service or an idle period starts in each state, up to a common factor.
    entries: Vec<f64>,
}

impl<'a> Embedded<'a> {
    pub(crate) fn solve(sizes: &'a Sizes, chain: Chain) -> Result<Self, Error> {
        let mut embedded = Self { chain, sizes, paths: Vec::new(), entries: Vec::new() };
        let (mut transitions, start) =
            (vec![Vec::new(); 2 * chain.level + 4], State::lower(chain.level).index());
        let mut unexplored = vec![start];
        while let Some(index) = unexplored.pop() {
            if transitions[index].is_empty() {
                transitions[index] = embedded.transitions(State::at(index));
                unexplored.extend(transitions[index].iter().map(|(to, _)| *to));
            }
        }
        embedded.entries = stationary(&transitions)?;
        Ok(embedded)
    }

    fn transitions(&mut self, from: State) -> Vec<(usize, f64)> {
        if from.length == 0 {
            let total = self.chain.leaving_rate(from);
            return self.chain.moves(from).map(|(to, rate)| (to.index(), rate / total)).collect();
        }
        let mut transitions = Vec::new();
        for Visit { state, path, factor } in self.visits(from) {
            let ends = factor * self.paths[path].profile.at_end;
            let next = self.chain.completions(state).map(|(to, share)| (to.index(), ends * share));
            transitions.extend(next);
        }
        transitions
    }

    fn entered(&self) -> impl Iterator<Item = (State, f64)> {
        let states = self.entries.iter().enumerate().map(|(index, &entries)| (State::at(index), entries));
        states.filter(|(_, entries)| *entries > 0.0)
    }

    /// The busy and the idle time, up to a common factor. A service takes 1 on average.
    pub(crate) fn busy_and_idle(&self) -> (f64, f64) {
        self.entered().fold((0.0, 0.0), |(busy, idle), (state, entries)| match state.length {
            0 => (busy, idle + entries / self.chain.leaving_rate(state)),
            _ => (busy + entries, idle),
        })
    }

    pub(crate) fn queue(mut self) -> Queue {
        let positions = self.chain.level + 1;
        let (mut times, mut at_start) = (vec![0.0; positions + 1], DifferenceArray::new(positions));
        // By path and position: the factor that turns the path's profile into the rate of joining there.
        let mut during = vec![DifferenceArray::new(positions); self.paths.len()];
        for (from, entries) in self.entered().collect::<Vec<_>>() {
            if from.length == 0 {
                let time = entries / self.chain.leaving_rate(from);
                times[0] += time;
                self.chain.moves(from).for_each(|(to, rate)| at_start.add(0..to.length, rate * time));
                continue;
            }
            for Visit { state, path, factor } in self.visits(from) {
                let (Path { profile, time, .. }, factor) = (&self.paths[path], entries * factor);
                times[state.length] += factor * time;
                for (to, rate) in self.chain.moves(state) {
                    during[path].add(state.length..to.length, factor * rate);
                }
                for (to, share) in self.chain.completions(state) {
                    at_start.add(state.length - 1..to.length, factor * profile.at_end * share);
                }
            }
        }
        let during: Vec<Vec<f64>> = during.into_iter().map(DifferenceArray::values).collect();
        Queue { times, joins: self.joins(at_start.values(), &during) }
    }

    fn joins(&self, at_start: Vec<f64>, during: &[Vec<f64>]) -> Joins {
        let mut joins = Joins::new(at_start);
        for group in position_groups(1..self.chain.level + 1) {
            let (mut rates, mut ages) = (vec![0.0; group.len()], Profile::default());
            for (path, factors) in self.paths.iter().zip(during) {
                add_scaled(&mut rates, path.time, &factors[group.clone()]);
                ages.add(factors[group.clone()].iter().sum(), &path.profile);
            }
            joins.add(group.start, rates, JoinAges::Smooth(self.sizes.mesh.integral(&ages)));
        }
        joins
    }

    /// Every state that a service from `start` can reach, once for each path to it.
    fn visits(&mut self, start: State) -> Vec<Visit> {
        let path = self.extended(None, self.chain.leaving_rate(start));
        let (mut visits, mut done) = (vec![Visit { state: start, path, factor: 1.0 }], 0);
        while let Some(&Visit { state, path, factor }) = visits.get(done) {
            for (state, rate) in self.chain.moves(state) {
                let path = self.extended(Some(path), self.chain.leaving_rate(state));
                visits.push(Visit { state, path, factor: factor * rate });
            }
            done += 1;
        }
        visits
    }

    /// The index of the path that adds one state to the path `before`, which is computed if it is new.
    fn extended(&mut self, before: Option<usize>, leaving_rate: f64) -> usize {
        let found =
            self.paths.iter().position(|path| (path.before, path.leaving_rate) == (before, leaving_rate));
        found.unwrap_or_else(|| {
            let mesh = &self.sizes.mesh;
            let profile = match before {
                Some(before) => mesh.stay(leaving_rate, 0.0, &self.paths[before].profile),
                None => {
                    let mut profile = mesh.stay(leaving_rate, 1.0, &Profile::default());
                    // A tiny idle probability is a high power of `at_end`, so take that from the exact formula.
                    let nodes = self.sizes.nodes.iter();
                    profile.at_end = nodes.map(|node| node.weight * (-leaving_rate * node.size).exp()).sum();
                    profile
                }
            };
            self.paths.push(Path { before, leaving_rate, time: mesh.time(&profile), profile });
            self.paths.len() - 1
        })
    }
}

/// A sequence of states within one service, identified by their leaving rates. Its profile takes each move between
/// them to have the rate 1; [`Visit::factor`] has the true rates.
struct Path {
    before: Option<usize>,
    leaving_rate: f64,
    profile: Profile,
    time: f64,
}

/// One term in the chance of being in `state` at each age of a service: `factor` × the profile of `path`.
#[derive(Clone, Copy)]
struct Visit {
    state: State,
    path: usize,
    factor: f64,
}

/// The stationary vector of a chain whose moves all lead to lower states, except those into a few hubs.
fn stationary(transitions: &[Vec<(usize, f64)>]) -> Result<Vec<f64>, Error> {
    let rises =
        transitions.iter().enumerate().flat_map(|(from, row)| row.iter().filter(move |(to, _)| *to >= from));
    let mut hubs: Vec<usize> = rises.map(|(to, _)| *to).collect();
    hubs.sort_unstable();
    hubs.dedup();
    // Follows the mass `starts` from the hubs down: gives its entries into each state, and its returns to the hubs.
    let sweep = |starts: &[f64]| {
        let (mut entries, mut returns) = (vec![0.0; transitions.len()], vec![0.0; hubs.len()]);
        hubs.iter().zip(starts).for_each(|(&hub, &start)| entries[hub] = start);
        for (from, row) in transitions.iter().enumerate().rev() {
            entries[from] = flushed(entries[from]);
            for &(to, share) in row {
                let flow = entries[from] * share;
                *hubs.binary_search(&to).map_or(&mut entries[to], |hub| &mut returns[hub]) += flow;
            }
        }
        (entries, returns)
    };
    let returns: Vec<Vec<f64>> =
        (0..hubs.len()).map(|hub| sweep(&lb_numerics::unit_vector(hubs.len(), hub)).1).collect();
    let among_hubs = Matrix::from_fn(hubs.len(), hubs.len(), |from, to| returns[from][to]);
    Ok(sweep(&gth(among_hubs).map_err(ctmc_solve::Error::from)?).0)
}

/// A list kept as its differences, so that adding a number to a whole range takes constant time.
#[derive(Clone)]
struct DifferenceArray(Vec<f64>);

impl DifferenceArray {
    fn new(length: usize) -> Self {
        Self(vec![0.0; length + 1])
    }

    fn add(&mut self, range: std::ops::Range<usize>, value: f64) {
        if !range.is_empty() {
            self.0[range.start] += value;
            self.0[range.end] -= value;
        }
    }

    fn values(mut self) -> Vec<f64> {
        self.0.pop();
        non_negative(running_sums(self.0))
    }
}
