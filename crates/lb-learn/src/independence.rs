//! The test of a model: under the true one, a job's size does not depend on how many jobs it found.

use crate::log::{quantile, sampled, scrambled};
use crate::queue::{Discipline, Queue};

/// The quantiles that divide the jobs by what they found, and by their size. Waits show in the largest crowds, and an
/// error in a wait shows most in the smallest sizes.
const CROWD_LEVELS: [f64; 12] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995];
const SIZE_LEVELS: [f64; 6] = [0.02, 0.1, 0.3, 0.5, 0.7, 0.9];
const COLUMNS: usize = SIZE_LEVELS.len() + 1;

/// Quantiles are taken from about this many jobs.
const SAMPLE: usize = 20_000;

/// Each size is spread over this many steps of the clock, which hides how differently the models round it.
const SPREAD: f64 = 4.0;

pub(crate) struct Test<'a> {
    queues: &'a [Queue],
    speeds: &'a [f64],
    resolution: f64,
    /// For each measured job, the jobs that it found and its row in the table.
    found: Vec<u32>,
    rows: Vec<u8>,
    median_found: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict {
    /// The G statistic of the table, which is about its `degrees` of freedom under the true model.
    pub(crate) deviance: f64,
    pub(crate) degrees: f64,
    /// By how many standard errors the jobs that found a crowd are larger than the rest. Too few workers make it negative.
    pub(crate) lean: f64,
}

impl<'a> Test<'a> {
    /// `speeds` has one for each queue.
    pub(crate) fn new(queues: &'a [Queue], speeds: &'a [f64], resolution: f64) -> Self {
        let found: Vec<u32> = queues.iter().flat_map(Queue::measured).map(|stay| stay.found).collect();
        let mut sample: Vec<f64> = sampled(found.len(), SAMPLE).map(|job| f64::from(found[job])).collect();
        let edges = CROWD_LEVELS.map(|level| quantile(&mut sample, level) as u32);
        let rows =
            found.iter().map(|found| edges.iter().filter(|edge| *edge < found).count() as u8).collect();
        Self { queues, speeds, resolution, median_found: quantile(&mut sample, 0.5) as u32, found, rows }
    }

    pub(crate) fn jobs(&self) -> usize {
        self.found.len()
    }

    /// The most jobs that a server held at once. With so many workers none waits.
    pub(crate) fn largest_crowd(&self) -> u32 {
        self.found.iter().max().map_or(1, |most| most + 1)
    }

    pub(crate) fn of(&self, discipline: Discipline, workers: u32) -> Verdict {
        let mut sizes = Vec::with_capacity(self.jobs());
        for (queue, speed) in self.queues.iter().zip(self.speeds) {
            let spread = |(size, job)| speed * (size + SPREAD * self.resolution * (scrambled(job) - 0.5));
            sizes.extend(queue.sizes(discipline, workers).zip(sizes.len()..).map(spread));
        }
        let mut sample: Vec<f64> = sampled(sizes.len(), SAMPLE).map(|job| sizes[job]).collect();
        let edges = SIZE_LEVELS.map(|level| quantile(&mut sample, level));

        let (mut table, mut by_crowd) = ([[0.0; COLUMNS]; CROWD_LEVELS.len() + 1], [[0.0; COLUMNS]; 2]);
        let crowd = workers.max(self.median_found);
        for ((size, &row), &found) in sizes.iter().zip(&self.rows).zip(&self.found) {
            let column = edges.iter().filter(|edge| *edge < size).count();
            table[row as usize][column] += 1.0;
            by_crowd[usize::from(found >= crowd)][column] += 1.0;
        }
        let (deviance, degrees) = deviance(&table);
        Verdict { deviance, degrees, lean: lean(by_crowd) }
    }
}

fn deviance(table: &[[f64; COLUMNS]]) -> (f64, f64) {
    let columns: [f64; COLUMNS] = std::array::from_fn(|column| table.iter().map(|row| row[column]).sum());
    let (total, mut deviance, mut rows) = (columns.iter().sum::<f64>(), 0.0, 0.0);
    for row in table {
        let jobs: f64 = row.iter().sum();
        rows += f64::from(jobs > 0.0);
        for (count, column) in row.iter().zip(columns).filter(|(count, _)| **count > 0.0) {
            deviance += 2.0 * count * (count * total / (jobs * column)).ln();
        }
    }
    (deviance, f64::max(1.0, (rows - 1.0) * (COLUMNS - 1) as f64))
}

/// The two-sample statistic of the mean column.
fn lean([calm, crowded]: [[f64; COLUMNS]; 2]) -> f64 {
    let moment = |row: &[f64; COLUMNS], power| {
        (0..).zip(row).map(|(column, count)| count * f64::from(column).powi(power)).sum::<f64>()
    };
    let of_all = |power| moment(&calm, power) + moment(&crowded, power);
    let variance = of_all(2) / of_all(0) - (of_all(1) / of_all(0)).powi(2);
    let difference = moment(&crowded, 1) / moment(&crowded, 0) - moment(&calm, 1) / moment(&calm, 0);
    let lean = difference / (variance * (moment(&calm, 0).recip() + moment(&crowded, 0).recip())).sqrt();
    if lean.is_nan() { 0.0 } else { lean }
}
