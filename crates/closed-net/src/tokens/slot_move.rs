//! What one slot is worth at another server.

use lb_numerics::{afford, check_length, check_lossy_load};

use crate::Error;
use crate::error::{check_count, check_positive};
use crate::wide::{Wide, product, running_products};

/// How the normalising constant G of a [`Cluster`](crate::Cluster), which is one over its loss, changes when a slot moves.
///
/// The change δG is the weight of the states that the move adds, less that of the states that it takes away. Both are kept,
/// since in overload δG is far below the rounding of G, and at a low load far above any `f64`.
///
/// ```
/// use closed_net::SlotMove;
///
/// // With (1, 1) slots and μ/λ = (0.75, 0.25), G is 1 + 1 + 0.375. With (2, 0) it is 1 + 0.75 + 0.5625.
/// let towards_fast = SlotMove::new(&[0.75, 0.25], &[1, 1], 1.0, [1, 0])?;
/// assert!((towards_fast.change() + 0.0625).abs() < 1e-15 && !towards_fast.lowers_loss());
/// # Ok::<(), closed_net::Error>(())
/// ```
///
/// Source: van der Boor and Comte, *Load Balancing in Heterogeneous Server Clusters* (IWQoS 2021), equations (3), (4) and
/// (11), and section 7 for more than two servers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SlotMove {
    /// The natural logarithm of the weight that is added.
    pub log_added: f64,
    /// That of the weight that is taken away.
    pub log_removed: f64,
}

impl SlotMove {
    /// The move from the server `from` to the server `to`, counted from 0, in a cluster with these `speeds` and `slots`.
    ///
    /// # Errors
    ///
    /// Unless the lists are equally long, the servers differ and exist, and the first has a slot. Otherwise as
    /// [`Cluster::at_load`](crate::Cluster::at_load); the work is the square of the slots.
    pub fn new(speeds: &[f64], slots: &[u64], load: f64, [from, to]: [usize; 2]) -> Result<Self, Error> {
        check_length("numbers of slots", speeds.len(), slots.len())?;
        let last = check_count("the number of servers", speeds.len() as u64, 2..=u64::MAX)? - 1;
        check_count("the index of a server", from.max(to) as u64, 0..=last)?;
        check_count("the distance between the two servers", from.abs_diff(to) as u64, 1..=last)?;
        check_count("the slots of the server that gives one", slots[from], 1..=crate::MAX_SLOTS)?;
        let total = slots.iter().fold(0, |total, &slots| slots.saturating_add(total));
        afford("the move of a slot among this many", 10.0 * (total as f64).powi(2))?;
        let speed =
            speeds.iter().map(|&speed| check_positive("a speed", speed)).sum::<Result<f64, Error>>()?;
        let arrival_rate = check_lossy_load(load)? * speed;

        // The weights of 0, 1, … free slots at a server, and at all but the two.
        let free = |server: usize, most: u64| {
            running_products(most as usize, |free| speeds[server] / arrival_rate / free as f64)
        };
        let others = (0..slots.len()).filter(|&server| server != from && server != to && slots[server] > 0);
        let others =
            others.fold(vec![Wide::ONE], |weights, server| product(&weights, &free(server, slots[server])));
        let factorials = running_products(total as usize, |count| count as f64);
        // The states in which one server has `all` its slots free, and the other up to `most`.
        let log_weight = |(one, all): (usize, u64), (other, most): (usize, u64)| {
            let rest = product(&others, &free(other, most));
            let orders =
                rest.iter().zip(&factorials[all as usize..]).map(|(&weight, &orders)| weight * orders);
            (free(one, all)[all as usize] * orders.sum()).ln()
        };
        Ok(Self {
            log_added: log_weight((to, slots[to] + 1), (from, slots[from] - 1)),
            log_removed: log_weight((from, slots[from]), (to, slots[to])),
        })
    }

    /// δG, which may overflow to an infinity or underflow to 0.
    pub fn change(&self) -> f64 {
        let share = -(-(self.log_added - self.log_removed).abs()).exp_m1();
        let size = (self.log_added.max(self.log_removed) + share.ln()).exp();
        if self.lowers_loss() { size } else { -size }
    }

    /// Whether δG is above 0.
    pub fn lowers_loss(&self) -> bool {
        self.log_added > self.log_removed
    }
}
