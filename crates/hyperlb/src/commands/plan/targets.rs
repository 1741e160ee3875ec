//! The figures that a plan must keep down.

use lb_numerics::require;
use lb_text::{figure, listed, loss, printable, short};

use crate::answer::{Figure, Figures, Inputs, Measure, Shown, short_time};
use crate::cause::Cause;
use crate::flags::Flag;
use crate::policies::Detail;
use crate::question::{Jobs, times};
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
    /// With `--by`, the place of the class that it is for. Otherwise it holds for each.
    class: Option<usize>,
}

impl Target {
    const ALL: [Self; 9] = [
        Self::new(Flag::MaxMean, "mean response time", Some(Measure::Mean)),
        Self::new(Flag::MaxWait, "mean wait", Some(Measure::Wait)),
        Self::new(Flag::MaxP50, "median", Some(Measure::P50)),
        Self::new(Flag::MaxP90, "p90", Some(Measure::P90)),
        Self::new(Flag::MaxP95, "p95", Some(Measure::P95)),
        Self::new(Flag::MaxP99, "p99", Some(Measure::P99)),
        Self::new(Flag::MaxP999, "p99.9", Some(Measure::P999)),
        Self::new(Flag::MaxQueue, "queue bound", None),
        Self::new(Flag::MaxLoss, "loss", Some(Measure::Loss)),
    ];

    const fn new(flag: Flag, name: &'static str, measure: Option<Measure>) -> Self {
        Self { flag, name, measure, class: None }
    }

    pub(super) fn flags() -> [Flag; Self::ALL.len()] {
        Self::ALL.map(|target| target.flag)
    }

    fn is_time(self) -> bool {
        self.measure.is_some_and(Measure::is_time)
    }

    fn is_quantile(self) -> bool {
        Measure::quantiles().any(|(measure, _)| Some(measure) == self.measure)
    }

    /// Of several classes, that of the worst.
    fn of(self, figures: &Figures) -> Option<Figure> {
        let Some(measure) = self.measure else { return figures.max_queue.map(|bound| (bound as f64).into()) };
        let classes = figures.classes.iter().filter(|own| self.class.is_none_or(|class| class == own.place));
        // A class that gets no reply has no times, and meets no target on them.
        let worst = classes
            .filter(|_| self.is_by_class())
            .map(|own| own.numbers[measure as usize].unwrap_or(f64::INFINITY.into()))
            .max_by(|a, b| a.shifted(1.0).total_cmp(&b.shifted(1.0)));
        worst.or(figures[measure].filter(|_| self.class.is_none()))
    }

    fn is_by_class(self) -> bool {
        self.is_quantile() || self.measure == Some(Measure::Mean)
    }

    /// The targets in a list such as `/search=900ms,/item/*=300ms`.
    fn read_by_class(self, reader: &mut Reader, classes: &[String]) -> Result<Vec<(Self, f64)>, Error> {
        let clock = times::Clock::of(reader, self.flag)?;
        let one = |part: &str| {
            let (name, time) = part.rsplit_once('=').unwrap_or(("", part));
            let unknown = || Cause::UnknownClass { name: name.to_owned(), classes: classes.to_vec() };
            let class = classes.iter().position(|class| class == name.trim()).ok_or_else(unknown)?;
            Ok((Self { class: Some(class), ..self }, clock.positive_time()(time)?))
        };
        reader.get(self.flag, |text| text.split(',').map(one).collect())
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

/// A storm that can last counts as missing a target by this factor, which is far enough for a search to turn back.
const STORM_EXCESS: f64 = 4.0;

pub(super) struct Targets {
    /// Each with the most that its figure may be. The first `typed` are the user's own.
    all: Vec<(Target, f64)>,
    typed: usize,
    /// The names of the classes of `--by`.
    classes: Vec<String>,
    pub(super) forbids_storms: bool,
}

impl Targets {
    /// `forbids_storms` is a target of its own: that no storm can last.
    pub(super) fn read(reader: &mut Reader, forbids_storms: bool) -> Result<Self, Error> {
        if !forbids_storms {
            reader.require(&Target::flags())?;
        }
        let mut targets = Vec::new();
        let jobs = reader.peek(Flag::By).map(|_| Jobs::peek(reader)).transpose()?;
        let classes: Vec<String> = jobs
            .iter()
            .flat_map(Jobs::classes)
            .flat_map(|classes| &classes.shares)
            .map(|class| class.0.clone())
            .collect();
        for target in Target::ALL {
            if target.is_by_class()
                && !classes.is_empty()
                && reader.peek(target.flag).is_some_and(|text| text.contains('='))
            {
                targets.extend(target.read_by_class(reader, &classes)?);
            } else if let Some(most) = target.read(reader)? {
                targets.push((target, most));
            }
        }
        Ok(Self { typed: targets.len(), all: targets, classes, forbids_storms })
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

    pub(super) fn has_figures(&self) -> bool {
        !self.all.is_empty()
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
            if target.class.is_some() {
                let same = self.all.iter().filter(|other| other.0.flag == target.flag);
                let parts =
                    same.filter_map(|(other, most)| Some(format!("{}={most}", self.classes[other.class?])));
                inputs.set(target.flag, Vec::from_iter(parts).join(","));
            } else if target.flag.is_count() {
                inputs.set(target.flag, most as u64);
            } else {
                inputs.set(target.flag, most);
            }
        }
    }

    /// The highest ratio of a figure to its target, with each figure moved by so many `half_widths`.
    /// It is infinite if a figure is missing.
    pub(super) fn excess(&self, figures: &Figures, half_widths: f64) -> f64 {
        let may_last = figures.storm.is_some_and(|storm| storm.can_last != Some(false));
        self.excess_of_figures(figures, half_widths).max(if self.forbids_storms && may_last {
            STORM_EXCESS
        } else {
            0.0
        })
    }

    /// The same without regard to storms.
    pub(super) fn excess_of_figures(&self, figures: &Figures, half_widths: f64) -> f64 {
        let ratio = |&(target, most): &(Target, f64)| {
            target
                .of(figures)
                .map_or(f64::INFINITY, |figure| figure.shifted(half_widths) / most / (1.0 + ROUNDING))
        };
        self.all.iter().map(ratio).fold(0.0, f64::max)
    }

    fn whose(&self, target: Target, of_all: &str) -> String {
        match target.class {
            Some(class) => format!(" of {}", printable(&self.classes[class])),
            None if target.is_by_class() && !self.classes.is_empty() => of_all.to_owned(),
            None => String::new(),
        }
    }

    /// A further sentence, if another sample of sizes could make these `figures` miss a target, or make a value pass whose
    /// excess is `nearest_miss`.
    pub(super) fn doubt_of_sample(&self, figures: &Figures, nearest_miss: f64) -> Option<String> {
        let error = figures.sample_error.filter(|_| self.has_time())?;
        let share = match self.has_quantile() {
            true => error.response_p99 / figures.value(Measure::P99)?,
            false => error.mean_response / figures.value(Measure::Mean)?,
        };
        (self.excess(figures, 0.0) * (1.0 + share) > 1.0 || nearest_miss < 1.0 + share).then(|| {
            " Another sample of as many sizes could change this answer, and a longer one would settle it."
                .to_owned()
        })
    }

    /// The targets in words.
    pub(super) fn asked(&self, unit: Option<Unit>) -> String {
        let phrase = |&(target, most): &(Target, f64)| {
            format!(
                "the {}{} within {}",
                target.name,
                self.whose(target, " of each class"),
                short_time(most, 9, unit.filter(|_| target.is_time()))
            )
        };
        let of_storms = self.forbids_storms.then(|| "a storm from lasting".to_owned());
        listed(&of_storms.into_iter().chain(self.all.iter().map(phrase)).collect::<Vec<_>>(), "and")
    }

    /// The figures that have a target, in words.
    pub(super) fn reached(&self, figures: &Figures, unit: Option<Unit>) -> String {
        let phrase = |&(target, _): &(Target, f64)| {
            if target.of(figures).is_some_and(|figure| figure.value.is_infinite()) {
                return format!("an infinite {}", target.name);
            }
            let typical = target.of(figures).map_or(0.0, |figure| figure.value);
            let scale = Shown::suiting(typical, unit.filter(|_| target.is_time()));
            let shown = match (
                target.measure,
                target.of(figures).map(|figure| figure.times(scale.factor)),
                figures.value(Measure::Log10Loss),
            ) {
                (_, None, _) => figure(None, None),
                (_, Some(figure), _) if figure.half_width.is_some() => figure.to_string(),
                (Some(Measure::Loss), _, Some(log10)) => loss(log10),
                (_, Some(figure), _) => short(figure.value, 6),
            };
            let whose = self.whose(target, " of the worst class").replacen(" of", " for", 1);
            format!("a {} of {}{whose}", target.name, scale.after(shown))
        };
        let storm = figures.storm.filter(|storm| self.forbids_storms && storm.can_last != Some(false));
        let storm = storm.map(|storm| {
            if storm.can_last.is_some() { "a storm that lasts" } else { "a storm that could not be tried" }
                .to_owned()
        });
        listed(&storm.into_iter().chain(self.all.iter().map(phrase)).collect::<Vec<_>>(), "and")
    }
}
