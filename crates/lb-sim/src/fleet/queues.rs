//! The jobs at each server, in the form that its discipline needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Discipline;
use crate::memory::table;

const NONE: u32 = u32::MAX;

/// Work is measured as time on the job's own server. Only `insert` may be called for an empty one.
#[derive(Debug)]
pub(super) enum Queues {
    OneAtATime(Lists),
    Sharing(Vec<Shared>),
}

#[derive(Clone, Copy, Debug)]
struct Node {
    arrival: f64,
    remaining: f64,
    /// The next older job, and the next newer one.
    links: [u32; 2],
}

const OLDEST: usize = 0;
const NEWEST: usize = 1;

/// A doubly linked list for each server, all in one pool of nodes.
#[derive(Debug)]
pub(super) struct Lists {
    /// The oldest and the newest job of each server.
    ends: Vec<[u32; 2]>,
    nodes: Vec<Node>,
    unused: Vec<u32>,
    /// The end that is in service.
    served: usize,
}

impl Lists {
    #[inline(always)]
    fn in_service(&mut self, server: usize) -> &mut Node {
        &mut self.nodes[self.ends[server][self.served] as usize]
    }

    #[inline(always)]
    fn push(&mut self, server: usize, arrival: f64, remaining: f64) {
        let ends = &mut self.ends[server];
        let node = Node { arrival, remaining, links: [ends[NEWEST], NONE] };
        let index = self.unused.pop().unwrap_or(self.nodes.len() as u32);
        match self.nodes.get_mut(index as usize) {
            Some(reused) => *reused = node,
            None => self.nodes.push(node),
        }
        *self
            .nodes
            .get_mut(ends[NEWEST] as usize)
            .map_or(&mut ends[OLDEST], |older| &mut older.links[NEWEST]) = index;
        ends[NEWEST] = index;
    }

    #[inline(always)]
    fn pop(&mut self, server: usize, end: usize) -> f64 {
        let ends = &mut self.ends[server];
        let node = self.nodes[ends[end] as usize];
        self.unused.push(std::mem::replace(&mut ends[end], node.links[1 - end]));
        *self
            .nodes
            .get_mut(ends[end] as usize)
            .map_or(&mut ends[1 - end], |neighbour| &mut neighbour.links[end]) = NONE;
        node.arrival
    }
}

/// A server that shares its processor. Each job ends when `attained` reaches its own mark.
#[derive(Clone, Debug, Default)]
pub(super) struct Shared {
    attained: f64,
    /// (mark, arrival time) as bits, which order non-negative floats as their values do.
    jobs: BinaryHeap<Reverse<(u64, u64)>>,
}

impl Queues {
    pub(super) fn new(servers: usize, discipline: Discipline) -> Self {
        let served = match discipline {
            Discipline::Fcfs => OLDEST,
            Discipline::Lcfs => NEWEST,
            Discipline::ProcessorSharing => return Self::Sharing(vec![Shared::default(); servers]),
        };
        Self::OneAtATime(Lists {
            ends: table(servers, |_| [NONE; 2]),
            nodes: Vec::new(),
            unused: Vec::new(),
            served,
        })
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, server: usize, arrival: f64, work: f64) {
        match self {
            Self::OneAtATime(lists) => lists.push(server, arrival, work),
            Self::Sharing(servers) => {
                let Shared { attained, jobs } = &mut servers[server];
                jobs.push(Reverse(((*attained + work).to_bits(), arrival.to_bits())));
            }
        }
    }

    #[inline(always)]
    pub(super) fn serve(&mut self, server: usize, work: f64) {
        match self {
            Self::OneAtATime(lists) => lists.in_service(server).remaining -= work,
            Self::Sharing(servers) => servers[server].attained += work / servers[server].jobs.len() as f64,
        }
    }

    #[inline(always)]
    pub(super) fn time_to_next(&mut self, server: usize) -> f64 {
        match self {
            Self::OneAtATime(lists) => lists.in_service(server).remaining,
            Self::Sharing(servers) => {
                let Shared { attained, jobs } = &servers[server];
                jobs.peek()
                    .map_or(0.0, |Reverse((mark, _))| (f64::from_bits(*mark) - attained) * jobs.len() as f64)
            }
        }
    }

    /// The arrival time of the job that ends next, which is removed.
    #[inline(always)]
    pub(super) fn pop_finished(&mut self, server: usize) -> f64 {
        match self {
            Self::OneAtATime(lists) => lists.pop(server, lists.served),
            Self::Sharing(servers) => {
                servers[server].jobs.pop().map_or(0.0, |Reverse((_, arrival))| f64::from_bits(arrival))
            }
        }
    }

    /// The arrival time of the newest job, which is removed.
    pub(super) fn pop_newest(&mut self, server: usize) -> f64 {
        match self {
            Self::OneAtATime(lists) => lists.pop(server, NEWEST),
            Self::Sharing(servers) => {
                let mut jobs = std::mem::take(&mut servers[server].jobs).into_vec();
                let newest = (0..jobs.len()).max_by_key(|&index| jobs[index].0.1).unwrap_or_default();
                let Reverse((_, arrival)) = jobs.swap_remove(newest);
                servers[server].jobs = jobs.into();
                f64::from_bits(arrival)
            }
        }
    }
}
