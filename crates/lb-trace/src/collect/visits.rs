//! Gathers the server of each row, and joins it with the row's time and size into a visit.

use super::Row;
use super::failures::Failure;
use super::labels::{Labels, set};
use super::side_column::SideColumn;
use crate::cells::{Decimal, Unit};
use crate::error::{Error, Role};
use crate::request::{Plan, Wanted};
use crate::trace::{Runs, Series};
use crate::visits::Visits;

/// Visits that nobody required only show whether a log has queueing, and this many are enough for that.
pub(super) const SAMPLE_SIZE: u32 = 100_000;

/// An error came at once if it took at most this share of the mean time.
const INSTANT: f64 = 0.1;
const NEARLY_ALL: f64 = 0.9;

/// HAProxy's timers that start before its queue.
const TOTAL_TIMERS: [&str; 2] = ["Ta", "Tt"];

pub(super) struct VisitRows<'a> {
    plan: &'a Plan,
    server: SideColumn<'a>,
    pool: Option<SideColumn<'a>>,
    end: Option<SideColumn<'a>>,
    before: Option<[SideColumn<'a>; 3]>,
    most_rows: u32,
    servers: Labels,
    /// By the number of the row. The delays from its time to its start, and the waits among those, are in milliseconds.
    ends: Vec<f64>,
    delays: Vec<f32>,
    waits: Vec<f32>,
    given_up: Vec<u32>,
    errors: Vec<u32>,
}

impl<'a> VisitRows<'a> {
    /// `None` if no visits are wanted, or nothing says where the servers are.
    pub(super) fn new(plan: &'a Plan) -> Option<Self> {
        let (request, columns) = (&plan.request, plan.visits);
        let name =
            request.servers.name().or(columns.server).filter(|_| request.servers != Wanted::Nothing)?;
        let side = |name| SideColumn::new(name, None);
        let is_total = request.sizes.name().is_some_and(|name| TOTAL_TIMERS.contains(&name));
        Some(Self {
            plan,
            server: SideColumn::new(name, request.needs_visits().then_some(Role::Servers)),
            pool: columns.pool.map(side),
            end: columns.end.map(side),
            before: columns.before.filter(|_| !is_total).map(|names| names.map(side)),
            most_rows: if request.needs_visits() { u32::MAX } else { SAMPLE_SIZE },
            servers: Labels::default(),
            ends: Vec::new(),
            delays: Vec::new(),
            waits: Vec::new(),
            given_up: Vec::new(),
            errors: Vec::new(),
        })
    }

    pub(super) fn server_column(&self) -> &SideColumn<'a> {
        &self.server
    }

    pub(super) fn sides(&mut self) -> impl Iterator<Item = &mut SideColumn<'a>> {
        [&mut self.server]
            .into_iter()
            .chain(&mut self.pool)
            .chain(&mut self.end)
            .chain(self.before.iter_mut().flatten())
    }

    /// Whether its columns are still needed after so many `rows`.
    pub(super) fn reads_on(&self, rows: u64) -> bool {
        rows < u64::from(self.most_rows)
    }

    /// `has_size` says whether a server has answered it.
    pub(super) fn push(&mut self, row: Row, number: u32, failure: Option<Failure>, has_size: bool) {
        let Some(server) = self.server.in_row(row).filter(|_| number < self.most_rows) else { return };
        let value = |side: &SideColumn| Some(side.in_row(row)?.number()?.value_with(Decimal::Point));
        let place = match failure {
            _ if has_size && !server.is_missing() => {
                self.pool
                    .iter_mut()
                    .for_each(|pool| pool.in_row(row).into_iter().for_each(|name| pool.note(&name.text())));
                // Of several tries, the last is the one whose time is the size.
                self.servers.place_of(server.text().rsplit(' ').next().unwrap_or_default())
            }
            Some(Failure::Local | Failure::Upgraded) | None => return,
            Some(_) => Visits::LOST,
        };
        self.servers.set(number, place);
        match failure {
            Some(Failure::TimedOut | Failure::GivenUp) => self.given_up.push(number),
            Some(Failure::Error) => self.errors.push(number),
            _ => {}
        }
        if let Some(end) = self.end.as_ref().and_then(value) {
            set(&mut self.ends, number, end, f64::NAN);
        }
        if let Some(before) = &self.before {
            let [read, wait, connect] =
                before.each_ref().map(|side| value(side).unwrap_or_default().max(0.0) as f32);
            for (of_row, time) in [(&mut self.delays, read + wait + connect), (&mut self.waits, wait)] {
                if time > 0.0 {
                    set(of_row, number, time, 0.0);
                }
            }
        }
    }

    /// The ends that the log has in a column of its own, if it does.
    pub(super) fn take_ends(&mut self) -> Option<Series> {
        let (column, mut rows, mut values) =
            (self.end.as_ref()?.name.to_owned(), Runs::default(), std::mem::take(&mut self.ends));
        (0..).zip(&values).filter(|(_, end)| end.is_finite()).for_each(|(row, _)| rows.push(row));
        values.retain(|end| end.is_finite());
        Some(Series { column, values, unit: Some(Unit::SECOND), rows, origin: 0 })
    }

    /// Takes errors for refusals if nearly all came at once, since they then passed no queue. Gives their number.
    pub(super) fn refuse_instant_errors(&mut self, sizes: &Series) -> u64 {
        let mean = sizes.values.iter().sum::<f64>() / sizes.values.len() as f64;
        let rows = sizes.rows.iter().zip(&sizes.values);
        let is_instant =
            |&(row, size): &(u32, &f64)| *size <= INSTANT * mean && self.errors.binary_search(&row).is_ok();
        let instant: Vec<u32> = rows.filter(is_instant).map(|(row, _)| row).collect();
        if (instant.len() as f64) < NEARLY_ALL * self.errors.len() as f64 {
            return 0;
        }
        instant.iter().for_each(|&row| self.servers.set(row, Visits::LOST));
        instant.len() as u64
    }

    /// The lists are made in place of `times`, since they may be huge.
    pub(super) fn finish(
        self,
        sizes: &Series,
        times: Series,
        classes: Option<&mut Labels>,
    ) -> Result<Visits, Error> {
        if let Some(pool) = self.pool.as_ref().filter(|pool| pool.seen.len() > 1) {
            return Err(Error::SeveralPools {
                column: pool.name.to_owned(),
                pools: pool.seen.iter().cloned().collect(),
            });
        }
        let size_unit = sizes.unit.or(self.plan.request.bare_unit).ok_or(Error::EndsNeedUnit)?;
        let microseconds = |unit: Unit| 1e6 * unit.convert(1.0, Unit::SECOND);
        let (per_size, per_time) = (microseconds(size_unit), microseconds(times.unit.unwrap_or(size_unit)));
        let are_ends = self.end.is_some() || self.plan.request.are_end_times;
        let of_row = |list: &[f32], row: u32| 1e3 * list.get(row as usize).copied().unwrap_or_default();

        let mut visits = Visits { starts: times.values, proxy: self.plan.visits.proxy, ..Visits::default() };
        let (mut sized, mut kept) = (sizes.rows.iter().zip(&sizes.values).peekable(), Runs::default());
        for (place, row) in times.rows.iter().enumerate() {
            while sized.next_if(|(earlier, _)| *earlier < row).is_some() {}
            let size = sized.next_if(|(same, _)| *same == row).map(|(_, size)| (per_size * size).round());
            let stay = match self.servers.get(row) {
                Visits::LOST => 0.0,
                Labels::NONE => continue,
                _ if let Some(size) = size => size,
                _ => continue,
            };
            let time = (per_time * visits.starts[place]).round() + times.origin as f64;
            let start = if are_ends { time - stay } else { time + f64::from(of_row(&self.delays, row)) };
            visits.starts[visits.ends.len()] = start;
            visits.ends.push(start + stay);
            visits.waits.extend((!self.waits.is_empty()).then(|| of_row(&self.waits, row)));
            visits.given_up.extend(self.given_up.binary_search(&row).is_ok().then_some(start));
            kept.push(row);
        }
        visits.starts.truncate(visits.ends.len());
        visits.servers = kept.iter().map(|row| self.servers.get(row)).collect();
        visits.classes = classes.map(|classes| classes.of_rows(kept.iter()));
        if self.servers.names.is_empty() {
            Err(Error::NoServers)
        } else {
            Ok(Visits { names: self.servers.names, ..visits })
        }
    }
}
