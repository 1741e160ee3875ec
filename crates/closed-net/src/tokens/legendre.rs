//! The Gauss–Legendre rule that every integral here uses.

use std::sync::LazyLock;

pub(crate) const NODES: usize = 32;

/// One node of the rule on [0, 1].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) position: f64,
    pub(crate) weight: f64,
    /// Its weight in the value at 0, and at 1, of the polynomial through all nodes.
    pub(crate) at_ends: [f64; 2],
}

pub(crate) static RULE: LazyLock<[Node; NODES]> = LazyLock::new(|| {
    let (roots, weights) = xsf::roots_legendre(NODES);
    std::array::from_fn(|index| {
        let others = || roots.iter().enumerate().filter(move |&(other, _)| other != index);
        let at_ends =
            [-1.0, 1.0].map(|end| others().map(|(_, root)| (end - root) / (roots[index] - root)).product());
        Node { position: (1.0 + roots[index]) / 2.0, weight: weights[index] / 2.0, at_ends }
    })
});
