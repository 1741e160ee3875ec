//! The figures that a plan must keep down.

use std::fmt;

use lb_numerics::require;
use lb_text::{figure, listed, loss, short};

use crate::answer::{Figure, Figures, Inputs, Loss};
use crate::cause::Cause;
use crate::flags::Flag;
use crate::settings::{Error, Reader, parse};

/// A figure that is this little above its target, relatively, is so by rounding alone.
const ROUNDING: f64 = 1e-12;

/// A figure that can be given a target.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    Mean,
    P99,
    Queue,
    Loss,
}

impl Target {
    const ALL: [Self; 4] = [Self::Mean, Self::P99, Self::Queue, Self::Loss];

    pub(super) fn flags() -> [Flag; Self::ALL.len()] {
        Self::ALL.map(Self::flag)
    }

    fn flag(self) -> Flag {
        match self {
            Self::Mean => Flag::MaxMean,
            Self::P99 => Flag::MaxP99,
            Self::Queue => Flag::MaxQueue,
            Self::Loss => Flag::MaxLoss,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean response time",
            Self::P99 => "p99",
            Self::Queue => "queue bound",
            Self::Loss => "loss",
        }
    }

    fn of(self, figures: &Figures) -> Option<Figure> {
        match self {
            Self::Mean => figures.mean_response,
            Self::P99 => figures.p99,
            Self::Queue => figures.max_queue.map(|bound| (bound as f64).into()),
            Self::Loss => figures.loss.map(|loss| loss.probability),
        }
    }

    fn parse(self, text: &str) -> Result<f64, Cause> {
        let time = |most: f64| require(most > 0.0 && most.is_finite(), "it", most, "finite and above 0");
        let share = |most: f64| require((1e-290..1.0).contains(&most), "it", most, "from 1e-290 to below 1");
        match self {
            Self::Mean | Self::P99 => parse::number(time)(text),
            Self::Queue => parse::count(ctmc_solve::MAX_QUEUE)(text).map(|most| most as f64),
            Self::Loss => parse::number(share)(text),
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
            if let Some(most) = reader.optional(target.flag(), |text| target.parse(text))? {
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

    /// The figures that have a target, in words.
    pub(super) fn reached(&self, figures: &Figures) -> String {
        let phrase = |&(target, _): &(Target, f64)| {
            let shown = match (target, target.of(figures), figures.loss) {
                (_, None, _) => figure(None, None),
                (_, Some(figure), _) if figure.half_width.is_some() => figure.to_string(),
                (Target::Loss, _, Some(Loss { log10: Some(log10), .. })) => loss(log10.value),
                (_, Some(figure), _) => short(figure.value, 6),
            };
            format!("a {} of {shown}", target.name())
        };
        listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and")
    }
}

impl fmt::Display for Targets {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let phrase =
            |&(target, most): &(Target, f64)| format!("the {} within {}", target.name(), short(most, 9));
        formatter.write_str(&listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and"))
    }
}
