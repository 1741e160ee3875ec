//! The figures that a plan must keep down.

use lb_numerics::require;
use lb_text::{figure, listed, loss, short};

use crate::answer::{Figure, Figures, Inputs, Measure, with_unit};
use crate::flags::Flag;
use crate::policies::Detail;
use crate::question::times;
use crate::settings::{Error, Reader, parse};
use lb_trace::Unit;

/// A figure that is this little above its target, relatively, is so by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A figure that can be given a target, by this flag.
#[derive(Clone, Copy)]
pub(super) struct Target {
    flag: Flag,
    name: &'static str,
    /// `None` for the queue bound.
    measure: Option<Measure>,
}

impl Target {
    const ALL: [Self; 9] = [
        Self { flag: Flag::MaxMean, name: "mean response time", measure: Some(Measure::Mean) },
        Self { flag: Flag::MaxWait, name: "mean wait", measure: Some(Measure::Wait) },
        Self { flag: Flag::MaxP50, name: "median", measure: Some(Measure::P50) },
        Self { flag: Flag::MaxP90, name: "p90", measure: Some(Measure::P90) },
        Self { flag: Flag::MaxP95, name: "p95", measure: Some(Measure::P95) },
        Self { flag: Flag::MaxP99, name: "p99", measure: Some(Measure::P99) },
        Self { flag: Flag::MaxP999, name: "p99.9", measure: Some(Measure::P999) },
        Self { flag: Flag::MaxQueue, name: "queue bound", measure: None },
        Self { flag: Flag::MaxLoss, name: "loss", measure: Some(Measure::Loss) },
    ];

    pub(super) fn flags() -> [Flag; Self::ALL.len()] {
        Self::ALL.map(|target| target.flag)
    }

    fn is_time(self) -> bool {
        self.measure.is_some_and(Measure::is_time)
    }

    fn is_quantile(self) -> bool {
        Measure::quantiles().any(|(measure, _)| Some(measure) == self.measure)
    }

    fn of(self, figures: &Figures) -> Option<Figure> {
        self.measure.map_or(figures.max_queue.map(|bound| (bound as f64).into()), |measure| figures[measure])
    }

    fn read(self, reader: &mut Reader) -> Result<Option<f64>, Error> {
        let share = |most: f64| require((1e-290..1.0).contains(&most), "it", most, "from 1e-290 to below 1");
        match self.measure {
            None => {
                Ok(reader.optional(self.flag, parse::count(ctmc_solve::MAX_QUEUE))?.map(|most| most as f64))
            }
            Some(measure) if measure.is_time() => times::positive(reader, self.flag),
            Some(_) => reader.optional(self.flag, parse::number(share)),
        }
    }
}

/// Turning jobs away meets a target on time with any fleet at any load, so a plan loses no more than this unless it is asked to.
const MOST_LOSS_UNASKED: f64 = 0.1;

pub(super) struct Targets {
    /// Each with the most that its figure may be. The first `typed` are the user's own.
    all: Vec<(Target, f64)>,
    typed: usize,
}

impl Targets {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        reader.require(&Target::flags())?;
        let mut targets = Vec::new();
        for target in Target::ALL {
            if let Some(most) = target.read(reader)? {
                targets.push((target, most));
            }
        }
        Ok(Self { typed: targets.len(), all: targets })
    }

    /// Adds a target for the loss, unless there is one.
    pub(super) fn bound_the_loss(&mut self) {
        let loss =
            Target::ALL.into_iter().find(|target| target.flag == Flag::MaxLoss && !self.has(target.flag));
        self.all.extend(loss.map(|loss| (loss, MOST_LOSS_UNASKED)));
    }

    pub(super) fn get(&self, flag: Flag) -> Option<f64> {
        self.all[..self.typed].iter().find(|given| given.0.flag == flag).map(|given| given.1)
    }

    pub(super) fn has(&self, flag: Flag) -> bool {
        self.get(flag).is_some()
    }

    pub(super) fn has_time(&self) -> bool {
        self.all.iter().any(|given| given.0.is_time())
    }

    pub(super) fn are_all_times(&self) -> bool {
        self.all.iter().all(|given| given.0.is_time())
    }

    pub(super) fn has_quantile(&self) -> bool {
        self.all.iter().any(|given| given.0.is_quantile())
    }

    /// What an exact answer must include for these targets.
    pub(super) fn detail(&self) -> Detail {
        if self.has_quantile() {
            let mut wanted = [false; _];
            self.all
                .iter()
                .filter_map(|given| given.0.measure)
                .for_each(|measure| wanted[measure as usize] = true);
            Detail::Quantiles(wanted)
        } else {
            Detail::NoQuantiles
        }
    }

    /// Whether a mean has a target, and is not among these `figures`.
    pub(super) fn lack_a_mean(&self, figures: &Figures) -> bool {
        self.all
            .iter()
            .any(|(target, _)| target.is_time() && !target.is_quantile() && target.of(figures).is_none())
    }

    pub(super) fn describe(&self, inputs: &mut Inputs) {
        for &(target, most) in &self.all[..self.typed] {
            if target.flag.is_count() {
                inputs.set(target.flag, most as u64);
            } else {
                inputs.set(target.flag, most);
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
        self.all.iter().map(ratio).fold(0.0, f64::max)
    }

    /// The targets in words.
    pub(super) fn asked(&self, unit: Option<Unit>) -> String {
        let phrase = |&(target, most): &(Target, f64)| {
            format!(
                "the {} within {}",
                target.name,
                with_unit(short(most, 9), unit.filter(|_| target.is_time()))
            )
        };
        listed(&self.all.iter().map(phrase).collect::<Vec<_>>(), "and")
    }

    /// The figures that have a target, in words.
    pub(super) fn reached(&self, figures: &Figures, unit: Option<Unit>) -> String {
        let phrase = |&(target, _): &(Target, f64)| {
            if target.of(figures).is_some_and(|figure| figure.value.is_infinite()) {
                return format!("an infinite {}", target.name);
            }
            let shown = match (target.measure, target.of(figures), figures.value(Measure::Log10Loss)) {
                (_, None, _) => figure(None, None),
                (_, Some(figure), _) if figure.half_width.is_some() => figure.to_string(),
                (Some(Measure::Loss), _, Some(log10)) => loss(log10),
                (_, Some(figure), _) => short(figure.value, 6),
            };
            format!("a {} of {}", target.name, with_unit(shown, unit.filter(|_| target.is_time())))
        };
        listed(&self.all.iter().map(phrase).collect::<Vec<_>>(), "and")
    }
}
