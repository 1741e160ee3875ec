//! A law is saved as its shape, with the argument of that constructor, and its mean.

use serde::{Deserialize, Serialize};

use super::{Law, Shape};
use crate::{Error, PhaseType, saved_as};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedLaw {
    shape: SavedShape,
    /// `None` for the mean that the shape has by itself.
    mean: Option<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SavedShape {
    Constant,
    Exponential,
    PhaseType(PhaseType),
    Gamma { shape: f64 },
    Lognormal { scv: f64 },
    Weibull { shape: f64 },
    Pareto { shape: f64 },
    Uniform { low: f64, high: f64 },
    Percentiles(Vec<(f64, f64)>),
    Samples(Vec<f64>),
    Weighted(Vec<(f64, f64)>),
}

saved_as!(Law => SavedLaw, save, load);

fn save(law: &Law) -> SavedLaw {
    let shape = match &law.shape {
        _ if law.is_exponential() => SavedShape::Exponential,
        Shape::Constant => SavedShape::Constant,
        Shape::PhaseType(walk) => SavedShape::PhaseType(walk.law().clone()),
        Shape::Gamma { shape, .. } => SavedShape::Gamma { shape: *shape },
        Shape::Lognormal { .. } => SavedShape::Lognormal { scv: law.scv },
        Shape::Weibull { power, .. } => SavedShape::Weibull { shape: power.recip() },
        Shape::Pareto { shape } => SavedShape::Pareto { shape: *shape },
        Shape::Uniform { low } => SavedShape::Uniform { low: *low, high: 2.0 - low },
        Shape::Percentiles(law) => SavedShape::Percentiles(law.points()),
        Shape::Samples(samples) => match (samples.sorted().iter().copied(), samples.weights()) {
            (sizes, Some(weights)) => SavedShape::Weighted(sizes.zip(weights.iter().copied()).collect()),
            (sizes, None) => SavedShape::Samples(sizes.collect()),
        },
    };
    SavedLaw { shape, mean: Some(law.mean) }
}

fn load(saved: SavedLaw) -> Result<Law, Error> {
    let law = match saved.shape {
        SavedShape::Constant => Law::constant(),
        SavedShape::Exponential => Law::exponential(),
        SavedShape::PhaseType(law) => Law::try_from(&law)?,
        SavedShape::Gamma { shape } => Law::gamma(shape)?,
        SavedShape::Lognormal { scv } => Law::lognormal(scv)?,
        SavedShape::Weibull { shape } => Law::weibull(shape)?,
        SavedShape::Pareto { shape } => Law::pareto(shape)?,
        SavedShape::Uniform { low, high } => Law::uniform(low, high)?,
        SavedShape::Percentiles(points) => Law::percentiles(&points)?,
        SavedShape::Samples(sizes) => Law::resampling(sizes)?,
        SavedShape::Weighted(samples) => Law::weighted(samples)?,
    };
    saved.mean.into_iter().try_fold(law, Law::with_mean)
}
