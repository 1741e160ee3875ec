//! One sweep down the queue lengths of an interval, for the time at each and the jobs that join there.

use std::ops::Range;

use lb_numerics::{Steps, add_scaled, dot, scaled, sum};

use super::cycle::{Cycle, Entries, dwell};
use super::grid::Grid;
use crate::any_law::queue::Queue;
use crate::numerics::{non_negative, running_sums};
use crate::response::{JoinAges, Joins, position_groups};

/// The sweep ends where less than this share of the intervals has a further start.
const NEGLIGIBLE: f64 = 1e-15;

pub(super) fn sweep(cycle: &Cycle, entries: &Entries) -> Queue {
    let (grid, level, course) = (cycle.level.grid, cycle.level.level, cycle.course(entries));
    let (fresh, job) = (entries.idle().max(0.0), grid.fourier.of(grid.job()));
    let next = |starts: &[f64]| match sum(starts) {
        0.0 => starts.to_vec(),
        _ => non_negative(grid.fourier.product(&grid.fourier.of(starts), &job, grid.points())),
    };
    let mut tally = Tally::new(cycle);
    tally.times[0] = course.idle_time.max(0.0);
    let mut lower = scaled(fresh, &lb_numerics::unit_vector(grid.points(), 0));
    let mut upper = non_negative(entries.upper().to_vec());
    let mut steps = Steps::new("finding the queue lengths");
    for length in (1..=level).rev() {
        steps.begin(length as f64);
        tally.starts_with_lower_estimate(length, &lower);
        tally.starts_with_upper_estimate(length, &upper);
        lower = if length == level { non_negative(cycle.first_completions(entries)) } else { next(&lower) };
        upper = next(&upper);
        if sum(&lower) + sum(&upper) < NEGLIGIBLE {
            break;
        }
    }
    tally.starts_with_upper_estimate(1, &non_negative(course.extra));

    let mut at_start = vec![fresh; level];
    at_start.push(0.0);
    at_start[0] += course.woken;
    tally.into_queue(at_start)
}

/// Lists are by the age that a service has at the next report, which is its start in reverse.
struct Tally<'a> {
    cycle: &'a Cycle<'a>,
    rewards: Rewards,
    times: Vec<f64>,
    groups: Vec<Group>,
    /// The services that a report finds with room for the extra job, at any length.
    refilled: Vec<f64>,
    /// By length: the chance that a report finds it on a point of the lattice, and between two.
    found: Vec<[f64; 2]>,
    /// By length: the chance that a report finds it as the service ends.
    tied: Vec<f64>,
    /// By length: the chance that the extra job finds it.
    extra: Vec<f64>,
}

/// The services that jobs join at a run of positions, had they lasted.
struct Group {
    positions: Range<usize>,
    /// Those that a report finds at these lengths.
    found: Vec<f64>,
    /// The same, times the positions of the run that the report then fills.
    filled: Vec<f64>,
    /// Those that start before the extra job has come.
    open: Vec<f64>,
}

/// For a service by its age at the next report: the mean time that it runs before that report and after it, in all
/// and until an extra job comes.
struct Rewards {
    before: Vec<f64>,
    open_before: Vec<f64>,
    after: Vec<f64>,
    open_after: Vec<f64>,
    /// The chance that the report finds it.
    lasts: Vec<f64>,
}

impl Rewards {
    fn new(cycle: &Cycle) -> Self {
        let (Grid { layout, sizes, .. }, points) = (cycle.level.grid, cycle.level.grid.points());
        let before = |rate: f64, not_yet: &[f64]| {
            let dwell = dwell(rate, sizes.step);
            let times = sizes.tails.iter().zip(not_yet).map(|(tail, not_yet)| tail * not_yet * dwell);
            running_sums([0.0].into_iter().chain(times).take(points))
        };
        let after = |rate: f64| {
            let end = sizes.step * sizes.tails.len() as f64;
            let mut later: f64 =
                sizes.far.iter().map(|node| node.weight * dwell(rate, node.size - end)).sum();
            let (dwell, stays) = (dwell(rate, sizes.step), (-rate * sizes.step).exp());
            let mut times = sizes.tails.clone();
            for time in times.iter_mut().rev() {
                later = *time * dwell + stays * later;
                *time = later;
            }
            times.truncate(points);
            times
        };
        let ties = |age: usize| if age == 0 { 0.0 } else { (1.0 - layout.last_share()) * sizes.masses[age] };
        Self {
            before: before(0.0, &vec![1.0; points]),
            open_before: before(cycle.extra_rate, &cycle.not_yet),
            after: after(0.0),
            open_after: after(cycle.extra_rate),
            lasts: (0..points).map(|age| sizes.tails[age] + ties(age)).collect(),
        }
    }
}

/// Adds to a list that is empty until it is needed.
fn accumulate(list: &mut Vec<f64>, factor: f64, terms: &[f64]) {
    list.resize(list.len().max(terms.len()), 0.0);
    add_scaled(list, factor, terms);
}

impl<'a> Tally<'a> {
    fn new(cycle: &'a Cycle) -> Self {
        let level = cycle.level.level;
        let group = |positions| Group { positions, found: Vec::new(), filled: Vec::new(), open: Vec::new() };
        let groups = position_groups(1..level).chain(position_groups(level.max(1)..level + 1));
        Self {
            cycle,
            rewards: Rewards::new(cycle),
            times: vec![0.0; level + 2],
            groups: groups.map(group).collect(),
            refilled: vec![0.0; cycle.not_yet.len()],
            found: vec![[0.0; 2]; level + 1],
            tied: vec![0.0; level],
            extra: vec![0.0; level + 1],
        }
    }

    fn by_age(&self, starts: impl DoubleEndedIterator<Item = f64>) -> Vec<f64> {
        let mut services: Vec<f64> = starts.rev().collect();
        services[0] *= self.cycle.level.grid.layout.last_share();
        services
    }

    fn group(&mut self, length: usize) -> &mut Group {
        let place = self.groups.partition_point(|group| group.positions.end <= length);
        &mut self.groups[place]
    }

    /// `length` leaves out the extra job, which may have come by the start.
    fn starts_with_lower_estimate(&mut self, length: usize, starts: &[f64]) {
        let not_yet = &self.cycle.not_yet;
        let services = self.by_age(starts.iter().copied());
        let open = self.by_age(starts.iter().zip(not_yet).map(|(start, not_yet)| start * not_yet));
        let (open_time, never_came) = (dot(&open, &self.rewards.open_before), not_yet[not_yet.len() - 1]);
        self.times[length] += open_time;
        self.times[length + 1] += (dot(&services, &self.rewards.before) - open_time).max(0.0);
        self.extra[length] += self.cycle.extra_rate * open_time;
        accumulate(&mut self.group(length).open, 1.0, &open);
        self.report(length, never_came, &services);
        self.report(length + 1, 1.0 - never_came, &services);
    }

    fn starts_with_upper_estimate(&mut self, length: usize, starts: &[f64]) {
        let services = self.by_age(starts.iter().copied());
        self.times[length] += dot(&services, &self.rewards.before);
        self.report(length, 1.0, &services);
    }

    /// The report finds `share` of these `services` at this `length`, if they last.
    fn report(&mut self, length: usize, share: f64, services: &[f64]) {
        let level = self.cycle.level.level;
        if length > level {
            self.times[length] += share * dot(services, &self.rewards.after);
            return;
        }
        add_scaled(&mut self.refilled, share, services);
        if length < level && share > 0.0 {
            for (age, (service, lasts)) in services.iter().zip(&self.rewards.lasts).enumerate() {
                self.found[length][age % 2] += share * service * lasts;
            }
            let Grid { layout, sizes, .. } = self.cycle.level.grid;
            if layout.has_ties() {
                let ending = services.iter().zip(&sizes.masses).step_by(layout.orbit).skip(1);
                self.tied[length] += share * ending.map(|(service, mass)| service * mass).sum::<f64>();
            }
            let group = self.group(length);
            accumulate(&mut group.found, share, services);
            accumulate(&mut group.filled, share * (group.positions.end - length) as f64, services);
        }
    }

    fn into_queue(mut self, at_start: Vec<f64>) -> Queue {
        let (level, layout) = (self.cycle.level.level, self.cycle.level.grid.layout);
        let open_time = dot(&self.refilled, &self.rewards.open_after);
        self.times[level] += open_time;
        self.times[level + 1] += (dot(&self.refilled, &self.rewards.after) - open_time).max(0.0);
        self.extra[level] += self.cycle.extra_rate * open_time;

        // A report fills every position from the length that it finds up to m.
        let [on_lattice, between] =
            [0, 1].map(|kind| running_sums(self.found.iter().map(|found| found[kind])));
        let (mut joins, mut shorter) = (Joins::new(at_start), Vec::new());
        joins.tied = running_sums(self.tied.iter().copied());
        for Group { positions, found, mut filled, open } in std::mem::take(&mut self.groups) {
            let mut rates = self.extra[positions.clone()].to_vec();
            if positions.start == level {
                joins.add(level, rates, self.join_ages(&[], &open, &self.refilled));
                continue;
            }
            accumulate(&mut filled, positions.len() as f64, &shorter);
            accumulate(&mut shorter, 1.0, &found);
            add_scaled(&mut rates, 1.0, &between[positions.clone()]);
            let (on_lattice, mut share) = (&on_lattice[positions.clone()], 0.0);
            if let Some(step) = layout.lattice() {
                let through = running_sums(filled.iter().step_by(layout.orbit).copied());
                share = self.share_on_orbit(&filled, layout.orbit);
                joins.add(positions.start, scaled(share, on_lattice), JoinAges::Points { step, through });
                filled.iter_mut().step_by(layout.orbit).for_each(|mass| *mass = 0.0);
            }
            add_scaled(&mut rates, 1.0 - share, on_lattice);
            if sum(&rates) > 0.0 {
                joins.add(positions.start, rates, self.join_ages(&filled, &open, &[]));
            }
        }
        Queue { times: self.times, joins }
    }

    /// Of the `services` that a report finds at an even age, the share whose age is a multiple of `orbit`.
    fn share_on_orbit(&self, services: &[f64], orbit: usize) -> f64 {
        let found = services.iter().zip(&self.rewards.lasts).map(|(service, lasts)| service * lasts);
        let [exact, all] = [orbit, 2].map(|stride| found.clone().step_by(stride).sum::<f64>());
        if all > 0.0 { exact / all } else { 0.0 }
    }

    /// The ages at which jobs join: at a report that finds the services `filled`, before the report in those that
    /// are `open`, and after it in those that are `refilled`.
    fn join_ages(&self, filled: &[f64], open: &[f64], refilled: &[f64]) -> JoinAges {
        let (step, rate, not_yet) =
            (self.cycle.level.grid.layout.step(), self.cycle.extra_rate, &self.cycle.not_yet);
        let at = |list: &[f64], age: usize| list.get(age).copied().unwrap_or(0.0);
        let (comes, last) = (rate * dwell(rate, step), not_yet.len() - 1);
        let (mut unreported, mut reported, mut total) = (sum(open), 0.0, 0.0);
        let mut before = Vec::with_capacity(not_yet.len());
        for (age, not_yet) in not_yet.iter().enumerate() {
            // A mass stands for the half steps on both sides, as far as they are within the interval.
            before.push(total + at(filled, age) * if age == last { 1.0 } else { f64::from(age > 0) / 2.0 });
            (unreported, reported) = (unreported - at(open, age), reported + at(refilled, age));
            if age < last {
                total += at(filled, age) + comes * (unreported.max(0.0) * not_yet + reported);
                reported *= 1.0 - comes;
            }
        }
        JoinAges::Broken { step, before, later: reported, later_rate: rate }
    }
}
