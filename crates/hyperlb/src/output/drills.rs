//! How a setting of a proxy does on a bad day.

use serde::Serialize;
use serde_json::{Map, Value};

use super::NotCompared;
use crate::answer::{Config, Figure};

/// The figures of the requests that arrive while one server is in trouble. One is `None` if its drill could not be run.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Drills {
    /// The share that is lost while that server fails each request at once.
    pub error: Option<f64>,
    /// The p99 while it runs at a quarter of its speed.
    pub slow: Option<f64>,
    /// The share that is lost meanwhile.
    pub slow_loss: Option<f64>,
    /// Half the width of the 95% interval of each, under its key.
    pub ci95: Map<String, Value>,
}

/// What the setting that is recommended needs to get through its [`Drills`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Safeguards {
    /// The flags that set them, as on the command line.
    pub flags: String,
    /// All lines of the configuration, in place of those without them.
    pub config: String,
    /// The figures with them.
    pub drills: Drills,
    /// Whether the fleet then recovers from a doubling of the load. It is `None` in a closed loop, which has no load to double.
    pub recovers: Option<bool>,
    /// A few sentences that say what they are and do, and that lead up to the lines.
    pub recommendation: String,
    /// `None` if they are those that the comparison has printed already.
    #[serde(skip)]
    pub(crate) lines: NotCompared<Option<Config>>,
}

impl Drills {
    pub(crate) fn new(figures @ [error, slow, slow_loss]: [Option<Figure>; 3]) -> Self {
        let value = |figure: Option<Figure>| figure.map(|figure| figure.value);
        let half_width =
            |(key, figure): (&str, Option<Figure>)| Some((key.to_owned(), figure?.half_width?.into()));
        let ci95 = ["error", "slow", "slow_loss"].into_iter().zip(figures).filter_map(half_width).collect();
        Self { error: value(error), slow: value(slow), slow_loss: value(slow_loss), ci95 }
    }

    pub(super) fn slow_figure(&self) -> Option<Figure> {
        Some(Figure { half_width: self.ci95.get("slow").and_then(Value::as_f64), ..self.slow?.into() })
    }
}
