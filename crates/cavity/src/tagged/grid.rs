//! The chain of a tagged server, up to some longest queue.
//!
//! A *cell* is a length and a mark, and a state is a cell and a phase. An idle server has the phase in which its next job
//! will start. So a join never changes the phase, and the end of a job always draws a new one.

use lb_numerics::{Matrix, Move, add_scaled, require, sparse_gth, sum};

use super::rule::{Change, Server, Shares};
use crate::error::{Error, MAX_QUEUE};
use crate::workload::{Kind, PhaseWorkload, Route, Workload};

const MOST_MARKS: usize = 1000;
const MOST_STATES: usize = 2_000_000;
const FIRST_TOP: usize = 16;

/// A rule, with its balancing number or its shares given.
pub(super) type Rule<'a> = &'a dyn Fn(&mut Server);

/// The changes that a rule gives in each cell, with rates per mean job size. Their lengths may pass the top.
#[derive(Default, PartialEq)]
pub(super) struct Changes {
    timed: Vec<Change>,
    after_job: Vec<Change>,
    /// Where those of each cell start in both lists, and where the last end.
    starts: Vec<(usize, usize)>,
}

impl Changes {
    fn timed(&self, cell: usize) -> &[Change] {
        &self.timed[self.starts[cell].0..self.starts[cell + 1].0]
    }

    fn after_job(&self, cell: usize) -> &[Change] {
        &self.after_job[self.starts[cell].1..self.starts[cell + 1].1]
    }

    /// Whether any of them would lengthen a queue that has this `length`.
    pub(super) fn lengthens(&self, cell: usize, length: usize) -> bool {
        self.timed(cell).iter().any(|change| change.length > length)
    }

    /// Checks the rates and chances.
    pub(super) fn checked(self) -> Result<Self, Error> {
        for &Change { weight, .. } in &self.timed {
            require((0.0..=1e100).contains(&weight), "a rate of the policy", weight, "from 0 to 1e100")?;
        }
        for cell in 0..self.starts.len() - 1 {
            let mut total = 0.0;
            for &Change { weight, .. } in self.after_job(cell) {
                total += require(weight >= 0.0, "a chance after a job", weight, "at least 0")?;
            }
            require(total <= 1.0 + 1e-12, "the sum of the chances after a job", total, "at most 1")?;
        }
        Ok(self)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Grid<'a> {
    pub(super) workload: PhaseWorkload<'a>,
    pub(super) kinds: Vec<Kind>,
    /// The longest queue. Jobs that would pass it are *cut off*.
    pub(super) top: usize,
    pub(super) marks: usize,
}

impl<'a> Grid<'a> {
    pub(super) fn new(workload: &'a Workload) -> Result<Self, Error> {
        match workload.route()? {
            Route::Phases(workload) => {
                Ok(Self { kinds: workload.kinds(), workload, top: FIRST_TOP, marks: 1 })
            }
            Route::AnyLaw(_) => Err(Error::NeedsPhaseType { model: "a tagged server" }),
            _ => Err(Error::BeyondTheory { needs: "the built-in policies in the long run" }),
        }
    }

    pub(super) fn phases(&self) -> usize {
        self.workload.jobs.phases()
    }

    pub(super) fn cells(&self) -> usize {
        (self.top + 1) * self.marks
    }

    /// Those of one kind of server.
    pub(super) fn states(&self) -> usize {
        self.cells() * self.phases()
    }

    /// About how many moves all kinds have.
    pub(super) fn moves(&self) -> f64 {
        let (jobs, phases) = (self.workload.jobs, self.phases());
        let exits = jobs.exit_rates().iter().filter(|rate| **rate > 0.0).count();
        (self.kinds.len() * self.cells() * (jobs.generator().moves().len() + phases * (2 + exits))) as f64
    }

    /// The highest top that so many marks and phases allow.
    pub(super) fn highest_top(&self) -> usize {
        (MOST_STATES / (self.marks * self.phases() * self.kinds.len())).clamp(FIRST_TOP, MAX_QUEUE as usize)
    }

    /// Raises the top to about `wanted`.
    pub(super) fn raise(&mut self, wanted: f64) -> Result<(), Error> {
        if self.top >= self.highest_top() {
            return Err(Error::QueuesTooLong { limit: self.top as u64 });
        }
        self.top = (wanted as usize).min(self.highest_top());
        Ok(())
    }

    /// What the `rule` says in each cell. The grid gains any mark that it uses.
    pub(super) fn ask(&mut self, rule: Rule) -> Result<Changes, Error> {
        loop {
            let mut server =
                Server { length: 0, mark: 0, timed: Vec::with_capacity(self.cells()), after_job: Vec::new() };
            let mut starts = Vec::with_capacity(self.cells() + 1);
            for length in 0..=self.top {
                for mark in 0..self.marks {
                    (server.length, server.mark) = (length, mark);
                    starts.push((server.timed.len(), server.after_job.len()));
                    rule(&mut server);
                }
            }
            let Server { mut timed, after_job, .. } = server;
            starts.push((timed.len(), after_job.len()));
            let highest = timed.iter().chain(&after_job).map(|change| change.mark).max().unwrap_or(0);
            if highest < self.marks {
                timed.iter_mut().for_each(|change| change.weight *= self.workload.mean_size);
                return Ok(Changes { timed, after_job, starts });
            }
            require(highest < MOST_MARKS, "a mark", highest as f64, "below 1000")?;
            self.marks = highest + 1;
        }
    }

    /// Calls `visit` with each move of a server of this `speed`.
    #[inline(always)]
    pub(super) fn each_move(&self, changes: &Changes, speed: f64, mut visit: impl FnMut(Move)) {
        let (jobs, phases) = (self.workload.jobs, self.phases());
        let first_state = |change: &Change| (change.length.min(self.top) * self.marks + change.mark) * phases;
        for cell in 0..self.cells() {
            let here = cell * phases;
            for change in changes.timed(cell) {
                let there = first_state(change);
                (0..phases).for_each(|phase| {
                    visit(Move { from: here + phase, to: there + phase, rate: change.weight })
                });
            }
            let Some(shorter) = cell.checked_sub(self.marks) else { continue };
            for &Move { from, to, rate } in jobs.generator().moves() {
                visit(Move { from: here + from, to: here + to, rate: speed * rate });
            }
            let mut end_job = |there: usize, chance: f64| {
                for (from, &exit) in jobs.exit_rates().iter().enumerate().filter(|(_, exit)| **exit > 0.0) {
                    for (to, &start) in jobs.initial().iter().enumerate().filter(|(_, start)| **start > 0.0) {
                        visit(Move {
                            from: here + from,
                            to: there + to,
                            rate: speed * exit * chance * start,
                        });
                    }
                }
            };
            let mut unchanged = 1.0;
            for change in changes.after_job(shorter) {
                end_job(first_state(change), change.weight);
                unchanged -= change.weight;
            }
            end_job(shorter * phases, unchanged);
        }
    }

    /// The stationary law of each kind of server, one after the other.
    pub(super) fn solve(&self, changes: &Changes) -> Result<Vec<f64>, Error> {
        let mut laws = Vec::with_capacity(self.kinds.len() * self.states());
        for kind in &self.kinds {
            let mut moves = Vec::with_capacity(4 * self.states());
            self.each_move(changes, kind.speed, |step| {
                moves.extend((step.rate > 0.0 && step.from != step.to).then_some(step))
            });
            laws.extend(sparse_gth::<ctmc_solve::Error>(self.states(), &moves)?);
        }
        Ok(laws)
    }

    /// How fast the `laws` of the kinds change.
    pub(super) fn drift(&self, changes: &Changes, laws: &[f64]) -> Vec<f64> {
        let (mut drifts, states) = (vec![0.0; laws.len()], self.states());
        for ((kind, law), drift) in self.kinds.iter().zip(laws.chunks(states)).zip(drifts.chunks_mut(states))
        {
            self.each_move(changes, kind.speed, |Move { from, to, rate }| {
                drift[from] -= law[from] * rate;
                drift[to] += law[from] * rate;
            });
        }
        drifts
    }

    pub(super) fn shares(&self, laws: &[f64], inverse_size: f64) -> Shares {
        let mut table = vec![0.0; self.cells()];
        for (kind, law) in self.kinds.iter().zip(laws.chunks(self.states())) {
            table
                .iter_mut()
                .zip(law.chunks(self.phases()))
                .for_each(|(share, cell)| *share += kind.share * sum(cell));
        }
        Shares::new(table, self.marks, inverse_size)
    }

    /// The chance of each length under the `law` of one kind.
    pub(super) fn lengths(&self, law: &[f64]) -> Vec<f64> {
        law.chunks(self.marks * self.phases()).map(sum).collect()
    }

    /// The `values` of the cells of an `earlier` grid, in the same cells of this one. There are so many `blocks`, of one or
    /// more values for each cell.
    pub(super) fn carried_over(&self, earlier: &Self, values: &[f64], blocks: usize) -> Vec<f64> {
        let width = values.len() / blocks / earlier.cells();
        let mut moved = vec![0.0; blocks * self.cells() * width];
        for (new, old) in moved.chunks_mut(self.cells() * width).zip(values.chunks(earlier.cells() * width)) {
            for (new, old) in new.chunks_mut(self.marks * width).zip(old.chunks(earlier.marks * width)) {
                new[..old.len()].copy_from_slice(old);
            }
        }
        moved
    }

    /// The rates at which jobs join a server of this `speed` and `law`, by the jobs ahead and the phase, and the rate of the
    /// moves that are cut off.
    pub(super) fn joins(&self, changes: &Changes, speed: f64, law: &[f64]) -> (Matrix, f64) {
        let (jobs, phases) = (self.workload.jobs, self.phases());
        let (mut joins, mut cut_off) = (Matrix::zeros(self.top, phases), 0.0);
        let mut record = |from: usize, change: &Change, scale: f64, by_phase: &[f64]| {
            (from..change.length.min(self.top))
                .for_each(|ahead| add_scaled(&mut joins[ahead], scale * change.weight, by_phase));
            cut_off += if change.length > self.top { scale * change.weight * sum(by_phase) } else { 0.0 };
        };
        for (cell, by_phase) in law.chunks(phases).enumerate().filter(|(_, by_phase)| sum(by_phase) > 0.0) {
            let length = cell / self.marks;
            changes.timed(cell).iter().for_each(|change| record(length, change, 1.0, by_phase));
            let ends = speed * lb_numerics::dot(by_phase, jobs.exit_rates());
            for change in cell.checked_sub(self.marks).map_or(&[][..], |shorter| changes.after_job(shorter)) {
                record(length - 1, change, ends, jobs.initial());
            }
        }
        (joins, cut_off)
    }

    /// The rate of the moves that are cut off, over that of the arrivals.
    pub(super) fn cut_off(&self, changes: &Changes, laws: &[f64]) -> f64 {
        let of_kind = |(kind, law): (&Kind, _)| kind.share * self.joins(changes, kind.speed, law).1;
        self.kinds.iter().zip(laws.chunks(self.states())).map(of_kind).sum::<f64>() / self.workload.load.get()
    }
}
