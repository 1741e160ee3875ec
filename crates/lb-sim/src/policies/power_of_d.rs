use crate::fleet::Fleet;
use crate::model::{Error, News, check_choices};
use crate::policy::Policy;
use crate::sources::Jobs;
use crate::structures::{BLOCK, Deck};

/// Probes are drawn this many at a time, so that their servers can be fetched ahead of their use.
const PLANNED: usize = 16 * BLOCK;

/// How many probes ahead that is.
const LOOKAHEAD: usize = 64;

/// Each job probes d servers and joins the shortest of their queues, at d messages.
#[derive(Clone, Debug)]
pub struct PowerOfD {
    choices: usize,
    is_distinct: bool,
    messages: usize,
    /// The servers that the next jobs will probe, and [`LOOKAHEAD`] more entries.
    probes: Vec<u32>,
    next: usize,
    end: usize,
    /// Samples without replacement where repeats would be too common to reject and redraw.
    deck: Option<Deck>,
}

impl PowerOfD {
    /// The servers of one job all differ.
    pub fn distinct(choices: usize) -> Self {
        let (probes, deck) = Default::default();
        Self { choices, is_distinct: true, messages: choices, probes, next: 0, end: 0, deck }
    }

    /// A job may probe a server twice.
    pub fn with_replacement(choices: usize) -> Self {
        Self { is_distinct: false, ..Self::distinct(choices) }
    }

    /// Least-request: in place of probes, a dispatcher counts its own outstanding jobs, at no messages.
    #[must_use]
    pub fn least_request(self) -> Self {
        Self { messages: 0, ..self }
    }

    pub(super) fn news(&self) -> News {
        if self.messages == 0 { News::Replies } else { News::Probes }
    }

    #[inline(never)]
    fn plan(&mut self, fleet: &mut Fleet) {
        let servers = fleet.servers();
        self.next = 0;
        if let Some(deck) = &mut self.deck {
            return self.probes[..self.end]
                .chunks_exact_mut(self.choices)
                .for_each(|job| job.copy_from_slice(deck.deal(job.len(), fleet.random())));
        }
        let is_distinct_pair = self.is_distinct && self.choices == 2;
        let pairs = self.probes[..self.end.next_multiple_of(2)].as_chunks_mut().0;
        fleet.random().fill_below([servers, servers - usize::from(is_distinct_pair)], pairs);
        if is_distinct_pair {
            // The second is counted among the servers other than the first.
            pairs.iter_mut().for_each(|[first, second]| *second += u32::from(*second >= *first));
        }
        let probes = &mut self.probes[..self.end];
        if self.is_distinct && !is_distinct_pair {
            for job in probes.chunks_exact_mut(self.choices) {
                for later in 1..job.len() {
                    while job[..later].iter().any(|&earlier| earlier == job[later]) {
                        job[later] = fleet.random_server() as u32;
                    }
                }
            }
        }
        probes.iter().take(LOOKAHEAD).for_each(|&server| fleet.prefetch(server as usize));
    }
}

impl Policy for PowerOfD {
    fn start(&mut self, fleet: &mut Fleet) -> Result<(), Error> {
        fleet.teams[fleet.acting].keep_view(self.news(), &fleet.model)?;
        check_choices(self.choices, self.is_distinct.then_some(fleet.servers()))?;
        self.end = (PLANNED / self.choices).max(1) * self.choices;
        (self.next, self.probes) = (self.end, vec![0; self.end + LOOKAHEAD]);
        self.deck = (self.is_distinct
            && self.choices != 2
            && (self.choices > 16 || 4 * self.choices > fleet.servers()))
        .then(|| Deck::new(fleet.servers()));
        Ok(())
    }

    #[inline(always)]
    fn dispatch_many(&mut self, jobs: Jobs, fleet: &mut Fleet) -> usize {
        if self.choices != 2 {
            return 0;
        }
        if self.next == self.end {
            self.plan(fleet);
        }
        let pairs = |first: usize| self.probes[first..][..self.end - self.next].as_chunks().0;
        let admitted = fleet.admit_to_shorter(jobs, pairs(self.next), pairs(self.next + LOOKAHEAD));
        self.next += 2 * admitted;
        fleet.count_messages(self.messages * admitted);
        admitted
    }

    #[inline(always)]
    fn dispatch(&mut self, fleet: &mut Fleet) -> Option<usize> {
        fleet.draw_dispatcher();
        if self.next == self.end {
            self.plan(fleet);
        }
        let (probes, news) = (&self.probes[self.next..][..self.choices + LOOKAHEAD], self.news());
        self.next += self.choices;
        fleet.count_messages(self.messages);
        if self.choices == 1 {
            fleet.prefetch(probes[LOOKAHEAD] as usize);
            return Some(probes[0] as usize);
        }
        // The probes come in random order, so taking the first shortest queue breaks ties at random.
        if self.choices == 2 {
            fleet.prefetch(probes[LOOKAHEAD] as usize);
            fleet.prefetch(probes[LOOKAHEAD + 1] as usize);
            let is_second =
                fleet.seen_length(probes[1] as usize, news) < fleet.seen_length(probes[0] as usize, news);
            return Some(std::hint::select_unpredictable(is_second, probes[1], probes[0]) as usize);
        }
        let mut best = (usize::MAX, 0);
        for (&server, &later) in probes.iter().zip(&probes[LOOKAHEAD..]) {
            fleet.prefetch(later as usize);
            let length = fleet.seen_length(server as usize, news);
            best = std::hint::select_unpredictable(length < best.0, (length, server as usize), best);
        }
        Some(best.1)
    }
}
