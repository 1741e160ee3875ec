//! nginx's weighted round robin, without its scan of all servers.
//!
//! At each turn every server gains its weight in credit. The richest, or the first of equals, takes the job
//! and pays the sum of the weights. So between its own jobs a server's credit is a straight line in the number
//! of the turn. A tournament tree keeps the highest line, and each match knows the first turn at which its
//! result may change.

#[derive(Clone, Copy, Debug, Default)]
struct Credit {
    /// 0 while the server is passed over, so that its credit stands still.
    weight: f64,
    value: f64,
    /// The turn at which it had that value.
    turn: u64,
}

impl Credit {
    fn at(&self, turn: u64) -> f64 {
        self.value + self.weight * (turn - self.turn) as f64
    }
}

/// The result among some servers.
#[derive(Clone, Copy, Debug)]
struct Match {
    /// It has weight 0 only if all have.
    winner: u32,
    total_weight: f64,
    /// The first turn at which this or a match below it may have another winner.
    expires: u64,
}

#[derive(Clone, Debug)]
pub(super) struct SmoothTurns {
    credits: Vec<Credit>,
    /// A binary tree, whose second half has a leaf for each of the credits.
    matches: Vec<Match>,
    turn: u64,
}

impl SmoothTurns {
    pub(super) fn new(servers: usize, weight: impl Fn(usize) -> f64) -> Self {
        let leaves = servers.next_power_of_two();
        let mut credits = vec![Credit::default(); leaves];
        (0..servers).for_each(|server| credits[server].weight = weight(server));
        let leaf = |node: usize| {
            let server = node.saturating_sub(leaves);
            Match { winner: server as u32, total_weight: credits[server].weight, expires: u64::MAX }
        };
        let mut turns = Self { matches: (0..2 * leaves).map(leaf).collect(), credits, turn: 0 };
        (1..leaves).rev().for_each(|node| turns.play(node));
        turns
    }

    /// The server whose turn it is, unless all are passed over.
    #[inline(never)]
    pub(super) fn next(&mut self) -> Option<usize> {
        let total_weight = Some(self.matches[1].total_weight).filter(|weight| *weight > 0.0)?;
        self.turn += 1;
        self.replay_expired(1);
        let server = self.matches[1].winner as usize;
        self.change(server, self.credits[server].weight, total_weight);
        Some(server)
    }

    pub(super) fn credit(&self, server: usize) -> f64 {
        self.credits[server].at(self.turn)
    }

    pub(super) fn set_weight(&mut self, server: usize, weight: f64) {
        if self.credits[server].weight != weight {
            self.change(server, weight, 0.0);
        }
    }

    fn change(&mut self, server: usize, weight: f64, payment: f64) {
        self.credits[server] =
            Credit { weight, value: self.credits[server].at(self.turn) - payment, turn: self.turn };
        let mut node = self.credits.len() + server;
        self.matches[node].total_weight = weight;
        while node > 1 {
            node /= 2;
            self.play(node);
        }
    }

    fn replay_expired(&mut self, node: usize) {
        if self.matches[node].expires <= self.turn {
            self.replay_expired(2 * node);
            self.replay_expired(2 * node + 1);
            self.play(node);
        }
    }

    fn play(&mut self, node: usize) {
        let (left, right) = (self.matches[2 * node], self.matches[2 * node + 1]);
        let credit = |side: Match| &self.credits[side.winner as usize];
        let lead = credit(left).at(self.turn) - credit(right).at(self.turn);
        let left_wins = right.total_weight == 0.0 || (left.total_weight > 0.0 && lead >= 0.0);
        let (winner, loser) = if left_wins { (left, right) } else { (right, left) };
        let gain = credit(loser).weight - credit(winner).weight;
        let overtaken =
            if gain > 0.0 { self.turn.saturating_add(((lead.abs() / gain) as u64).max(1)) } else { u64::MAX };
        self.matches[node] = Match {
            winner: winner.winner,
            total_weight: left.total_weight + right.total_weight,
            expires: overtaken.min(left.expires).min(right.expires),
        };
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::SmoothTurns;

    #[test]
    fn the_turns_are_those_seen_from_nginx() {
        let mut turns = SmoothTurns::new(8, |server| if server < 4 { 3.0 } else { 1.0 });
        let order: Vec<usize> = (0..16).map(|_| turns.next().unwrap() + 1).collect();
        assert_eq!(order, [1, 2, 3, 4, 5, 6, 7, 1, 2, 3, 4, 8, 1, 2, 3, 4]);
    }

    #[test]
    fn the_turns_are_those_of_a_scan_while_servers_come_and_go() {
        testkit::for_seeds(40, |rng| {
            let full: Vec<f64> =
                (0..rng.random_range(1..40)).map(|_| f64::from(rng.random_range(0..20))).collect();
            let (mut weights, mut credits) = (full.clone(), vec![0.0; full.len()]);
            let mut turns = SmoothTurns::new(full.len(), |server| full[server]);
            for _ in 0..2000 {
                let changed = rng.random_range(0..full.len());
                weights[changed] = if rng.random_bool(0.3) { 0.0 } else { full[changed] };
                turns.set_weight(changed, weights[changed]);
                credits.iter_mut().zip(&weights).for_each(|(credit, weight)| *credit += weight);
                let open = (0..full.len()).rev().filter(|&server| weights[server] > 0.0);
                let richest = open.max_by(|&a, &b| f64::total_cmp(&credits[a], &credits[b]));
                assert_eq!(turns.next(), richest);
                if let Some(server) = richest {
                    credits[server] -= weights.iter().sum::<f64>();
                }
            }
        });
    }
}
