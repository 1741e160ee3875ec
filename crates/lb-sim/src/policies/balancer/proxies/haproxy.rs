//! The rules of HAProxy 2.6, after its `lb_fwrr.c`, `lb_fwlc.c` and `lb_chash.c`.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use lb_numerics::require;

use crate::model::Error;

const MOST_WEIGHT: u32 = 256;

/// HAProxy works with weights that are this many times those of its configuration.
const WEIGHT_SCALE: u32 = 16;

/// The weights as HAProxy works with them.
fn scaled(weights: impl Iterator<Item = f64>) -> Result<Vec<u32>, Error> {
    let scaled = |weight: f64| {
        let is_valid = weight.fract() == 0.0 && weight <= f64::from(MOST_WEIGHT);
        Ok(require(is_valid, "a weight for HAProxy", weight, "a whole number up to 256")? as u32
            * WEIGHT_SCALE)
    };
    weights.map(scaled).collect()
}

/// `roundrobin`. A round has as many places as the weights add up to. A place goes to a server that is due, or
/// else to the heaviest that has had none. That server is next due after its share of the round.
#[derive(Clone, Debug)]
pub(crate) struct SpacedTurns {
    weights: Vec<u32>,
    places: u64,
    place: u64,
    /// The servers that have had no place in this round, and those that are done with it.
    fresh: BinaryHeap<Waiting>,
    done: BinaryHeap<Waiting>,
    due: BinaryHeap<Reverse<Due>>,
    entries: u64,
    is_full: Vec<bool>,
    with_room: usize,
    /// Equal weights give plain turns, which need no heaps.
    are_equal: bool,
}

/// (weight, order of entry, server): the heaviest first, and then the first that came.
type Waiting = (u32, Reverse<u64>, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Due {
    place: u64,
    /// Of those due at one place, heavy servers go first.
    rank: u32,
    entry: u64,
    server: usize,
    /// What is left over from dividing the round by its weight.
    remainder: u32,
}

impl SpacedTurns {
    pub(crate) fn new(weights: impl Iterator<Item = f64>) -> Result<Self, Error> {
        let weights = scaled(weights)?;
        let in_use = weights.iter().enumerate().filter(|(_, weight)| **weight > 0);
        let fresh: BinaryHeap<Waiting> =
            in_use.map(|(server, &weight)| (weight, Reverse(server as u64), server)).collect();
        Ok(Self {
            places: weights.iter().copied().map(u64::from).sum(),
            place: 0,
            with_room: fresh.len(),
            fresh,
            done: BinaryHeap::new(),
            due: BinaryHeap::new(),
            entries: weights.len() as u64,
            is_full: weights.iter().map(|weight| *weight == 0).collect(),
            are_equal: weights.iter().all(|weight| *weight == weights[0]),
            weights,
        })
    }

    pub(crate) fn set_full(&mut self, server: usize, is_full: bool) {
        let was_full = std::mem::replace(&mut self.is_full[server], is_full);
        self.with_room = self.with_room + usize::from(was_full) - usize::from(is_full);
    }

    /// The next server in turn that is below its cap.
    #[inline(never)]
    pub(crate) fn next(&mut self) -> Option<usize> {
        while self.with_room > 0 {
            let server = self.fill_place()?;
            if !self.is_full[server] {
                return Some(server);
            }
        }
        None
    }

    fn fill_place(&mut self) -> Option<usize> {
        if self.are_equal {
            let server = self.place as usize;
            self.place = if server + 1 == self.weights.len() { 0 } else { self.place + 1 };
            return Some(server);
        }
        if self.fresh.is_empty() && self.due.is_empty() {
            (self.fresh, self.place) = (std::mem::take(&mut self.done), 0);
        }
        let is_one_due = self.due.peek().is_some_and(|due| due.0.place <= self.place);
        let (server, place, remainder) = if is_one_due || self.fresh.is_empty() {
            self.due.pop().map(|Reverse(due)| (due.server, due.place, due.remainder))?
        } else {
            (self.fresh.pop()?.2, self.place, 0)
        };
        (self.place, self.entries) = (self.place + 1, self.entries + 1);

        let (weight, span) = (self.weights[server], self.places + u64::from(remainder));
        let (place, remainder) = (place + span / u64::from(weight), (span % u64::from(weight)) as u32);
        if place < self.places {
            let rank = (MOST_WEIGHT * WEIGHT_SCALE + remainder - weight) / WEIGHT_SCALE;
            self.due.push(Reverse(Due { place, rank, entry: self.entries, server, remainder }));
        } else {
            self.done.push((weight, Reverse(self.entries), server));
        }
        Some(server)
    }
}

/// `leastconn`: the servers in the order of their scores, and of the time at which they got them.
#[derive(Clone, Debug)]
pub(crate) struct LongestAtScore {
    /// (score as its bits, order of entry, server) of those that can take a job.
    order: BTreeSet<(u64, u64, usize)>,
    keys: Vec<(u64, u64)>,
    entries: u64,
}

impl LongestAtScore {
    pub(crate) fn new(servers: usize, weight: impl Fn(usize) -> f64) -> Self {
        let mut all = Self { order: BTreeSet::new(), keys: vec![(0, 0); servers], entries: 0 };
        (0..servers).for_each(|server| all.set(server, 0, weight(server)));
        all
    }

    /// A server that is passed over has the `weight` 0.
    #[inline(never)]
    pub(crate) fn set(&mut self, server: usize, count: u32, weight: f64) {
        let score = if count == 0 { 0.0 } else { f64::from(count + 1) / weight };
        self.entries += 1;
        let (old_score, old_entry) =
            std::mem::replace(&mut self.keys[server], (score.to_bits(), self.entries));
        self.order.remove(&(old_score, old_entry, server));
        if weight > 0.0 {
            self.order.insert((score.to_bits(), self.entries, server));
        }
    }

    pub(crate) fn lowest(&self) -> Option<usize> {
        Some(self.order.first()?.2)
    }
}

/// `random`: the chance that a draw gives each server. A server has a point on a ring for each unit of its
/// scaled weight, and a draw goes to the nearest point.
pub(crate) fn ring_chances(weights: impl Iterator<Item = f64>) -> Result<Vec<f64>, Error> {
    let weights = scaled(weights)?;
    let mut points: Vec<(u32, u32)> = Vec::new();
    for (server, &weight) in (0_u32..).zip(&weights) {
        let first = (server + 1).wrapping_mul(MOST_WEIGHT * WEIGHT_SCALE);
        points.extend((0..weight).map(|point| (ring_position(first + point), server)));
    }
    points.sort_unstable();
    let mut chances = vec![0.0; weights.len()];
    for (before, after) in points.iter().zip(points.iter().cycle().skip(1)) {
        let half_arc = f64::from(after.0.wrapping_sub(before.0)) / 2.0_f64.powi(33);
        chances[before.1 as usize] += half_arc;
        chances[after.1 as usize] += half_arc;
    }
    Ok(chances)
}

/// Bob Jenkins's hash of an integer, times a prime.
fn ring_position(mut key: u32) -> u32 {
    key = key.wrapping_add(0x7ed5_5d16).wrapping_add(key << 12);
    key = key ^ 0xc761_c23c ^ (key >> 19);
    key = key.wrapping_add(0x1656_67b1).wrapping_add(key << 5);
    key = key.wrapping_add(0xd3a2_646c) ^ (key << 9);
    key = key.wrapping_add(0xfd70_46c5).wrapping_add(key << 3);
    key = key ^ 0xb55a_4f09 ^ (key >> 16);
    key.wrapping_mul(3_221_225_473)
}

#[cfg(test)]
mod tests {
    use super::{SpacedTurns, ring_chances};

    fn order(weights: &[f64], turns: usize) -> Vec<usize> {
        let mut all = SpacedTurns::new(weights.iter().copied()).unwrap();
        (0..turns).map(|_| all.next().unwrap() + 1).collect()
    }

    #[test]
    fn the_turns_are_those_seen_from_haproxy() {
        assert_eq!(
            order(&[3.0, 3.0, 3.0, 3.0, 1.0, 1.0, 1.0, 1.0], 16),
            [1, 2, 3, 4, 5, 1, 2, 3, 4, 6, 1, 2, 3, 4, 7, 8]
        );
        assert_eq!(order(&[5.0, 3.0, 2.0], 320), [1, 2, 1, 3, 1, 2, 1, 2, 1, 3].repeat(32));
        assert_eq!(order(&[1.0, 7.0, 2.0, 4.0], 448), [2, 4, 2, 3, 2, 4, 2, 1, 2, 4, 2, 3, 4, 2].repeat(32));
    }

    #[test]
    fn the_ring_is_as_uneven_as_that_of_haproxy() {
        let chances = ring_chances([1.0; 8].into_iter()).unwrap();
        for (chance, percent) in chances.iter().zip([13.95, 11.66, 11.43, 12.53, 14.54, 14.98, 10.72, 10.20])
        {
            assert!((100.0 * chance - percent).abs() < 0.006, "{chances:?}");
        }
        let chances = ring_chances([100.0; 8].into_iter()).unwrap();
        assert!(chances.iter().all(|chance| (8.0 * chance - 1.0).abs() < 0.025));
    }
}
