//! Makes the trace once all rows are in, and checks it.

use super::plausibility::Evidence;
use super::visits::{self, VisitRows};
use super::{Rows, times};
use crate::error::Error;
use crate::request::{Plan, Request};
use crate::trace::{Series, Sizes, Trace};
use crate::visits::Visits;

const NOTABLE_BODY_SHARE: f64 = 1.0 / 3.0;

impl Rows<'_> {
    /// Ends a file that is one table.
    pub(crate) fn finish(self) -> Result<Trace, Error> {
        let kept = self.totals.kept as u32;
        self.finish_numbered(|_| kept)
    }

    /// `rows` gives the number of kept rows in the table that a column belongs to.
    pub(crate) fn finish_numbered(mut self, rows: impl Fn(usize) -> u32) -> Result<Trace, Error> {
        let names: Vec<String> = self.columns.names().map(str::to_owned).collect();
        if names.is_empty() {
            return Err(Error::Empty);
        }
        self.check_names()?;
        self.check_some_kept()?;
        let span = self.span.as_ref().map(|span| span.each_ref().map(|end| names[end.matches[0].1].clone()));
        if let Some([start, end]) = &span {
            self.columns.add_derived(format!("{end} - {start}"), std::mem::take(&mut self.spans));
        }
        let rows = |column| if column < names.len() { rows(column) } else { self.totals.with_span };
        let (mut sizes, mut times) = self.columns.finish(rows)?;
        let coarseness =
            times.as_ref().filter(|_| self.plan.request.is_for_replay()).and_then(times::coarseness_warning);
        let mut visits = None;
        if let Some(sizes) = &mut sizes {
            let Plan { request, layout, .. } = self.plan;
            sizes.series.unit = sizes.series.unit.or(self.plan.unit_of(&sizes.series.column));
            sizes.reading.layout = layout;
            sizes.reading.excluded = self.totals.excluded + self.totals.sums;
            (sizes.reading.conditions, sizes.reading.span) = (request.conditions.clone(), span);
            let of_visits = self.visits.as_mut().map(|visits| visits.refuse_instant_errors(&sizes.series));
            self.failures.instant = of_visits.filter(|_| request.needs_visits()).unwrap_or_default();
            let [failed, upgraded] = self.failures.warnings(self.totals.kept);
            let warnings =
                [self.plan.warning.map(str::to_owned), failed, upgraded, self.body_warning(&sizes.series)];
            sizes.reading.warnings.extend(warnings.into_iter().flatten());
            self.check_sizes(sizes, times.as_ref(), &names)?;
            visits = self.take_visits(&mut sizes.series, &mut times)?;
            sizes.classes = self.classes.as_mut().map(|(_, labels)| labels.of_rows(sizes.series.rows.iter()));
            if let Some(times) = times.as_mut().filter(|_| request.is_for_replay()) {
                to_arrivals(request, sizes, times)?;
            }
        }
        // The times of rows that stand for many jobs say nothing about their arrivals.
        Ok(Trace { visits, ..Trace::new(sizes, times.filter(|_| self.counts.is_none())) }
            .with_notes(0, &[coarseness]))
    }

    /// Visits that are required take the place of the `sizes` and the `times`.
    fn take_visits(
        &mut self,
        sizes: &mut Series,
        times: &mut Option<Series>,
    ) -> Result<Option<Visits>, Error> {
        let (is_required, own_ends) =
            (self.plan.request.needs_visits(), self.visits.as_mut().and_then(VisitRows::take_ends));
        if !is_required {
            let times = || own_ends.or_else(|| times.as_ref().map(|times| times.first(visits::SAMPLE_SIZE)));
            return Ok(self.visits.take().and_then(|visits| visits.finish(sizes, times()?, None).ok()));
        }
        let rows = self.visits.take().ok_or(Error::NoServers)?;
        let times =
            own_ends.or(times.take()).ok_or(Error::NotInLayout { kind: "this log", what: "times" })?;
        let visits = rows.finish(sizes, times, self.classes.as_mut().map(|classes| &mut classes.1))?;
        (sizes.values, sizes.rows) = Default::default();
        Ok(Some(visits))
    }

    /// Refuses, or warns about, numbers that do not seem to be the sizes of single jobs.
    fn check_sizes(&self, sizes: &mut Sizes, times: Option<&Series>, names: &[String]) -> Result<(), Error> {
        let Sizes { series, weights, reading, .. } = sizes;
        if let Some((side, (_, check))) = self.checked.as_ref().zip(self.plan.checked_column) {
            reading.warnings.extend(check(&side.seen)?);
        }
        if !self.plan.is_plain_table() && self.span.is_none() {
            let evidence = Evidence { request: &self.plan.request, sizes: series, times, names };
            evidence.check_one_metric(&self.metric)?;
            let of_series = [&self.metric, &self.series].map(|side| evidence.check_series(side));
            reading.warnings.extend(of_series.into_iter().filter_map(Result::transpose).next().transpose()?);
            reading.warnings.extend(evidence.check(weights)?);
        }
        Ok(())
    }

    /// A warning if the `sizes` end at the headers of replies whose bodies took much longer.
    fn body_warning(&self, sizes: &Series) -> Option<String> {
        let [timer, whole] = self.plan.header_timer.filter(|[timer, _]| *timer == sizes.column)?;
        let share = self.totals.body_time / (self.totals.body_time + sizes.values.iter().sum::<f64>());
        (share > NOTABLE_BODY_SHARE).then(|| {
            format!(
                "{timer} ends at the headers of a reply, and here the bodies took {} of the time: if the servers work while \
                 they send, as on a stream, take the column {whole}",
                lb_text::percent(share)
            )
        })
    }

    fn check_some_kept(&self) -> Result<(), Error> {
        let conditions = &self.plan.request.conditions;
        if self.totals.kept == 0 && self.totals.sums > 0 {
            return Err(Error::OnlySums);
        }
        let mut pairs = self.conditions.iter().zip(&conditions.0);
        let unmet = pairs.find(|(side, condition)| !side.seen.iter().any(|value| condition.holds_for(value)));
        match unmet.map(|pair| pair.0).or(self.conditions.first()) {
            Some(side) if self.totals.kept == 0 => Err(conditions.nothing_kept(side.name, &side.seen)),
            _ => Ok(()),
        }
    }
}

/// Pairs the times with the sizes and, if they are the jobs' ends, takes each size off its time.
fn to_arrivals(request: &Request, sizes: &mut Sizes, times: &mut Series) -> Result<(), Error> {
    sizes.pair_with(times);
    if !request.are_end_times {
        return Ok(());
    }
    let scale = match (sizes.series.unit.or(request.bare_unit), times.unit) {
        (Some(own), Some(unit)) => own.convert(1.0, unit),
        (None, Some(_)) => return Err(Error::EndsNeedUnit),
        (_, None) => 1.0,
    };
    times.values.iter_mut().zip(&sizes.series.values).for_each(|(time, size)| *time -= scale * size);
    Ok(())
}
