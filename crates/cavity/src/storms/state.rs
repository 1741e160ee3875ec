//! What the jobs meet, given what each of their tries does.

use super::Retries;
use crate::error::Error;
use crate::limit::Limit;

/// The relative error allowed in the mean time of the tries that are answered, and the most halvings that it may take.
const TOLERANCE: f64 = 1e-8;
const MOST_HALVINGS: u32 = 12;

/// A steady state of a fleet whose clients [retry](Retries). Its times are those of the jobs that get a reply.
#[derive(Clone, Debug)]
pub struct RetryState {
    clients: Retries,
    of_tries: f64,
    limit: Limit,
    /// The chance that a try is refused, and that one which is not is late.
    refused: f64,
    late_if_taken: f64,
}

impl RetryState {
    pub(super) fn new(clients: Retries, of_tries: f64, limit: Limit) -> Result<Self, Error> {
        let late_if_taken = if clients.timeout.is_finite() {
            limit.response_time().tail(clients.timeout)?.min(1.0)
        } else {
            0.0
        };
        Ok(Self {
            clients,
            of_tries,
            refused: limit.refusal_probability().unwrap_or_default(),
            late_if_taken,
            limit,
        })
    }

    /// The load of the jobs.
    pub fn load(&self) -> f64 {
        self.of_tries / self.tries_per_job()
    }

    /// The limit at the load of the tries.
    pub fn limit(&self) -> &Limit {
        &self.limit
    }

    /// The first try and the retries, on average.
    pub fn tries_per_job(&self) -> f64 {
        self.chances_of_tries().sum()
    }

    /// The share of the jobs whose tries all fail.
    pub fn loss_probability(&self) -> f64 {
        self.failing().powi(self.clients.retries as i32 + 1)
    }

    /// The mean time from a job's first try to its reply, unless none gets one.
    ///
    /// # Errors
    ///
    /// As [`ResponseTime::tail`](crate::ResponseTime::tail).
    pub fn mean_response(&self) -> Result<Option<f64>, Error> {
        let (Retries { timeout, backoff, .. }, failing) = (self.clients, self.failing());
        if failing >= 1.0 {
            return Ok(None);
        }
        let per_failure = if self.late() > 0.0 { timeout * self.late() / failing } else { 0.0 };
        let before = |failures: f64| failures * per_failure + backoff * (failures.exp2() - 1.0) / 2.0;
        let total: f64 = (0..)
            .zip(self.chances_of_tries())
            .map(|(failures, chance)| chance * before(f64::from(failures)))
            .sum();
        Ok(Some(total / self.tries_per_job() + self.mean_in_time()?))
    }

    /// The time within which the share `level` of those jobs has its reply. It is `None` if none gets one, or if it depends
    /// on a back-off.
    ///
    /// # Errors
    ///
    /// As [`ResponseTime::quantile`](crate::ResponseTime::quantile).
    pub fn response_quantile(&self, level: f64) -> Result<Option<f64>, Error> {
        lb_numerics::require(
            (0.0..1.0).contains(&level),
            "the level of a quantile",
            level,
            "at least 0 and below 1",
        )?;
        let Retries { retries, timeout, backoff } = self.clients;
        // The chances that a try is made after each number of late ones: for the latest try, and for all together.
        let (mut latest, mut all) = (vec![1.0], vec![0.0; retries as usize + 1]);
        for _ in 0..=retries {
            all.iter_mut().zip(&latest).for_each(|(all, latest)| *all += latest);
            let (same, one_more) = (latest.iter().chain([&0.0]), [&0.0].into_iter().chain(&latest));
            latest =
                same.zip(one_more).map(|(same, fewer)| same * self.refused + fewer * self.late()).collect();
        }
        let (mut left, mut late_tries) = (level * self.tries_per_job(), 0);
        while left >= all[late_tries] && late_tries < retries as usize {
            (left, late_tries) = (left - all[late_tries], late_tries + 1);
        }
        if self.failing() >= 1.0 || backoff > 0.0 && retries > 0 && (late_tries > 0 || self.refused > 0.0) {
            return Ok(None);
        }
        let last_try = self
            .limit
            .response_time()
            .quantile((left / all[late_tries]).min(1.0 - 1e-15) * (1.0 - self.late_if_taken))?;
        Ok(Some(last_try + if late_tries > 0 { late_tries as f64 * timeout } else { 0.0 }))
    }

    fn late(&self) -> f64 {
        (1.0 - self.refused) * self.late_if_taken
    }

    fn failing(&self) -> f64 {
        self.refused + self.late()
    }

    /// The chance that a job makes its first try, its second, and so on.
    fn chances_of_tries(&self) -> impl Iterator<Item = f64> {
        (0..=self.clients.retries as i32).map(|failures| self.failing().powi(failures))
    }

    /// The mean time of a try that is answered in time: the area under its tail, by Simpson's rule.
    fn mean_in_time(&self) -> Result<f64, Error> {
        let (law, timeout) = (self.limit.response_time(), self.clients.timeout);
        if timeout.is_infinite()
            || self.late_if_taken == 0.0 && law.mean().is_finite() && timeout > 1e3 * law.mean()
        {
            return Ok(law.mean());
        }
        let tail = |time: f64| Ok((law.tail(time)? - self.late_if_taken) / (1.0 - self.late_if_taken));
        let (scale, mut area, mut end) = (timeout.min(law.quantile(0.5)?.max(1e-9 * timeout)), 0.0, timeout);
        // Each stretch is half as long as the one after it, so that a long timeout does not hide the usual times.
        while end > 0.0 {
            let start = if end > scale { end / 2.0 } else { 0.0 };
            let heights = [tail(start)?, tail(start.midpoint(end))?, tail(end)?];
            area += simpson(&tail, [start, end], heights, TOLERANCE * scale, MOST_HALVINGS)?;
            end = start;
        }
        Ok(area)
    }
}

/// `heights` are those at the two `ends` and between them.
fn simpson(
    of: &impl Fn(f64) -> Result<f64, Error>,
    ends: [f64; 2],
    heights: [f64; 3],
    error: f64,
    halvings: u32,
) -> Result<f64, Error> {
    let ([start, end], [first, middle, last]) = (ends, heights);
    let centre = start.midpoint(end);
    let (left, right) = (of(start.midpoint(centre))?, of(centre.midpoint(end))?);
    let rough = (end - start) * (first + 4.0 * middle + last) / 6.0;
    let fine = (end - start) * (first + 4.0 * (left + right) + 2.0 * middle + last) / 12.0;
    if halvings == 0 || (fine - rough).abs() <= 15.0 * error {
        return Ok(fine + (fine - rough) / 15.0);
    }
    Ok(simpson(of, [start, centre], [first, left, middle], error, halvings - 1)?
        + simpson(of, [centre, end], [middle, right, last], error, halvings - 1)?)
}
