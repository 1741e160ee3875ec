//! A calendar queue whose next events lie in order in one array.
//!
//! Time is cut into buckets (days), kept in a ring. An event is appended to its day, and a day is sorted
//! when the clock reaches it. So neither step stalls on a cache miss, and the servers of the next events
//! can be prefetched.

/// How many events ahead [`Calendar::coming`] looks.
const LOOKAHEAD: usize = 8;

/// The ring is sized for this many times the events that it holds, so that few are more than one lap ahead.
const ROOM: usize = 3;

/// Past this the days get longer and not more, since a page for each short day would waste most of its memory.
const MOST_DAYS_PER_EVENT_OF_A_DAY: usize = 64;

/// A day grows in fixed pages of this many events, since growing vectors would fragment the heap.
const PAGE: usize = 48;

/// A server and a rank share one word, so that an event takes 16 bytes.
const SERVER_BITS: u32 = 28;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Event {
    pub(crate) time: f64,
    rank_and_server: u32,
    /// Whatever else the owner of the calendar needs to know.
    pub(crate) detail: u32,
}

impl Event {
    /// Of the events at one time, the lowest `rank` comes first, and within a rank the one that was scheduled last.
    #[inline(always)]
    pub(crate) fn new(time: f64, rank: u32, server: usize, detail: u32) -> Self {
        Self { time, rank_and_server: rank << SERVER_BITS | server as u32, detail }
    }

    #[inline(always)]
    pub(crate) fn rank(&self) -> u32 {
        self.rank_and_server >> SERVER_BITS
    }

    #[inline(always)]
    pub(crate) fn server(&self) -> usize {
        (self.rank_and_server % (1 << SERVER_BITS)) as usize
    }
}

#[derive(Clone, Debug, Default)]
struct Day {
    page: Vec<Event>,
    full_pages: Vec<Vec<Event>>,
}

impl Day {
    #[inline(always)]
    fn push(&mut self, event: Event) {
        if self.page.len() == self.page.capacity() {
            let full = std::mem::replace(&mut self.page, Vec::with_capacity(PAGE));
            self.full_pages.extend(Some(full).filter(|page| !page.is_empty()));
        }
        self.page.push(event);
    }

    fn empty_into(&mut self, events: &mut Vec<Event>) {
        events.clear();
        self.full_pages.drain(..).for_each(|page| events.extend(page));
        events.append(&mut self.page);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Calendar {
    /// The events up to the end of today, latest first.
    agenda: Vec<Event>,
    today: i64,
    days: Vec<Day>,
    days_per_time: f64,
    events_per_day: usize,
    /// Events not yet put in `days`. They are moved in batches, since doing it for each one would delay the
    /// next job.
    inbox: Vec<Event>,
    /// The events in `days`.
    waiting: usize,
    /// Scratch space for sorting a day: its events, the part of each, and where each part starts.
    unsorted: Vec<Event>,
    parts: Vec<u32>,
    starts: Vec<u32>,
}

impl Calendar {
    pub(crate) fn new(servers: usize, events_per_time: f64) -> Self {
        // Longer days would need more insertions after they are sorted; shorter ones would be too many for
        // the cache.
        let events_per_day = (2 * servers).isqrt().max(4);
        let days_per_time = events_per_time / events_per_day as f64;
        Self { days: vec![Day::default(); 16], days_per_time, events_per_day, ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.agenda.len() + self.inbox.len() + self.waiting
    }

    #[inline(always)]
    fn day_of(&self, time: f64) -> i64 {
        (time * self.days_per_time) as i64
    }

    #[inline(always)]
    fn slot(&self, day: i64) -> usize {
        day as usize & (self.days.len() - 1)
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, event: Event) {
        if event.time * self.days_per_time >= (self.today + 1) as f64 {
            self.inbox.push(event);
        } else {
            self.agenda.push(event);
            sink_last(&mut self.agenda);
        }
    }

    /// Keeps only the events for which `holds` is true.
    pub(crate) fn retain(&mut self, mut holds: impl FnMut(&Event) -> bool) {
        self.agenda.retain(&mut holds);
        self.inbox.retain(&mut holds);
        self.refile(holds);
    }

    /// An event that is likely to come soon, for prefetching.
    #[inline(always)]
    pub(crate) fn coming(&self) -> Option<&Event> {
        self.agenda.get(self.agenda.len().saturating_sub(LOOKAHEAD))
    }

    /// Takes the earliest event, if it is at or before `limit`. With an infinite limit the calendar must
    /// not be empty.
    #[inline(always)]
    pub(crate) fn pop_until(&mut self, limit: f64) -> Option<Event> {
        while self.agenda.is_empty() && self.today < self.day_of(limit) {
            self.start_next_day();
        }
        self.agenda.pop_if(|event| event.time <= limit)
    }

    #[inline(never)]
    fn start_next_day(&mut self) {
        while ROOM * (self.waiting + self.inbox.len()) > self.days.len() * self.events_per_day {
            if self.days.len() < MOST_DAYS_PER_EVENT_OF_A_DAY * self.events_per_day {
                self.days.resize(2 * self.days.len(), Day::default());
            } else if self.today % 2 == 1 {
                // Each two days become one, of which today is the end.
                (self.today, self.events_per_day) = (self.today / 2, 2 * self.events_per_day);
                self.days_per_time /= 2.0;
            } else {
                break;
            }
            self.refile(|_| true);
        }
        self.waiting += self.inbox.len();
        for event in &self.inbox {
            let slot = self.slot(self.day_of(event.time));
            self.days[slot].push(*event);
        }
        self.inbox.clear();
        self.inbox.shrink_to(4 * self.events_per_day);
        self.today += 1;
        let slot = self.slot(self.today);
        self.days[slot].empty_into(&mut self.unsorted);
        let for_later_laps = self.sort_into_agenda();
        self.agenda.drain(..for_later_laps).for_each(|event| self.days[slot].push(event));
        self.waiting -= self.agenda.len();
    }

    /// A counting sort by the part of the day, which leaves little for an insertion sort to do. The events
    /// of later laps make up part 0 and are not sorted; their number is returned.
    fn sort_into_agenda(&mut self) -> usize {
        let (events, tomorrow) = (&self.unsorted[..], (self.today + 1) as f64);
        let parts_of_day = 3 * events.len();
        let part =
            |event: &Event| ((tomorrow - event.time * self.days_per_time) * parts_of_day as f64 + 1.0) as u32;
        self.parts.clear();
        self.parts.extend(events.iter().map(part));
        self.starts.clear();
        self.starts.resize(parts_of_day + 2, 0);
        let starts = &mut self.starts[..];
        self.parts.iter().for_each(|&part| starts[part as usize] += 1);
        let (for_later_laps, mut total) = (starts[0] as usize, 0);
        for start in starts.iter_mut() {
            (*start, total) = (total, total + *start);
        }
        self.agenda.resize(events.len(), Event::default());
        let agenda = &mut self.agenda[..];
        for (event, &part) in events.iter().zip(&self.parts) {
            agenda[starts[part as usize] as usize] = *event;
            starts[part as usize] += 1;
        }
        (for_later_laps + 1..events.len()).for_each(|last| sink_last(&mut agenda[for_later_laps..=last]));
        for_later_laps
    }

    /// Moves each event to its day's current slot, and drops those for which `holds` is false. It works a
    /// day at a time, so that memory does not double.
    #[cold]
    fn refile(&mut self, mut holds: impl FnMut(&Event) -> bool) {
        for slot in 0..self.days.len() {
            self.days[slot].empty_into(&mut self.unsorted);
            for event in &self.unsorted {
                let slot = self.slot(self.day_of(event.time));
                if holds(event) { self.days[slot].push(*event) } else { self.waiting -= 1 }
            }
        }
    }
}

/// Moves the last of `events` to its place among the others, which are latest first.
#[inline(always)]
fn sink_last(events: &mut [Event]) {
    let mut place = events.len() - 1;
    while place > 0
        && let [before, after] = [events[place - 1], events[place]]
        && before.time <= after.time
        && (before.time < after.time || before.rank() < after.rank())
    {
        events.swap(place - 1, place);
        place -= 1;
    }
}
