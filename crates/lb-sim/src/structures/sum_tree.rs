//! Servers with weights, of which one is drawn or changed in logarithmic time.

use rand::RngExt;

use super::Random;

/// A binary tree in one array. The second half holds the weights, and each other entry the sum of two.
#[derive(Clone, Debug, Default)]
pub(crate) struct SumTree(Vec<f64>);

impl SumTree {
    pub(crate) fn new(servers: usize, weight: impl Fn(usize) -> f64) -> Self {
        let leaves = servers.next_power_of_two();
        let mut sums = vec![0.0; 2 * leaves];
        (0..servers).for_each(|server| sums[leaves + server] = weight(server));
        (1..leaves).rev().for_each(|node| sums[node] = sums[2 * node] + sums[2 * node + 1]);
        Self(sums)
    }

    pub(crate) fn total(&self) -> f64 {
        self.0[1]
    }

    pub(crate) fn get(&self, server: usize) -> f64 {
        self.0[self.0.len() / 2 + server]
    }

    pub(crate) fn set(&mut self, server: usize, weight: f64) {
        let mut node = self.0.len() / 2 + server;
        if std::mem::replace(&mut self.0[node], weight) == weight {
            return;
        }
        // Each sum is made afresh, so that rounding errors do not pile up.
        let mut sum = weight;
        while node > 1 {
            (sum, node) = (sum + self.0[node ^ 1], node / 2);
            self.0[node] = sum;
        }
    }

    /// A server drawn in proportion to its weight, unless all weights are 0.
    pub(crate) fn draw(&self, random: &mut Random) -> Option<usize> {
        if self.total() == 0.0 {
            return None;
        }
        let (mut node, mut rest, leaves) = (1, random.random::<f64>() * self.total(), self.0.len() / 2);
        while node < leaves {
            let (left, right) = (self.0[2 * node], self.0[2 * node + 1]);
            let goes_right = rest >= left && right > 0.0;
            (node, rest) = (2 * node + usize::from(goes_right), if goes_right { rest - left } else { rest });
        }
        Some(node - leaves)
    }
}
