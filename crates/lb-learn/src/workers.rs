//! The search for the workers and the discipline, in a number of tests that grows as the logarithm of the workers.

use crate::independence::{Test, Verdict};
use crate::queue::Discipline;

/// A model is ruled out if its deviance is this far above the lowest. The true one is so about once in a thousand logs.
const RULED_OUT: f64 = 16.0;

/// There are surely too few workers if the crowded jobs seem smaller by this many standard errors.
const SURELY_SMALLER: f64 = 4.0;

/// No model fits if the lowest deviance is this many times its degrees of freedom, and this much for each job. In a long
/// log the first alone would reject any real server.
const MISFIT: f64 = 2.5;
const MISFIT_PER_JOB: f64 = 0.015;

/// What a log shows of how many jobs a server runs at once.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Workers {
    /// Jobs waited, and these models explain how long.
    #[non_exhaustive]
    Seen {
        /// The number that fits best.
        best: u32,
        /// The discipline that goes with it.
        discipline: Discipline,
        /// The lowest number that is not ruled out.
        least: u32,
        /// The highest.
        most: u32,
        /// Whether the other discipline is not ruled out either.
        fits_both: bool,
    },
    /// No job was seen to wait, so any number from this one up may be true.
    AtLeast(u32),
    /// Times depend on the crowd in a way that no model explains. This is the nearest.
    Unexplained(Discipline, u32),
}

impl Workers {
    /// Whether jobs waited, but several models explain how long.
    pub fn is_in_doubt(self) -> bool {
        matches!(self, Self::Seen { least, most, fits_both, .. } if least < most || fits_both)
    }

    /// Whether it is one of the models of `wide`, or a part of them.
    pub(crate) fn narrows(self, wide: Self) -> bool {
        let (
            Self::Seen { least, most, discipline, .. },
            Self::Seen { least: lowest, most: highest, discipline: own, fits_both, .. },
        ) = (self, wide)
        else {
            return false;
        };
        lowest <= least && most <= highest && (fits_both || discipline == own)
    }
}

struct Candidate {
    discipline: Discipline,
    workers: u32,
    /// The numbers beside it that were not tested, and so may fit as well as it does.
    stands_for: [u32; 2],
    verdict: Verdict,
}

pub(crate) fn find(test: &Test) -> Workers {
    let mut candidates = of_discipline(test, Discipline::Fcfs);
    candidates.extend(of_discipline(test, Discipline::ProcessorSharing));
    let best = candidates.iter().min_by(|a, b| a.verdict.deviance.total_cmp(&b.verdict.deviance));
    let Some(&Candidate { discipline, workers, verdict, .. }) = best else { return Workers::AtLeast(1) };
    if verdict.deviance > MISFIT * verdict.degrees
        && verdict.deviance - verdict.degrees > MISFIT_PER_JOB * test.jobs() as f64
    {
        return Workers::Unexplained(discipline, workers);
    }
    let plausible = || candidates.iter().filter(|candidate| candidate.verdict.deviance <= bar(verdict));
    let least = plausible().map(|candidate| candidate.stands_for[0]).min().unwrap_or(workers);
    if test.of(Discipline::Fcfs, test.largest_crowd()).deviance <= bar(verdict) {
        return Workers::AtLeast(least);
    }
    Workers::Seen {
        best: workers,
        discipline,
        least,
        most: plausible().map(|candidate| candidate.stands_for[1]).max().unwrap_or(workers),
        fits_both: plausible().any(|candidate| candidate.discipline != discipline),
    }
}

/// The highest deviance that is not ruled out beside the `best`. It rises where even that fits only roughly.
fn bar(best: Verdict) -> f64 {
    best.deviance + RULED_OUT * (best.deviance / best.degrees).max(1.0)
}

/// Tests from just below the fewest workers that may do, in growing steps, until the fit has clearly worsened.
fn of_discipline(test: &Test, discipline: Discipline) -> Vec<Candidate> {
    let (top, mut too_few) = (test.largest_crowd(), 0);
    let mut enough = top;
    while enough - too_few > 1 {
        let middle = too_few.midpoint(enough);
        *if test.of(discipline, middle).lean < -SURELY_SMALLER { &mut too_few } else { &mut enough } = middle;
    }
    let (first, mut candidates) = (too_few.saturating_sub(1).max(1), Vec::<Candidate>::new());
    let (mut before, mut workers) = (first - 1, first);
    while before < top {
        let (verdict, next) = (test.of(discipline, workers), top.min(workers + 1 + (workers - first) / 6));
        candidates.push(Candidate {
            discipline,
            workers,
            stands_for: [before + 1, workers.max(next - 1)],
            verdict,
        });
        let is_worse =
            |later: &Candidate| candidates.iter().any(|other| later.verdict.deviance > bar(other.verdict));
        if before > enough && candidates.iter().rev().take(2).all(is_worse) {
            break;
        }
        (before, workers) = (workers, next);
    }
    candidates
}
