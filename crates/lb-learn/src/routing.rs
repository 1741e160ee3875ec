//! The rule that chose the servers. Two figures tell the usual ones apart: how much emptier the chosen server was than
//! the average one, and how regularly each server's turn came.

use crate::log::{Log, scrambled};

/// Least connections gains 1 on the scale of [`Routing::gain`]. Rounded times blur the counts, which lowers that.
const GAIN_OF_THE_LEAST: f64 = 0.85;

/// A gain is that of a rule if it is within this of it.
const SAME_GAIN: f64 = 0.1;

/// The SCV of the number of requests from one turn of a server to its next is 0 in a round, and 1 − 1/N at random.
const REGULAR: f64 = 0.2;
const IRREGULAR: f64 = 0.8;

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
}

/// The unfinished requests of the servers that are there.
#[derive(Default)]
struct Counts {
    of_server: Vec<usize>,
    present: Vec<usize>,
    /// How many of those present have each count, and the lowest and the sum of their counts.
    with_count: Vec<usize>,
    lowest: usize,
    total: usize,
}

impl Counts {
    fn enter(&mut self, count: usize) {
        self.with_count.resize(self.with_count.len().max(count + 1), 0);
        self.with_count[count] += 1;
        (self.total, self.lowest) = (self.total + count, self.lowest.min(count));
    }

    fn leave(&mut self, count: usize) {
        self.with_count[count] -= 1;
        self.total -= count;
    }

    fn set(&mut self, server: usize, count: usize) {
        self.leave(self.of_server[server]);
        self.enter(count);
        self.of_server[server] = count;
    }

    fn lowest(&mut self) -> usize {
        self.lowest += self.with_count[self.lowest..].iter().take_while(|servers| **servers == 0).count();
        self.lowest
    }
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
        let ([chosen, two_choices, lowest], irregularity) = self.gains_and_irregularity();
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
        Routing { rule, is_clear, gain }
    }

    /// How far below the average count these were in all: the chosen server, the better of two, and the lowest. And the SCV of
    /// the turns, as a share of that at random.
    fn gains_and_irregularity(&self) -> ([f64; 3], f64) {
        // Lines are written in the order of their ends, which says nothing about those that started together.
        let mut by_start: Vec<u32> = self.rows_that_matter().map(|row| row as u32).collect();
        let mut by_end = by_start.clone();
        by_start.sort_by(|&a, &b| self.starts[a as usize].total_cmp(&self.starts[b as usize]));
        by_end.sort_by(|&a, &b| self.ends[a as usize].total_cmp(&self.ends[b as usize]));
        let server_of = |row: u32| self.servers[row as usize] as usize;
        let servers = by_start.iter().map(|&row| server_of(row) + 1).max().unwrap_or_default();
        let mut last_turn = vec![0; servers];
        by_start.iter().enumerate().for_each(|(turn, &row)| last_turn[server_of(row)] = turn);

        let (mut counts, mut turns) =
            (Counts { of_server: vec![0; servers], ..Counts::default() }, vec![Turns::default(); servers]);
        let (mut ended, mut gains) = (by_end.into_iter().peekable(), [0.0; 3]);
        for (turn, &row) in by_start.iter().enumerate() {
            let (server, now) = (server_of(row), self.starts[row as usize]);
            let has_ended =
                |&other: &u32| self.ends[other as usize] <= now && self.starts[other as usize] < now;
            while let Some(other) = ended.next_if(has_ended).map(server_of) {
                if last_turn[other] >= turn {
                    counts.set(other, counts.of_server[other] - 1);
                }
            }
            match turns[server].last.replace(turn) {
                None => {
                    counts.present.push(server);
                    counts.enter(0);
                }
                Some(last) if self.window.contains(&now) => {
                    let gap = (turn - last) as f64;
                    (0..).zip(&mut turns[server].moments).for_each(|(power, sum)| *sum += gap.powi(power));
                    let drawn = |draw| {
                        counts.of_server
                            [counts.present[(scrambled(draw) * counts.present.len() as f64) as usize]]
                    };
                    let choices =
                        [counts.of_server[server], drawn(2 * turn).min(drawn(2 * turn + 1)), counts.lowest()];
                    let mean = counts.total as f64 / counts.present.len() as f64;
                    gains.iter_mut().zip(choices).for_each(|(gain, count)| *gain += mean - count as f64);
                }
                Some(_) => {}
            }
            counts.set(server, counts.of_server[server] + 1);
            if last_turn[server] == turn {
                counts.leave(counts.of_server[server]);
                counts.present.retain(|other| *other != server);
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
