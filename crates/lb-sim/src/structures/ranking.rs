//! Servers sorted by level, so that a random one at the lowest or highest level is drawn in constant time.

use super::{CACHED_SERVERS, DrawContext, LookaheadSampler, Random, prefetch, table};

#[derive(Clone, Copy, Debug)]
struct Place {
    position: u32,
    level: u32,
}

/// All servers in one array, sorted by a level such as a queue length. A step of one level is one swap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranking {
    sorted: Vec<u32>,
    places: Vec<Place>,
    /// Where each level starts in `sorted`. The last entry is the number of servers.
    starts: Vec<u32>,
    lowest_level: usize,
    sampler: LookaheadSampler,
    /// A server that is likely to be drawn soon.
    pub(crate) expected: usize,
}

impl Ranking {
    /// All at level 0.
    pub(crate) fn new(servers: usize) -> Self {
        Self {
            sorted: table(servers, |server| server as u32),
            places: table(servers, |server| Place { position: server as u32, level: 0 }),
            starts: vec![0, servers as u32],
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(crate) fn level(&self, server: usize) -> usize {
        self.places[server].level as usize
    }

    /// How many servers are at level 0.
    #[inline(always)]
    pub(crate) fn at_zero(&self) -> usize {
        self.starts[1] as usize
    }

    #[inline(always)]
    pub(crate) fn is_cached(&self) -> bool {
        self.sorted.len() <= CACHED_SERVERS
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, server: usize) {
        prefetch(&self.places, server);
    }

    /// Prefetches the entries of `server`, both here and in the fleet.
    #[inline(always)]
    pub(crate) fn prefetch_with_fleet(&self, server: usize, fleet: &impl DrawContext) {
        self.prefetch(server);
        fleet.prefetch(server);
    }

    /// Where in `sorted` one of `count` servers is, which `position` finds there.
    #[inline(always)]
    fn draw(&mut self, count: u32, position: impl Fn(usize) -> usize, fleet: &mut impl DrawContext) -> usize {
        if self.is_cached() {
            return position(fleet.random().below(count as usize));
        }
        let (drawn, guess) = self.sampler.draw(count as usize, fleet.random());
        if let Some(guess) = guess {
            self.expected = self.sorted[position(guess)] as usize;
            self.prefetch_with_fleet(self.expected, fleet);
        }
        position(drawn)
    }

    /// One of all `servers`, uniformly. `sampler` must be used for nothing else, or its predictions would be wrong.
    #[inline(always)]
    pub(crate) fn any(
        &self,
        servers: usize,
        sampler: &mut LookaheadSampler,
        fleet: &mut impl DrawContext,
    ) -> usize {
        let (server, guess) = sampler.draw(servers, fleet.random());
        guess.into_iter().for_each(|server| self.prefetch_with_fleet(server, fleet));
        server
    }

    /// The lowest level, and how many servers are at it.
    #[inline(always)]
    pub(crate) fn floor(&self) -> (usize, u32) {
        (self.lowest_level, self.starts[self.lowest_level + 1])
    }

    /// One of the servers at the lowest level.
    #[inline(always)]
    pub(crate) fn lowest(&mut self, fleet: &mut impl DrawContext) -> usize {
        let position = self.draw(self.floor().1, |drawn| drawn, fleet);
        self.sorted[position] as usize
    }

    /// The same among the servers that are not `left_out`, unless that is all of them.
    #[cold]
    pub(crate) fn lowest_but(&self, left_out: &[u32], random: &mut Random) -> usize {
        let left_out = if left_out.len() < self.sorted.len() { left_out } else { &[] };
        let first = self.sorted.iter().find(|server| !left_out.contains(server)).copied().unwrap_or_default();
        let level = self.level(first as usize);
        let at_level = &self.sorted[self.starts[level] as usize..self.starts[level + 1] as usize];
        let mut draws = std::iter::repeat_with(|| at_level[random.below(at_level.len())]);
        draws.find(|server| !left_out.contains(server)).unwrap_or(first) as usize
    }

    /// [`Self::lowest`] and then [`Self::raise`], without looking up again where that server is.
    #[inline(always)]
    pub(crate) fn raise_lowest(&mut self, fleet: &mut impl DrawContext) -> usize {
        let (level, count) = self.floor();
        let position = self.draw(count, |drawn| drawn, fleet);
        let server = self.sorted[position] as usize;
        self.raise_from(server, Place { position: position as u32, level: level as u32 });
        server
    }

    /// One of the servers at the highest level.
    #[inline(always)]
    pub(crate) fn highest(&mut self, fleet: &mut impl DrawContext) -> usize {
        let last = self.sorted.len() - 1;
        let start = self.starts[self.level(self.sorted[last] as usize)];
        let position = self.draw(last as u32 + 1 - start, |drawn| last - drawn, fleet);
        self.sorted[position] as usize
    }

    #[inline(always)]
    pub(crate) fn raise(&mut self, server: usize) {
        self.raise_from(server, self.places[server]);
    }

    #[inline(always)]
    fn raise_from(&mut self, server: usize, place: Place) {
        let level = place.level as usize + 1;
        if level + 1 == self.starts.len() {
            self.starts.push(self.sorted.len() as u32);
        }
        let last = self.starts[level] - 1;
        (self.starts[level], self.lowest_level) = (last, self.lowest_level + usize::from(last == 0));
        let to = Place { position: last, level: level as u32 };
        swap(&mut self.sorted, &mut self.places, server, place.position, to);
    }

    #[inline(always)]
    pub(crate) fn lower(&mut self, server: usize) {
        self.lower_to(server, self.level(server) - 1);
    }

    /// Its amortised cost is constant, since each step undoes one [`Self::raise`].
    #[inline(always)]
    pub(crate) fn lower_to(&mut self, server: usize, level: usize) {
        let (sorted, places, starts) = (&mut self.sorted[..], &mut self.places[..], &mut self.starts[..]);
        let mut place = places[server];
        while place.level as usize > level {
            let (from, first) = (place.position, starts[place.level as usize]);
            (starts[place.level as usize], place) =
                (first + 1, Place { position: first, level: place.level - 1 });
            swap(sorted, places, server, from, place);
        }
        self.lowest_level = self.lowest_level.min(level);
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, server: usize, level: usize) {
        (self.level(server)..level).for_each(|_| self.raise(server));
        self.lower_to(server, level);
    }
}

/// It takes slices, so that their addresses stay in registers.
#[inline(always)]
fn swap(sorted: &mut [u32], places: &mut [Place], server: usize, from: u32, to: Place) {
    let other = std::mem::replace(&mut sorted[to.position as usize], server as u32);
    sorted[from as usize] = other;
    places[other as usize].position = from;
    places[server] = to;
}
