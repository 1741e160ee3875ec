//! The figures that a plan must keep down.

use lb_numerics::require;
use lb_text::{figure, listed, loss, short};

use crate::answer::{Figure, Figures, Inputs, Loss, with_unit};
use crate::flags::Flag;
use crate::policies::Detail;
use crate::question::times;
use crate::settings::{Error, Reader, parse};
use lb_trace::Unit;

/// A figure that is this little above its target, relatively, is so by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A figure that can be given a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    Mean,
    Wait,
    P50,
    P90,
    P95,
    P99,
    P999,
    Queue,
    Loss,
}

impl Target {
    const QUANTILES: [Self; 5] = [Self::P50, Self::P90, Self::P95, Self::P99, Self::P999];
    const ALL: [Self; 9] = [
        Self::Mean,
        Self::Wait,
        Self::P50,
        Self::P90,
        Self::P95,
        Self::P99,
        Self::P999,
        Self::Queue,
        Self::Loss,
    ];

    pub(super) fn flags() -> [Flag; Self::ALL.len()] {
        Self::ALL.map(Self::flag)
    }

    fn flag(self) -> Flag {
        self.flag_and_name().0
    }

    fn name(self) -> &'static str {
        self.flag_and_name().1
    }

    fn flag_and_name(self) -> (Flag, &'static str) {
        match self {
            Self::Mean => (Flag::MaxMean, "mean response time"),
            Self::Wait => (Flag::MaxWait, "mean wait"),
            Self::P50 => (Flag::MaxP50, "median"),
            Self::P90 => (Flag::MaxP90, "p90"),
            Self::P95 => (Flag::MaxP95, "p95"),
            Self::P99 => (Flag::MaxP99, "p99"),
            Self::P999 => (Flag::MaxP999, "p99.9"),
            Self::Queue => (Flag::MaxQueue, "queue bound"),
            Self::Loss => (Flag::MaxLoss, "loss"),
        }
    }

    fn is_time(self) -> bool {
        !matches!(self, Self::Queue | Self::Loss)
    }

    fn of(self, figures: &Figures) -> Option<Figure> {
        match self {
            Self::Mean => figures.mean_response,
            Self::Wait => figures.mean_wait,
            Self::P50 => figures.p50,
            Self::P90 => figures.p90,
            Self::P95 => figures.p95,
            Self::P99 => figures.p99,
            Self::P999 => figures.p999,
            Self::Queue => figures.max_queue.map(|bound| (bound as f64).into()),
            Self::Loss => figures.loss.map(|loss| loss.probability),
        }
    }

    fn read(self, reader: &mut Reader) -> Result<Option<f64>, Error> {
        let share = |most: f64| require((1e-290..1.0).contains(&most), "it", most, "from 1e-290 to below 1");
        match self {
            Self::Queue => {
                Ok(reader.optional(self.flag(), parse::count(ctmc_solve::MAX_QUEUE))?.map(|most| most as f64))
            }
            Self::Loss => reader.optional(self.flag(), parse::number(share)),
            _ => times::positive(reader, self.flag()),
        }
    }
}

/// Each with the most that its figure may be.
pub(super) struct Targets(Vec<(Target, f64)>);

impl Targets {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        reader.require(&Target::flags())?;
        let mut targets = Vec::new();
        for target in Target::ALL {
            if let Some(most) = target.read(reader)? {
                targets.push((target, most));
            }
        }
        Ok(Self(targets))
    }

    pub(super) fn get(&self, target: Target) -> Option<f64> {
        self.0.iter().find(|given| given.0 == target).map(|given| given.1)
    }

    pub(super) fn has(&self, target: Target) -> bool {
        self.get(target).is_some()
    }

    pub(super) fn has_time(&self) -> bool {
        self.0.iter().any(|given| given.0.is_time())
    }

    pub(super) fn are_all_times(&self) -> bool {
        self.0.iter().all(|given| given.0.is_time())
    }

    pub(super) fn has_quantile(&self) -> bool {
        Target::QUANTILES.into_iter().any(|target| self.has(target))
    }

    /// What an exact answer must include for these targets.
    pub(super) fn detail(&self) -> Detail {
        if self.has_quantile() {
            Detail::Quantiles(Target::QUANTILES.map(|target| self.has(target)))
        } else {
            Detail::NoQuantiles
        }
    }

    /// Whether a mean has a target, and is not among these `figures`.
    pub(super) fn lack_a_mean(&self, figures: &Figures) -> bool {
        [Target::Mean, Target::Wait]
            .into_iter()
            .any(|target| self.has(target) && target.of(figures).is_none())
    }

    pub(super) fn describe(&self, inputs: &mut Inputs) {
        for &(target, most) in &self.0 {
            if target.flag().is_count() {
                inputs.set(target.flag(), most as u64);
            } else {
                inputs.set(target.flag(), most);
            }
        }
    }

    /// The highest ratio of a figure to its target, with each figure moved by so many `half_widths`.
    /// It is infinite if a figure is missing.
    pub(super) fn excess(&self, figures: &Figures, half_widths: f64) -> f64 {
        let ratio = |&(target, most): &(Target, f64)| {
            target
                .of(figures)
                .map_or(f64::INFINITY, |figure| figure.shifted(half_widths) / most / (1.0 + ROUNDING))
        };
        self.0.iter().map(ratio).fold(0.0, f64::max)
    }

    /// The targets in words.
    pub(super) fn asked(&self, unit: Option<Unit>) -> String {
        let phrase = |&(target, most): &(Target, f64)| {
            format!(
                "the {} within {}",
                target.name(),
                with_unit(short(most, 9), unit.filter(|_| target.is_time()))
            )
        };
        listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and")
    }

    /// The figures that have a target, in words.
    pub(super) fn reached(&self, figures: &Figures, unit: Option<Unit>) -> String {
        let phrase = |&(target, _): &(Target, f64)| {
            if target.of(figures).is_some_and(|figure| figure.value.is_infinite()) {
                return format!("an infinite {}", target.name());
            }
            let shown = match (target, target.of(figures), figures.loss) {
                (_, None, _) => figure(None, None),
                (_, Some(figure), _) if figure.half_width.is_some() => figure.to_string(),
                (Target::Loss, _, Some(Loss { log10: Some(log10), .. })) => loss(log10.value),
                (_, Some(figure), _) => short(figure.value, 6),
            };
            format!("a {} of {}", target.name(), with_unit(shown, unit.filter(|_| target.is_time())))
        };
        listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and")
    }
}
