//! A few servers sampled for each job.

use crate::fleet::Fleet;
use crate::structures::{Deck, SumTree};

#[derive(Clone, Debug)]
pub(super) struct Urn {
    choices: usize,
    is_distinct: bool,
    /// Whether a tie goes to the later draw, and not to either.
    prefers_later: bool,
    servers: Servers,
    /// The latest sample, each server with its weight.
    sample: Vec<(usize, f64)>,
}

#[derive(Clone, Debug)]
enum Servers {
    Equal(Deck),
    /// A server at its cap has weight 0.
    Weighted(SumTree),
}

impl Urn {
    pub(super) fn new(choices: usize, is_distinct: bool, is_weighted: bool, fleet: &Fleet) -> Self {
        let servers = if is_weighted {
            Servers::Weighted(SumTree::new(fleet.servers(), |server| fleet.weight(server)))
        } else {
            Servers::Equal(Deck::new(fleet.servers()))
        };
        Self { choices, is_distinct, prefers_later: false, servers, sample: Vec::new() }
    }

    /// Draws with replacement, each server with its own chance.
    pub(super) fn with_chances(choices: usize, chances: &[f64]) -> Self {
        let servers = Servers::Weighted(SumTree::new(chances.len(), |server| chances[server]));
        Self { choices, is_distinct: false, prefers_later: true, servers, sample: Vec::new() }
    }

    pub(super) fn preferring_later_draws(self) -> Self {
        Self { prefers_later: true, ..self }
    }

    pub(super) fn set_weight(&mut self, server: usize, weight: f64) {
        if let Servers::Weighted(weights) = &mut self.servers {
            weights.set(server, weight);
        }
    }

    /// The one of a new sample with the lowest `score`, and of equals any. The sample is smaller than was asked
    /// if too few servers can be drawn.
    #[inline(never)]
    pub(super) fn lowest(
        &mut self,
        fleet: &mut Fleet,
        mut score: impl FnMut(usize, &Fleet) -> f64,
    ) -> Option<usize> {
        self.draw(fleet);
        let (mut best, mut lowest, mut ties) = (None, f64::INFINITY, 0);
        for &(server, _) in &self.sample {
            let score = score(server, fleet);
            if score < lowest {
                (best, lowest, ties) = (Some(server), score, 1);
            } else if score == lowest {
                ties += 1;
                if self.prefers_later || fleet.random().below(ties) == 0 {
                    best = Some(server);
                }
            }
        }
        best
    }

    fn draw(&mut self, fleet: &mut Fleet) {
        self.sample.clear();
        match &mut self.servers {
            Servers::Equal(deck) if self.is_distinct => {
                let dealt = deck.deal(self.choices, fleet.random());
                self.sample.extend(dealt.iter().map(|&server| (server as usize, 1.0)));
            }
            Servers::Equal(_) => self.sample.extend((0..self.choices).map(|_| (fleet.random_server(), 1.0))),
            Servers::Weighted(weights) => {
                while self.sample.len() < self.choices
                    && let Some(server) = weights.draw(fleet.random())
                {
                    self.sample.push((server, weights.get(server)));
                    // It is taken out until the sample is complete.
                    if self.is_distinct && self.sample.len() < self.choices {
                        weights.set(server, 0.0);
                    }
                }
                self.sample.iter().for_each(|&(server, weight)| weights.set(server, weight));
            }
        }
    }
}
