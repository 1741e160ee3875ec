//! Ways to keep servers from which one is drawn in constant time.

use crate::Random;
use crate::memory::table;

#[derive(Clone, Copy, Debug)]
struct Place {
    position: u32,
    level: u32,
}

/// All servers in one array, sorted by a level such as a queue length. A step of one level is one swap.
#[derive(Clone, Debug, Default)]
pub(super) struct Ranking {
    sorted: Vec<u32>,
    places: Vec<Place>,
    /// Where each level starts in `sorted`. The last entry is the number of servers.
    starts: Vec<u32>,
    /// No server is at a lower level.
    floor: usize,
}

impl Ranking {
    /// All at level 0.
    pub(super) fn new(servers: usize) -> Self {
        Self {
            sorted: table(servers, |server| server as u32),
            places: table(servers, |server| Place { position: server as u32, level: 0 }),
            starts: vec![0, servers as u32],
            floor: 0,
        }
    }

    #[inline(always)]
    pub(super) fn level(&self, server: usize) -> usize {
        self.places[server].level as usize
    }

    #[inline(always)]
    fn draw(&self, level: usize, random: &mut Random) -> usize {
        let (start, end) = (self.starts[level] as usize, self.starts[level + 1] as usize);
        self.sorted[start + random.below(end - start)] as usize
    }

    /// One of the servers at the lowest level.
    #[inline(always)]
    pub(super) fn lowest(&mut self, random: &mut Random) -> usize {
        while self.starts[self.floor + 1] == 0 {
            self.floor += 1;
        }
        self.draw(self.floor, random)
    }

    /// One of the servers at the highest level.
    #[inline(always)]
    pub(super) fn highest(&self, random: &mut Random) -> usize {
        self.draw(self.level(self.sorted[self.sorted.len() - 1] as usize), random)
    }

    #[inline(always)]
    pub(super) fn raise(&mut self, server: usize) {
        let level = self.level(server) + 1;
        if level + 1 == self.starts.len() {
            self.starts.push(self.sorted.len() as u32);
        }
        self.starts[level] -= 1;
        self.put(server, self.starts[level], level);
    }

    #[inline(always)]
    pub(super) fn lower(&mut self, server: usize) {
        let level = self.level(server);
        self.put(server, self.starts[level], level - 1);
        self.starts[level] += 1;
        self.floor = self.floor.min(level - 1);
    }

    /// Each step undoes one [`Self::raise`], so over a run it costs no more than those did.
    #[inline(always)]
    pub(super) fn lower_to(&mut self, server: usize, level: usize) {
        (level..self.level(server)).for_each(|_| self.lower(server));
    }

    #[inline(always)]
    fn put(&mut self, server: usize, position: u32, level: usize) {
        let (old, other) = (self.places[server].position, self.sorted[position as usize]);
        self.sorted[old as usize] = other;
        self.places[other as usize].position = old;
        self.sorted[position as usize] = server as u32;
        self.places[server] = Place { position, level: level as u32 };
    }
}

/// Deals servers without repeats.
#[derive(Clone, Debug, Default)]
pub(super) struct Deck(Vec<u32>);

impl Deck {
    pub(super) fn new(servers: usize) -> Self {
        Self((0..servers as u32).collect())
    }

    pub(super) fn deal(&mut self, count: usize, random: &mut Random) -> &[u32] {
        for dealt in 0..count {
            let drawn = dealt + random.below(self.0.len() - dealt);
            self.0.swap(dealt, drawn);
        }
        &self.0[..count]
    }
}

/// Removes one of `items`, chosen uniformly.
#[inline(always)]
pub(super) fn take_random(items: &mut Vec<u32>, random: &mut Random) -> Option<usize> {
    (!items.is_empty()).then(|| items.swap_remove(random.below(items.len())) as usize)
}
