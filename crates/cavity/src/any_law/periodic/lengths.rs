//! One sweep down the queue lengths of an interval, for the time at each and the jobs that join there.

use std::ops::Range;

use lb_numerics::{Steps, add_scaled, dot, scaled, sum};

use super::cycle::{Cycle, Entries, truncated_mean};
use super::grid::Grid;
use crate::any_law::queue::Queue;
use crate::numerics::{non_negative, running_sums};
use crate::response::{JoinAges, Joins, position_groups};

/// The sweep ends once a further service starts in less than this share of the intervals.
const NEGLIGIBLE: f64 = 1e-15;

pub(super) fn sweep(cycle: &Cycle, entries: &Entries) -> Queue {
    let (grid, level, outcome) = (cycle.level.grid, cycle.level.level, cycle.outcome(entries));
    let (fresh, job) = (entries.idle().max(0.0), grid.fourier.of(grid.job()));
    let next = |starts: &[f64]| match sum(starts) {
        0.0 => starts.to_vec(),
        _ => non_negative(grid.fourier.product(&grid.fourier.of(starts), &job, grid.points())),
    };
    let mut tally = Tally::new(cycle);
    tally.times[0] = outcome.idle_time.max(0.0);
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
    tally.starts_with_upper_estimate(1, &non_negative(outcome.extra));

    let mut at_start = vec![fresh; level];
    at_start.push(0.0);
    at_start[0] += outcome.finds_idle;
    tally.into_queue(at_start)
}

/// The running totals of a sweep. A list of services is indexed by their age at the next report.
struct Tally<'a> {
    cycle: &'a Cycle<'a>,
    durations: ServiceTimes,
    times: Vec<f64>,
    groups: Vec<Group>,
    /// The services at a report that leaves the queue at m, after which the extra job can come.
    refilled: Vec<f64>,
    /// By length: the chance that a report finds that length, at an even age of the service and at an odd one.
    found: Vec<[f64; 2]>,
    /// By length: the chance that a report finds that length just as the service ends.
    tied: Vec<f64>,
    /// By length: the chance that the extra job joins a queue of that length.
    extra: Vec<f64>,
}

/// The services during which jobs join a range of positions, each counted as if it lasted until the report.
struct Group {
    positions: Range<usize>,
    /// The services whose queue has one of these lengths at the report.
    found: Vec<f64>,
    /// `found`, weighted by how many of these positions the report fills.
    filled: Vec<f64>,
    /// The services that start before the extra job has come.
    open: Vec<f64>,
}

/// The mean time that a service runs before and after the next report, by its age at that report. The `open` lists
/// count only the time until an extra job comes.
struct ServiceTimes {
    before: Vec<f64>,
    open_before: Vec<f64>,
    after: Vec<f64>,
    open_after: Vec<f64>,
    /// The chance that the service lasts until the report.
    lasts: Vec<f64>,
}

impl ServiceTimes {
    fn new(cycle: &Cycle) -> Self {
        let (Grid { layout, sizes, .. }, points) = (cycle.level.grid, cycle.level.grid.points());
        let before = |rate: f64, not_yet: &[f64]| {
            let dwell = truncated_mean(rate, sizes.step);
            let times = sizes.tails.iter().zip(not_yet).map(|(tail, not_yet)| tail * not_yet * dwell);
            running_sums([0.0].into_iter().chain(times).take(points))
        };
        let after = |rate: f64| {
            let end = sizes.step * sizes.tails.len() as f64;
            let mut later: f64 =
                sizes.far.iter().map(|node| node.weight * truncated_mean(rate, node.size - end)).sum();
            let (dwell, stays) = (truncated_mean(rate, sizes.step), (-rate * sizes.step).exp());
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

/// Adds `factor` × `terms` to a `list`, which grows as needed.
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
            durations: ServiceTimes::new(cycle),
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

    /// Records services that start in an interval from level m. `length` excludes the extra job, even if it has come.
    fn starts_with_lower_estimate(&mut self, length: usize, starts: &[f64]) {
        let not_yet = &self.cycle.not_yet;
        let services = self.by_age(starts.iter().copied());
        let open = self.by_age(starts.iter().zip(not_yet).map(|(start, not_yet)| start * not_yet));
        let (open_time, never_came) = (dot(&open, &self.durations.open_before), not_yet[not_yet.len() - 1]);
        self.times[length] += open_time;
        self.times[length + 1] += (dot(&services, &self.durations.before) - open_time).max(0.0);
        self.extra[length] += self.cycle.extra_rate * open_time;
        accumulate(&mut self.group(length).open, 1.0, &open);
        self.report(length, never_came, &services);
        self.report(length + 1, 1.0 - never_came, &services);
    }

    fn starts_with_upper_estimate(&mut self, length: usize, starts: &[f64]) {
        let services = self.by_age(starts.iter().copied());
        self.times[length] += dot(&services, &self.durations.before);
        self.report(length, 1.0, &services);
    }

    /// Records that `share` of these `services`, if they last until the report, have a queue of this `length` there.
    fn report(&mut self, length: usize, share: f64, services: &[f64]) {
        let level = self.cycle.level.level;
        if length > level {
            self.times[length] += share * dot(services, &self.durations.after);
            return;
        }
        add_scaled(&mut self.refilled, share, services);
        if length < level && share > 0.0 {
            for (age, (service, lasts)) in services.iter().zip(&self.durations.lasts).enumerate() {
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
        let open_time = dot(&self.refilled, &self.durations.open_after);
        self.times[level] += open_time;
        self.times[level + 1] += (dot(&self.refilled, &self.durations.after) - open_time).max(0.0);
        self.extra[level] += self.cycle.extra_rate * open_time;

        // A report fills every position from the length that it finds up to m.
        let [on_lattice, between] =
            [0, 1].map(|kind| running_sums(self.found.iter().map(|found| found[kind])));
        let (mut joins, mut shorter) = (Joins::new(at_start), Vec::new());
        joins.tied = running_sums(self.tied.iter().copied());
        joins.lattice = layout.lattice();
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
        let found = services.iter().zip(&self.durations.lasts).map(|(service, lasts)| service * lasts);
        let [exact, all] = [orbit, 2].map(|stride| found.clone().step_by(stride).sum::<f64>());
        if all > 0.0 { exact / all } else { 0.0 }
    }

    /// The ages of the service at which jobs join: at the report for the services `filled`, before it for those that
    /// are `open`, and after it for those that are `refilled`.
    fn join_ages(&self, filled: &[f64], open: &[f64], refilled: &[f64]) -> JoinAges {
        let (step, rate, not_yet) =
            (self.cycle.level.grid.layout.step(), self.cycle.extra_rate, &self.cycle.not_yet);
        let at = |list: &[f64], age: usize| list.get(age).copied().unwrap_or(0.0);
        let (comes, last) = (rate * truncated_mean(rate, step), not_yet.len() - 1);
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
        JoinAges::Linear { step, before, later: reported, later_rate: rate }
    }
}
