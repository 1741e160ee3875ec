//! The unfinished requests of each server, and the lowest and the mean among the servers that are there.

pub(crate) struct Counts {
    of_server: Vec<usize>,
    is_present: Vec<bool>,
    present: Vec<usize>,
    /// How many of those present have each count, and the lowest and the sum of their counts.
    with_count: Vec<usize>,
    lowest: usize,
    total: usize,
}

impl Counts {
    /// None of the `servers` is there yet.
    pub(crate) fn new(servers: usize) -> Self {
        Self {
            of_server: vec![0; servers],
            is_present: vec![false; servers],
            present: Vec::new(),
            with_count: Vec::new(),
            lowest: 0,
            total: 0,
        }
    }

    pub(crate) fn of(&self, server: usize) -> usize {
        self.of_server[server]
    }

    pub(crate) fn set(&mut self, server: usize, count: usize) {
        if self.is_present[server] {
            self.take_out(self.of_server[server]);
            self.put_in(count);
        }
        self.of_server[server] = count;
    }

    pub(crate) fn come(&mut self, server: usize) {
        self.is_present[server] = true;
        self.present.push(server);
        self.put_in(self.of_server[server]);
    }

    pub(crate) fn go(&mut self, server: usize) {
        self.is_present[server] = false;
        self.present.retain(|other| *other != server);
        self.take_out(self.of_server[server]);
    }

    /// The count of the server that a `uniform` number from 0 to 1 picks.
    pub(crate) fn drawn(&self, uniform: f64) -> usize {
        self.of_server[self.present[(uniform * self.present.len() as f64) as usize]]
    }

    pub(crate) fn mean(&self) -> f64 {
        self.total as f64 / self.present.len() as f64
    }

    pub(crate) fn lowest(&mut self) -> usize {
        self.lowest += self.with_count[self.lowest..].iter().take_while(|servers| **servers == 0).count();
        self.lowest
    }

    fn put_in(&mut self, count: usize) {
        self.with_count.resize(self.with_count.len().max(count + 1), 0);
        self.with_count[count] += 1;
        (self.total, self.lowest) = (self.total + count, self.lowest.min(count));
    }

    fn take_out(&mut self, count: usize) {
        self.with_count[count] -= 1;
        self.total -= count;
    }
}
