//! How long a server is closed under a strict queue limit with cool-downs.

use lb_numerics::{check_length, require};

use crate::Error;

/// The highest queue limit that [`Pauses`] can have.
pub const MAX_PAUSED_QUEUE: usize = 32;

/// The cool-downs τ(k, i) for a queue limit K, in the unit of the job sizes.
///
/// A server that has reported k jobs and has got i more since is closed for τ(k, i). It then opens if k + i is below K, and
/// otherwise reports.
///
/// ```
/// use ph_core::Pauses;
///
/// let table = Pauses::by_report(&[vec![0.0, 0.5, 1.5], vec![0.5, 1.5], vec![1.0]])?;
/// assert_eq!(table, Pauses::by_count(&[0.5, 1.5, 1.0])?);
/// assert_eq!(table.queue_limit(), 2);
/// # Ok::<(), ph_core::Error>(())
/// ```
///
/// Source: van der Boor, Borst and van Leeuwaarden, *Optimal Hyper-Scalable Load Balancing with a Strict
/// Queue Limit* (arXiv:2012.08357), section 4.
#[derive(Clone, Debug, PartialEq)]
pub struct Pauses(Vec<Vec<f64>>);

impl Pauses {
    /// Row k of the `rows` has τ(k, 0) to τ(k, K − k), for k from 0 to K.
    ///
    /// # Errors
    ///
    /// Unless K is from 1 to [`MAX_PAUSED_QUEUE`], the rows have those lengths, and all times are finite and at least 0. An
    /// empty server needs no pause, so τ(0, 0) must be 0, and a full one must get time to work, so τ(K, 0) must not.
    pub fn by_report(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let limit = check_limit(rows.len())?;
        let rows: Vec<Vec<f64>> = rows.iter().map(|row| row.as_ref().to_vec()).collect();
        for (report, row) in rows.iter().enumerate() {
            check_length("cool-downs in a row", limit + 1 - report, row.len())?;
            for &time in row {
                require(time >= 0.0 && time.is_finite(), "a cool-down", time, "finite and at least 0")?;
            }
        }
        require(rows[0][0] == 0.0, "the cool-down of an empty server", rows[0][0], "0")?;
        require(rows[limit][0] > 0.0, "the last cool-down", rows[limit][0], "above 0")?;
        Ok(Self(rows))
    }

    /// Cool-downs that depend only on k + i. The `times` are those for 1 to K, and last that after a report of K.
    ///
    /// # Errors
    ///
    /// As [`Self::by_report`].
    pub fn by_count(times: &[f64]) -> Result<Self, Error> {
        let limit = check_limit(times.len())?;
        let from_empty = [&[0.0], &times[..limit]].concat();
        let rows = (0..limit).map(|report| &from_empty[report..]).chain([&times[limit..]]);
        Self::by_report(&Vec::from_iter(rows))
    }

    /// K.
    pub fn queue_limit(&self) -> usize {
        self.0.len() - 1
    }

    /// The table, as [`Self::by_report`] takes it.
    pub fn rows(&self) -> &[Vec<f64>] {
        &self.0
    }
}

/// The queue limit that so many rows or times stand for.
fn check_limit(items: usize) -> Result<usize, Error> {
    let limit = items.saturating_sub(1);
    require(
        (1..=MAX_PAUSED_QUEUE).contains(&limit),
        "the queue limit of cool-downs",
        limit as f64,
        "from 1 to 32",
    )?;
    Ok(limit)
}
