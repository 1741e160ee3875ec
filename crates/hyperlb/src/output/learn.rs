//! The answer of `learn`.

use serde::Serialize;

use super::{Curve, NotCompared};
use crate::answer::Model;
use crate::policies::Policy;
use crate::sources::{Experience, SizeFigures};

/// What a log shows of its fleet, and how well the model replays it. It displays as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LearnAnswer {
    /// The inputs, with the stretch of the log that was used.
    pub model: Model,
    /// The servers that were there on average.
    pub servers: u64,
    /// Their names, in order.
    pub server_names: Vec<String>,
    /// The speed of each. The median is 1, and so is any that is not clearly different.
    pub speeds: Vec<f64>,
    /// The requests that each runs at once. `None` if none was seen to wait, or no model fits.
    pub workers: Option<u64>,
    /// The fewest that the log does not rule out.
    pub least_workers: u64,
    /// `fcfs` or `ps`, if the workers are known.
    pub discipline: Option<String>,
    /// The sizes at speed 1, with the queueing taken out.
    pub sizes: SizeFigures,
    /// The requests per time unit, the refused ones included.
    pub arrival_rate: f64,
    /// The work that arrives over the capacity, if the workers are known.
    pub load: Option<f64>,
    /// The policy that explains the log's choices, if one does.
    pub policy: Option<Policy>,
    /// How the requests fared.
    pub logged: Experience,
    /// How they fare in the model, under that policy or the nearest. `None` if it is unstable.
    pub replayed: Option<Experience>,
    /// What a reader must know beside the figures.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The response time that one request in so many exceeds: in the log, and in the replay.
    #[serde(skip)]
    pub tails: Vec<Curve>,
    /// Against the requests that one found at its server: its mean logged time, and its mean size.
    #[serde(skip)]
    pub by_crowd: Vec<Curve>,
    /// The requests per second against the seconds since the start: in all of the log, and in the stretch that was used.
    #[serde(skip)]
    pub rates: Vec<Curve>,
    #[serde(skip)]
    pub(crate) inputs: NotCompared<Vec<Vec<String>>>,
}

impl LearnAnswer {
    /// What it found, in words. Each row is a heading and a text.
    pub fn input_rows(&self) -> Vec<Vec<String>> {
        self.inputs.to_vec()
    }
}
