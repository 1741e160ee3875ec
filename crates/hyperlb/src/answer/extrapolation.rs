//! How much of an answer rests on sizes beyond the last percentile that the user gave.

use lb_text::{listed, short};

use super::{Figures, Measure, short_time};
use crate::question::Jobs;

/// The share of the mean from which that is worth a warning. A user who names the family has said more about the tail.
const NOTABLE: f64 = 0.2;
const NOTABLE_IN_NAMED_FAMILY: f64 = 0.5;

pub(super) fn warning(jobs: &Jobs, figures: &Figures) -> Option<String> {
    let last = jobs.sizes.last_percentile?;
    let size = jobs.sizes.to_law().ok()?.quantile(last.level).ok()?;
    let [of_mean, of_square] = jobs.sizes.shares_beyond(size).ok()?;
    // A job's own time follows the mean size. Its wait follows at most the second moment.
    let waiting =
        figures.value(Measure::Wait).zip(figures.value(Measure::Mean)).map_or(0.0, |(wait, all)| wait / all);
    let share = of_mean + waiting * (of_square - of_mean);

    let is_beyond =
        |&(measure, level): &(Measure, f64)| level > last.level + 1e-12 && figures[measure].is_some();
    let quantiles = Measure::quantiles().filter(is_beyond).filter(|_| !last.is_family_named);
    let mut figures: Vec<String> = quantiles.map(|(_, level)| format!("the {}", name(level))).collect();
    if share > if last.is_family_named { NOTABLE_IN_NAMED_FAMILY } else { NOTABLE } {
        figures.insert(0, format!("up to {:.0}% of the mean", 100.0 * share));
    }
    (!figures.is_empty()).then(|| {
        format!(
            "the sizes beyond your {} of {} are extrapolated, and that guess decides {}: add a higher percentile with \
             percentiles:, such as the longest time that you have seen",
            name(last.level),
            short_time(size, 6, jobs.unit()),
            listed(&figures, "and"),
        )
    })
}

fn name(level: f64) -> String {
    format!("p{}", short(100.0 * level, 9))
}
