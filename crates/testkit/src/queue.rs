//! The tagged queue of each policy as one dense chain, for jobs of mean 1.

use crate::Law;
use crate::dense::{Dense, exponential, product, row_times, stationary, zeros};

/// The stationary law of a tagged queue.
#[derive(Debug)]
pub struct Solution {
    /// The probability of each length.
    pub pmf: Vec<f64>,
    /// The rate at which jobs join, by the jobs ahead and the phase in service.
    pub joins: Dense,
}

impl Solution {
    /// The response time of the jobs that arrive at rate `load`. One in the last position is
    /// removed at rate `removal`; those that never join take no time.
    pub fn response_time(&self, jobs: &Law, load: f64, removal: f64) -> Law {
        let phases = jobs.phases();
        let mut matrix = zeros(self.joins.len() * phases);
        for (state, row) in matrix.iter_mut().enumerate() {
            let (ahead, phase) = (state / phases, state % phases);
            row[ahead * phases..][..phases].copy_from_slice(&jobs.matrix[phase]);
            row[state] -= if ahead + 1 == self.joins.len() { removal } else { 0.0 };
            for next in (0..phases).filter(|_| ahead > 0) {
                row[(ahead - 1) * phases + next] = jobs.exit(phase) * jobs.initial[next];
            }
        }
        Law { initial: self.joins.iter().flatten().map(|rate| rate / load).collect(), matrix }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct State {
    length: usize,
    /// The estimate, less m.
    raised: usize,
    /// `None` when idle, or for a job that starts afresh.
    phase: Option<usize>,
}

struct Space<'a> {
    jobs: &'a Law,
    states: Vec<State>,
    top: usize,
}

impl<'a> Space<'a> {
    fn new(jobs: &'a Law, level: usize, most_raised: usize) -> Self {
        let mut states = Vec::new();
        for raised in (0..=most_raised).rev() {
            states.push(State { length: 0, raised, phase: None });
            for length in 1..=level + raised {
                states.extend((0..jobs.phases()).map(|phase| State { length, raised, phase: Some(phase) }));
            }
        }
        Self { jobs, states, top: level + most_raised }
    }

    fn phases(&self, phase: Option<usize>) -> Vec<(usize, f64)> {
        phase.map_or_else(
            || self.jobs.initial.iter().copied().enumerate().collect(),
            |phase| vec![(phase, 1.0)],
        )
    }

    /// The matrix of the transitions that `moves` lists for each state.
    fn matrix(&self, moves: impl Fn(State) -> Vec<(State, f64)>) -> Dense {
        let index = |wanted| self.states.iter().position(|&state| state == wanted).unwrap();
        let mut matrix = zeros(self.states.len());
        for (row, &from) in matrix.iter_mut().zip(&self.states) {
            for (to, rate) in moves(from) {
                for (phase, share) in self.phases(to.phase) {
                    row[index(State { phase: (to.length > 0).then_some(phase), ..to })] += rate * share;
                }
            }
        }
        matrix
    }

    /// Phase changes, and the share `kept` of the completions.
    fn service(&self, state: State, kept: f64) -> Vec<(State, f64)> {
        let Some(phase) = state.phase else { return Vec::new() };
        let changes = (0..self.jobs.phases())
            .filter(|&to| to != phase)
            .map(|to| (State { phase: Some(to), ..state }, self.jobs.matrix[phase][to]));
        changes
            .chain([(State { length: state.length - 1, phase: None, ..state }, kept * self.jobs.exit(phase))])
            .collect()
    }

    /// `fills` lists, for a state and its index, the queue that jobs find, the length that they
    /// bring it to, and how often.
    fn solution(&self, law: &[f64], fills: impl Fn(usize, State) -> Vec<(State, usize, f64)>) -> Solution {
        let mut solution =
            Solution { pmf: vec![0.0; self.top + 1], joins: vec![vec![0.0; self.jobs.phases()]; self.top] };
        for (index, &state) in self.states.iter().enumerate() {
            solution.pmf[state.length] += law[index];
            for (found, length, rate) in fills(index, state) {
                for (phase, share) in self.phases(found.phase) {
                    (found.length..length).for_each(|ahead| solution.joins[ahead][phase] += rate * share);
                }
            }
        }
        solution
    }
}

fn extra_job(state: State, rate: f64) -> Option<(State, f64)> {
    (state.raised == 0).then_some((State { length: state.length + 1, raised: 1, ..state }, rate))
}

/// The time-average law of a chain that `jump`s when a timer expires, and its law just before.
fn timed(mut drift: Dense, jump: &Dense, timer: Option<&Law>, update_rate: f64) -> (Vec<f64>, Vec<f64>) {
    let order = drift.len();
    for (state, row) in drift.iter_mut().enumerate() {
        row[state] -= row.iter().sum::<f64>();
    }
    let Some(timer) = timer.map(|timer| timer.with_mean(update_rate.recip())) else {
        let mut with_integral = zeros(2 * order);
        for state in 0..order {
            with_integral[state][..order].copy_from_slice(&drift[state]);
            with_integral[state][order + state] = update_rate;
        }
        let after = exponential(&with_integral, update_rate.recip());
        let block =
            |offset: usize| after[..order].iter().map(|row| row[offset..][..order].to_vec()).collect();
        let before = stationary(product(jump, &block(0)));
        return (row_times(&row_times(&before, jump), &block(order)), before);
    };
    let phases = timer.phases();
    let rate = |from: usize, to: usize| {
        let (state, phase, next_state, next_phase) = (from / phases, from % phases, to / phases, to % phases);
        f64::from(phase == next_phase) * drift[state][next_state]
            + f64::from(state == next_state) * timer.matrix[phase][next_phase]
            + jump[state][next_state] * timer.exit(phase) * timer.initial[next_phase]
    };
    let law = stationary(
        (0..order * phases).map(|from| (0..order * phases).map(|to| rate(from, to)).collect()).collect(),
    );
    let expiring = |by_phase: &[f64]| {
        (0..phases).map(|phase| by_phase[phase] * timer.exit(phase) / update_rate).sum::<f64>()
    };
    law.chunks(phases).map(|by_phase| (by_phase.iter().sum::<f64>(), expiring(by_phase))).unzip()
}

/// The law of the length in the chain Q(m). A `timer` of `None` is periodic.
pub fn bounded(jobs: &Law, timer: Option<&Law>, update_rate: f64, bound: usize) -> Vec<f64> {
    let space = Space::new(jobs, bound, 0);
    let jump = space.matrix(|state| vec![(State { length: bound, ..state }, 1.0)]);
    let (law, _) = timed(space.matrix(|state| space.service(state, 1.0)), &jump, timer, update_rate);
    space.solution(&law, |_, _| Vec::new()).pmf
}

/// Push at a given m and ν. A `timer` of `None` is periodic.
pub fn push(jobs: &Law, timer: Option<&Law>, update_rate: f64, level: usize, extra_rate: f64) -> Solution {
    let space = Space::new(jobs, level, 1);
    let drift = space
        .matrix(|state| space.service(state, 1.0).into_iter().chain(extra_job(state, extra_rate)).collect());
    let jump = space.matrix(|state| {
        vec![(
            State { length: state.length.max(level), raised: usize::from(state.length > level), ..state },
            1.0,
        )]
    });
    let (law, before) = timed(drift, &jump, timer, update_rate);
    space.solution(&law, |index, state| {
        let extra = extra_job(state, extra_rate).map(|(to, rate)| (state, to.length, law[index] * rate));
        extra.into_iter().chain([(state, level, before[index] * update_rate)]).collect()
    })
}

/// A queue with the arrival rate `arrival_rates[q]` at length q, and removals from the top length.
pub fn birth(jobs: &Law, arrival_rates: &[f64], removal: f64) -> Solution {
    let space = Space::new(jobs, arrival_rates.len(), 0);
    let change = |state: State| match arrival_rates.get(state.length) {
        Some(&rate) => (State { length: state.length + 1, ..state }, rate),
        None => (State { length: state.length - 1, ..state }, removal),
    };
    let law = stationary(
        space.matrix(|state| space.service(state, 1.0).into_iter().chain([change(state)]).collect()),
    );
    space.solution(&law, |index, state| vec![(state, change(state).0.length, law[index] * change(state).1)])
}

/// Pull at a given m and ν, with reports at `idle_rate` and after the share `reported` of the jobs.
pub fn pull(jobs: &Law, idle_rate: f64, reported: f64, level: usize, extra_rate: f64) -> Solution {
    let space = Space::new(jobs, level, 1);
    let report_rate = |state: State| state.phase.map_or(idle_rate, |phase| reported * jobs.exit(phase));
    let filled = State { length: level, raised: 0, phase: None };
    let moves = |state| {
        space
            .service(state, 1.0 - reported)
            .into_iter()
            .chain(extra_job(state, extra_rate))
            .chain([(filled, report_rate(state))])
            .collect()
    };
    let law = stationary(space.matrix(moves));
    space.solution(&law, |index, state| {
        let extra = extra_job(state, extra_rate).map(|(to, rate)| (state, to.length, law[index] * rate));
        let found = State { length: state.length.saturating_sub(1), ..filled };
        extra.into_iter().chain([(found, level, law[index] * report_rate(state))]).collect()
    })
}

/// Water filling at a given m and c.
pub fn water_filling(jobs: &Law, update_rate: f64, level: usize, upper_fill: f64) -> Solution {
    let space = Space::new(jobs, level + 1, 0);
    let fills = [(level, update_rate * (1.0 - upper_fill)), (level + 1, update_rate * upper_fill)];
    let probes = |state: State| {
        fills.map(|(length, rate)| (State { length: length.max(state.length), ..state }, rate))
    };
    let law = stationary(
        space.matrix(|state| space.service(state, 1.0).into_iter().chain(probes(state)).collect()),
    );
    space.solution(&law, |index, state| {
        fills.map(|(length, rate)| (state, length, law[index] * rate)).to_vec()
    })
}
