//! The sizes of a trace as a law, with an account of how they were read.

use std::sync::Arc;

use lb_text::{percent, short};
use lb_trace::{Bucket, Decimal, Histogram, Sizes, Unit, Weights};
use ph_core::Law;
use serde::{Deserialize, Serialize};

use super::{Classes, Distribution};
use crate::cause::Cause;

#[derive(Debug)]
pub(crate) struct TraceSizes {
    pub(crate) column: String,
    pub(crate) distribution: Arc<Distribution>,
    pub(crate) facts: TraceFacts,
    /// The columns of the start and the end, if the sizes are the time between them.
    pub(crate) span: Option<[String; 2]>,
    /// How the buckets of a histogram limit its quantiles.
    pub(crate) resolution: Option<String>,
    pub(crate) classes: Option<Classes>,
    /// The mean of these times over that of the sizes without their waits, if the trace shows it.
    pub(crate) queueing: Option<f64>,
    pub(crate) warnings: Vec<String>,
}

/// How the sizes were read, as an answer repeats it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TraceFacts {
    pub(crate) samples: u64,
    pub(crate) zeros: u64,
    pub(crate) missing: u64,
    pub(crate) skipped_lines: u64,
    /// The one that the file states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) unit: Option<String>,
    /// Given only for a decimal comma.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<String>,
    /// The kind of file. A fit that was saved without it has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) layout: Option<String>,
    /// The conditions on its rows, and the rows that failed them or that sum others up.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub(crate) conditions: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) excluded: Option<u64>,
}

/// Sizes in the unit of the answer, before they are made a law.
pub(super) struct ReadSizes {
    sizes: Sizes,
    unit: Option<Unit>,
    samples: f64,
    zeros: f64,
    classes: Option<Classes>,
}

impl ReadSizes {
    /// Sizes that state a unit are converted to the `asked` one. `times` are theirs, if they are replayed.
    pub(super) fn new(mut sizes: Sizes, asked: Option<Unit>, times: Option<&[f64]>) -> Self {
        let (values, stated) = (&mut sizes.series.values, sizes.series.unit);
        let converted =
            |size: f64| stated.zip(asked).map_or(size, |(stated, asked)| stated.convert(size, asked));
        values.iter_mut().for_each(|size| *size = converted(*size));
        let add = |(samples, zeros), (size, count): (f64, f64)| {
            (samples + count, zeros + if size == 0.0 { count } else { 0.0 })
        };
        let (samples, zeros) = match &mut sizes.weights {
            Weights::Counts(counts) => {
                values.iter().copied().zip(counts.iter().copied()).fold((0.0, 0.0), add)
            }
            Weights::Histogram(Histogram { buckets, mean, .. }) => {
                *mean = mean.map(converted);
                buckets.iter_mut().for_each(|bucket| {
                    (bucket.low, bucket.high) = (converted(bucket.low), converted(bucket.high))
                });
                buckets.iter().map(|bucket| (bucket.high, bucket.count)).fold((0.0, 0.0), add)
            }
            _ => values.iter().map(|&size| (size, 1.0)).fold((0.0, 0.0), add),
        };
        let classes = sizes.classes.take().filter(|_| sizes.weights == Weights::Equal);
        let classes = classes.map(|classes| Classes::new(&classes, &sizes.series.values, times));
        Self { unit: asked.or(stated), sizes, samples, zeros, classes }
    }

    pub(super) fn take_values(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.sizes.series.values)
    }

    /// `law` is that of the values, if they have been taken.
    pub(super) fn finish(self, law: Option<Law>, queueing: Option<f64>) -> Result<TraceSizes, Cause> {
        let Sizes { series, weights, mut reading, .. } = self.sizes;
        let law = match (law, &weights) {
            (Some(law), _) => law,
            (_, Weights::Counts(counts)) => {
                Law::weighted(series.values.into_iter().zip(counts.iter().copied()).collect::<Vec<_>>())?
            }
            (_, Weights::Histogram(histogram)) => {
                let bucket =
                    |&Bucket { low, high, count, .. }: &Bucket| ph_core::Bucket { low, high, weight: count };
                Law::histogram(&histogram.buckets.iter().map(bucket).collect::<Vec<_>>(), histogram.mean)?
            }
            _ => Law::resampling(series.values)?,
        };
        let mut resolution = None;
        if let Weights::Histogram(histogram) = &weights {
            let buckets = Buckets { histogram, unit: self.unit, total: self.samples };
            reading.warnings.extend(buckets.warnings());
            resolution = Some(buckets.resolution(&law)?);
        }
        let facts = TraceFacts {
            samples: self.samples.round() as u64,
            zeros: self.zeros.round() as u64,
            missing: reading.missing,
            skipped_lines: reading.skipped_lines,
            unit: series.unit.map(|stated| stated.to_string()),
            decimal: reading
                .decimal
                .filter(|mark| *mark == Decimal::Comma)
                .map(|mark| mark.name().to_owned()),
            layout: Some(reading.layout.to_owned()),
            conditions: (!reading.conditions.is_empty()).then(|| reading.conditions.to_string()),
            excluded: Some(reading.excluded).filter(|excluded| *excluded > 0),
        };
        let distribution = Arc::new(Distribution::from(law).with_unit(self.unit));
        Ok(TraceSizes {
            column: series.column,
            distribution,
            facts,
            span: reading.span,
            resolution,
            classes: self.classes,
            queueing,
            warnings: reading.warnings,
        })
    }
}

/// What a histogram leaves unknown.
struct Buckets<'a> {
    histogram: &'a Histogram,
    unit: Option<Unit>,
    total: f64,
}

impl Buckets<'_> {
    fn size(&self, size: f64) -> String {
        format!("{}{}", short(size, 4), self.unit.map(|unit| format!(" {unit}")).unwrap_or_default())
    }

    fn resolution(&self, law: &Law) -> Result<String, Cause> {
        let range = |level: f64| -> Result<String, Cause> {
            let size = law.quantile(level)?;
            let distance = |bucket: &&Bucket| (bucket.low - size).max(size - bucket.high).max(0.0);
            Ok(match self.histogram.buckets.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
                Some(bucket) if bucket.high.is_finite() => {
                    format!("from {} to {}", short(bucket.low, 4), self.size(bucket.high))
                }
                bucket => format!("above {}", self.size(bucket.map_or(0.0, |bucket| bucket.low))),
            })
        };
        Ok(format!(
            "a size is known only to its bucket: the median {}, the p99 {}",
            range(0.5)?,
            range(0.99)?
        ))
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let open = || self.histogram.buckets.iter().filter(|bucket| bucket.high.is_infinite());
        let share = open().map(|bucket| bucket.count).sum::<f64>() / self.total;
        let open = open().next().map(|bucket| {
            format!(
                "the last bucket of the histogram is open, with {} of the jobs above {}; their sizes are a guess, and so are the variance, \
                 the waits and any quantile past p{}",
                percent(share),
                self.size(bucket.low),
                short(100.0 * (1.0 - share), 5),
            )
        });
        let no_mean = self
            .histogram
            .mean
            .is_none()
            .then(|| "the histogram states no mean, so that is estimated from its buckets".to_owned());
        open.into_iter().chain(no_mean)
    }
}
