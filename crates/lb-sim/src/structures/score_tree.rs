//! The server with the lowest score, and of equals a uniform one, in logarithmic time.

use super::Random;

/// The lowest score among some servers, and how many have it.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Lowest {
    score: f64,
    ties: u32,
}

impl Lowest {
    fn of(left: Self, right: Self) -> Self {
        let score = left.score.min(right.score);
        Self { score, ties: left.ties_at(score) + right.ties_at(score) }
    }

    fn ties_at(self, score: f64) -> u32 {
        if self.score == score { self.ties } else { 0 }
    }
}

/// A binary tree in one array. The second half holds the servers, and each other entry the lowest of two.
#[derive(Clone, Debug)]
pub(crate) struct ScoreTree(Vec<Lowest>);

impl ScoreTree {
    pub(crate) fn new(servers: usize, score: impl Fn(usize) -> f64) -> Self {
        let leaves = servers.next_power_of_two();
        let mut nodes = vec![Lowest { score: f64::INFINITY, ties: 1 }; 2 * leaves];
        (0..servers).for_each(|server| nodes[leaves + server].score = score(server));
        (1..leaves).rev().for_each(|node| nodes[node] = Lowest::of(nodes[2 * node], nodes[2 * node + 1]));
        Self(nodes)
    }

    pub(crate) fn set(&mut self, server: usize, score: f64) {
        let (mut node, mut lowest) = (self.0.len() / 2 + server, Lowest { score, ties: 1 });
        while std::mem::replace(&mut self.0[node], lowest) != lowest && node > 1 {
            lowest = Lowest::of(lowest, self.0[node ^ 1]);
            node /= 2;
        }
    }

    /// `None` if every score is infinite.
    pub(crate) fn lowest(&self, random: &mut Random) -> Option<usize> {
        let Lowest { score, ties } = Some(self.0[1]).filter(|lowest| lowest.score.is_finite())?;
        let (mut node, mut rank, leaves) = (1, random.below(ties as usize) as u32, self.0.len() / 2);
        while node < leaves {
            let on_the_left = self.0[2 * node].ties_at(score);
            (node, rank) =
                if rank < on_the_left { (2 * node, rank) } else { (2 * node + 1, rank - on_the_left) };
        }
        Some(node - leaves)
    }
}
