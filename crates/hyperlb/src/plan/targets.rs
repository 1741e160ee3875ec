//! The figures that a plan must keep down.

use std::fmt;

use lb_numerics::require;
use lb_text::{figure, listed, loss, short};

use crate::reader::Reader;
use crate::{Answer, Error, Flag};

pub(super) const TARGET_FLAGS: [Flag; 4] = [Flag::MaxMean, Flag::MaxP99, Flag::MaxQueue, Flag::MaxLoss];

/// A figure that is this little above its target, relatively, is so by rounding alone.
const ROUNDING: f64 = 1e-12;

pub(super) struct Targets(Vec<(Flag, f64)>);

impl Targets {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, Error> {
        let time = |most: f64| require(most > 0.0 && most.is_finite(), "it", most, "finite and above 0");
        let share = |most: f64| require((1e-290..1.0).contains(&most), "it", most, "from 1e-290 to below 1");
        let values = [
            reader.number(Flag::MaxMean, time)?,
            reader.number(Flag::MaxP99, time)?,
            reader.count(Flag::MaxQueue, ctmc_solve::MAX_QUEUE)?.map(|most| most as f64),
            reader.number(Flag::MaxLoss, share)?,
        ];
        let targets: Vec<_> =
            TARGET_FLAGS.into_iter().zip(values).filter_map(|(flag, most)| Some((flag, most?))).collect();
        if targets.is_empty() { Err(reader.missing(&TARGET_FLAGS)) } else { Ok(Self(targets)) }
    }

    pub(super) fn get(&self, flag: Flag) -> Option<f64> {
        self.0.iter().find(|target| target.0 == flag).map(|target| target.1)
    }

    /// The highest ratio of a figure to its target, with each figure moved by so many `half_widths`.
    /// It is infinite if a figure is missing.
    pub(super) fn excess(&self, answer: &Answer, half_widths: f64) -> f64 {
        let ratio = |&(flag, most): &(Flag, f64)| {
            let (_, value, half_width) = measured(flag, answer);
            value.map_or(f64::INFINITY, |value| {
                (value + half_widths * half_width.unwrap_or_default()) / most / (1.0 + ROUNDING)
            })
        };
        self.0.iter().map(ratio).fold(0.0, f64::max)
    }

    /// What `answer` has of each.
    pub(super) fn figures(&self, answer: &Answer) -> String {
        let phrase = |&(flag, _): &(Flag, f64)| {
            let (name, value, half_width) = measured(flag, answer);
            let shown = match (flag, value, half_width, answer.log10_loss) {
                (Flag::MaxLoss, _, None, Some(log10_loss)) => loss(log10_loss),
                (_, Some(value), None, _) => short(value, 6),
                _ => figure(value, half_width),
            };
            format!("a {name} of {shown}")
        };
        listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and")
    }
}

impl fmt::Display for Targets {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let phrase = |&(flag, most): &(Flag, f64)| format!("the {} within {}", name(flag), short(most, 9));
        formatter.write_str(&listed(&self.0.iter().map(phrase).collect::<Vec<_>>(), "and"))
    }
}

fn name(flag: Flag) -> &'static str {
    match flag {
        Flag::MaxMean => "mean response time",
        Flag::MaxP99 => "p99",
        Flag::MaxQueue => "queue bound",
        _ => "loss",
    }
}

/// The name, the value and the half-width of the figure that `flag` bounds.
fn measured(flag: Flag, answer: &Answer) -> (&'static str, Option<f64>, Option<f64>) {
    let (key, value) = match flag {
        Flag::MaxMean => ("mean_response", answer.mean_response),
        Flag::MaxP99 => ("response_p99", answer.response_p99),
        Flag::MaxQueue => ("max_queue", answer.max_queue.map(|bound| bound as f64)),
        _ => ("loss_probability", answer.loss_probability),
    };
    (name(flag), value, answer.half_width(key))
}
