//! The rule that chose the servers. Two figures tell the usual ones apart: how much emptier the chosen server was than
//! the average one, and how regularly each server's turn came.

use crate::counts::Counts;
use crate::log::{Log, scrambled};

/// Least connections gains 1 on the scale of [`Routing::gain`]. Rounded times blur the counts, which lowers that.
const GAIN_OF_THE_LEAST: f64 = 0.85;

/// A gain is that of a rule if it is within this of it.
const SAME_GAIN: f64 = 0.1;

/// The SCV of the number of requests from one turn of a server to its next is 0 in a round, and 1 − 1/N at random.
const REGULAR: f64 = 0.2;
const IRREGULAR: f64 = 0.8;

/// A server was out if it was idle while this many of its turns went by. At random that has a chance of 4e-18.
const MISSED_TURNS: usize = 40;

/// A way to choose the server.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// In turn, perhaps by weight.
    RoundRobin,
    /// The one with the fewest unfinished requests.
    LeastConnections,
    /// The one with fewer of two that are drawn at random.
    TwoChoices,
    /// At random, perhaps by weight.
    Random,
}

/// What a [`Log`] shows of its dispatcher.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Routing {
    /// The rule that is nearest to its choices.
    pub rule: Rule,
    /// Whether that rule explains them.
    pub is_clear: bool,
    /// How far the chosen server was below the average one in its unfinished requests, as a share of how far the lowest was.
    pub gain: f64,
    /// The longest, if there was one. The rule is judged among the servers that were there.
    pub outage: Option<Outage>,
}

/// A time in which a server was idle and got no request, though the others did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outage {
    /// Its number in the log.
    pub server: u32,
    /// Its last request before.
    pub from: f64,
    /// Its next.
    pub to: f64,
}

/// The requests from one turn of a server to its next.
#[derive(Clone, Copy, Default)]
struct Turns {
    last: Option<usize>,
    /// The count, the sum and the sum of squares.
    moments: [f64; 3],
}

impl Log<'_> {
    /// The rule of a dispatcher that sent all these requests. With one server it is round robin.
    pub fn routing(&self) -> Routing {
        // Lines are written in the order of their ends, which says nothing about those that started together.
        let by_start = self.rows_by(self.starts);
        let (last_turns, outage) = self.last_turns(&by_start);
        let ([chosen, two_choices, lowest], irregularity) =
            self.gains_and_irregularity(&by_start, &last_turns);
        let (gain, of_two) = if lowest > 0.0 { (chosen / lowest, two_choices / lowest) } else { (0.0, 1.0) };
        let (rule, is_clear) = if irregularity < REGULAR && gain < GAIN_OF_THE_LEAST {
            (Rule::RoundRobin, true)
        } else if gain
            > of_two
                .midpoint(1.0)
                .min(GAIN_OF_THE_LEAST)
                .max(of_two + SAME_GAIN / 2.0)
                .min(1.0 - SAME_GAIN / 2.0)
        {
            (Rule::LeastConnections, true)
        } else if gain > of_two / 2.0 {
            (Rule::TwoChoices, (gain - of_two).abs() < 2.0 * SAME_GAIN && irregularity > REGULAR)
        } else if irregularity > IRREGULAR {
            (Rule::Random, gain.abs() < SAME_GAIN)
        } else {
            (Rule::RoundRobin, false)
        };
        Routing { rule, is_clear, gain, outage }
    }

    fn rows_by(&self, times: &[f64]) -> Vec<u32> {
        let mut rows: Vec<u32> = self.rows_that_matter().map(|row| row as u32).collect();
        rows.sort_by(|&a, &b| times[a as usize].total_cmp(&times[b as usize]));
        rows
    }

    fn server_count(&self, rows: &[u32]) -> usize {
        rows.iter().map(|&row| self.servers[row as usize] as usize + 1).max().unwrap_or_default()
    }

    /// For each turn, whether its server then goes, for good or for an outage. And the longest outage.
    fn last_turns(&self, by_start: &[u32]) -> (Vec<bool>, Option<Outage>) {
        let mut requests = vec![0; self.server_count(by_start)];
        by_start.iter().for_each(|&row| requests[self.servers[row as usize] as usize] += 1);
        // Each server's latest turn, and the time at which it is idle.
        let mut latest: Vec<Option<(usize, f64)>> = vec![None; requests.len()];
        let (mut is_last, mut longest) = (vec![true; by_start.len()], None::<Outage>);
        let start = |turn: usize| self.starts[by_start[turn] as usize];
        for (turn, &row) in by_start.iter().enumerate() {
            let (server, mut end) = (self.servers[row as usize], self.ends[row as usize]);
            if let Some((before, idle)) = latest[server as usize] {
                let missed = MISSED_TURNS * by_start.len() / requests[server as usize];
                is_last[before] = turn - before > missed && idle < start(turn - missed);
                let (from, to) = (start(before), start(turn));
                if is_last[before] && longest.is_none_or(|other| to - from > other.to - other.from) {
                    longest = Some(Outage { server, from, to });
                }
                end = end.max(idle);
            }
            latest[server as usize] = Some((turn, end));
        }
        (is_last, longest)
    }

    /// How far below the average count these were in all: the chosen server, the better of two, and the lowest. And the SCV of
    /// the turns, as a share of that at random.
    fn gains_and_irregularity(&self, by_start: &[u32], last_turns: &[bool]) -> ([f64; 3], f64) {
        let (servers, server_of) =
            (self.server_count(by_start), |row: u32| self.servers[row as usize] as usize);
        let (mut counts, mut turns) = (Counts::new(servers), vec![Turns::default(); servers]);
        let (mut ended, mut gains) = (self.rows_by(self.ends).into_iter().peekable(), [0.0; 3]);
        for (turn, &row) in by_start.iter().enumerate() {
            let (server, now) = (server_of(row), self.starts[row as usize]);
            let has_ended =
                |&other: &u32| self.ends[other as usize] <= now && self.starts[other as usize] < now;
            while let Some(other) = ended.next_if(has_ended).map(server_of) {
                counts.set(other, counts.of(other) - 1);
            }
            match turns[server].last.replace(turn) {
                None => counts.come(server),
                Some(last) if self.window.contains(&now) => {
                    let gap = (turn - last) as f64;
                    (0..).zip(&mut turns[server].moments).for_each(|(power, sum)| *sum += gap.powi(power));
                    let [first, second] = [0, 1].map(|draw| counts.drawn(scrambled(2 * turn + draw)));
                    let choices = [counts.of(server), first.min(second), counts.lowest()];
                    gains
                        .iter_mut()
                        .zip(choices)
                        .for_each(|(gain, count)| *gain += counts.mean() - count as f64);
                }
                Some(_) => {}
            }
            counts.set(server, counts.of(server) + 1);
            if last_turns[turn] {
                counts.go(server);
                turns[server].last = None;
            }
        }
        (gains, irregularity(&turns))
    }
}

fn irregularity(turns: &[Turns]) -> f64 {
    let (mut seen, mut at_random) = (0.0, 0.0);
    for [count, sum, squares] in turns.iter().map(|turns| turns.moments).filter(|moments| moments[0] > 0.0) {
        seen += count * (squares * count / (sum * sum) - 1.0);
        at_random += count * (1.0 - count / sum);
    }
    if at_random > 0.0 { seen / at_random } else { 0.0 }
}
