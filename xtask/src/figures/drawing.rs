//! The data of one figure, and the ways to get and to write it.

use hyperlb_plot::{Axis, Chart, Series};
use rayon::prelude::*;
use serde_json::Value;

use crate::Outcome;
use crate::ask::{ask, number};

/// So many digits do not depend on the machine's last bits.
const DIGITS: usize = 6;

/// Each with the name of its column.
pub(super) struct Drawing {
    x: (&'static str, Axis),
    y: (&'static str, Axis),
    curves: Vec<Curve>,
}

pub(super) struct Curve {
    label: String,
    exact: Vec<(f64, f64)>,
    simulated: Vec<(f64, f64, f64)>,
    points: Points,
    /// Its colour and its shape, if they do not just follow from its place.
    style: Option<(usize, usize)>,
}

/// What the points of a curve are.
#[derive(Clone, Copy, PartialEq)]
enum Points {
    Simulated,
    /// Simulated, and joined since no exact line runs beside them.
    Joined,
    Measured,
    /// Those of its exact line, which exists only there.
    Marked,
}

/// The answers to one question, at each value of x.
pub(super) struct Answers(Vec<(f64, Value)>);

fn rounded(value: f64) -> f64 {
    format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value)
}

/// `count` values from `first` to `last`, equally far apart.
pub(super) fn evenly(first: f64, last: f64, count: u32) -> Vec<f64> {
    (0..count).map(|step| rounded(first + (last - first) * f64::from(step) / f64::from(count - 1))).collect()
}

/// `count` values from `first` to `last`, in equal ratios.
pub(super) fn by_ratio(first: f64, last: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|step| rounded(first * (last / first).powf(f64::from(step) / f64::from(count - 1))))
        .collect()
}

impl Answers {
    pub(super) fn at(values: &[f64], line: impl Fn(f64) -> String + Sync) -> Outcome<Self> {
        values.par_iter().map(|&x| Ok((x, ask(&line(x))?))).collect::<Outcome<_>>().map(Self)
    }

    /// For a line that ends in the flag which takes x.
    pub(super) fn over(line: &str, values: &[f64]) -> Outcome<Self> {
        Self::at(values, |x| format!("{line} {x}"))
    }

    /// Adds the messages per server per time unit. The interval is that of a product at its widest.
    pub(super) fn with_message_rate(mut self) -> Outcome<Self> {
        for (_, answer) in &mut self.0 {
            let factors =
                |of: &Value| Outcome::Ok((number(of, "throughput")?, number(of, "messages_per_job")?));
            let (jobs, messages) = factors(answer)?;
            answer["message_rate"] = (jobs * messages).into();
            if let Ok(widths) = factors(&answer["ci95"]) {
                answer["ci95"]["message_rate"] = (jobs * widths.1 + messages * widths.0).into();
            }
        }
        Ok(self)
    }

    pub(super) fn curve(&self, label: impl ToString, key: &str) -> Outcome<Curve> {
        self.curve_of(label, |answer| number(answer, key))
    }

    pub(super) fn curve_of(
        &self,
        label: impl ToString,
        figure: impl Fn(&Value) -> Outcome<f64>,
    ) -> Outcome<Curve> {
        Ok(Curve::new(
            label,
            self.0.iter().map(|(x, answer)| Ok((*x, figure(answer)?))).collect::<Outcome<Vec<_>>>()?,
        ))
    }
}

impl Curve {
    pub(super) fn new(label: impl ToString, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let exact = points.into_iter().map(|(x, y)| (rounded(x), rounded(y))).collect();
        Self {
            label: label.to_string(),
            exact,
            simulated: Vec::new(),
            points: Points::Simulated,
            style: None,
        }
    }

    /// With simulated `points`, each with the half-width of its interval.
    pub(super) fn with_points(self, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let simulated =
            points.into_iter().map(|(x, y, width)| (rounded(x), rounded(y), rounded(width))).collect();
        Self { simulated, ..self }
    }

    pub(super) fn joining(label: &str, simulations: &Answers, key: &str) -> Outcome<Self> {
        Ok(Self { points: Points::Joined, ..Self::new(label, []).beside(simulations, key)? })
    }

    pub(super) fn measured(label: &str, points: Vec<(f64, f64)>) -> Self {
        let simulated = points.into_iter().map(|(x, y)| (x, y, 0.0)).collect();
        Self { simulated, points: Points::Measured, ..Self::new(label, []) }
    }

    pub(super) fn styled(self, colour: usize, shape: usize) -> Self {
        Self { style: Some((colour, shape)), ..self }
    }

    pub(super) fn marked(self) -> Self {
        Self { points: Points::Marked, ..self }
    }

    /// Measured points, with a line that was simulated.
    pub(super) fn under(self, line: Vec<(f64, f64)>) -> Self {
        Self { exact: Self::new("", line).exact, ..self }
    }

    pub(super) fn of<E: Into<Box<dyn std::error::Error + Send + Sync>>>(
        label: impl ToString,
        values: &[f64],
        figure: impl Fn(f64) -> Result<f64, E>,
    ) -> Outcome<Self> {
        Ok(Self::new(
            label,
            values.iter().map(|&x| Ok((x, figure(x).map_err(Into::into)?))).collect::<Outcome<Vec<_>>>()?,
        ))
    }

    pub(super) fn beside(self, simulations: &Answers, key: &str) -> Outcome<Self> {
        let point = |(x, answer): &(f64, Value)| {
            Ok((*x, rounded(number(answer, key)?), rounded(number(&answer["ci95"], key)?)))
        };
        Ok(Self { simulated: simulations.0.iter().map(point).collect::<Outcome<_>>()?, ..self })
    }

    /// Of a figure that moves in steps, only the ends of each.
    pub(super) fn in_steps(self) -> Self {
        let ends =
            |step: &[(f64, f64)]| step.iter().copied().step_by((step.len() - 1).max(1)).collect::<Vec<_>>();
        Self { exact: self.exact.chunk_by(|a, b| a.1 == b.1).flat_map(ends).collect(), ..self }
    }
}

impl Drawing {
    pub(super) fn new(
        x: (&'static str, Axis),
        y: (&'static str, Axis),
        curves: impl IntoIterator<Item = Outcome<Curve>>,
    ) -> Outcome<Self> {
        Ok(Self { x, y, curves: curves.into_iter().collect::<Outcome<_>>()? })
    }

    pub(super) fn svg(&self) -> String {
        let series = |Curve { label, exact, simulated, points, style }: &Curve| {
            let series = match points {
                Points::Joined => Series::estimates(label, simulated.iter().copied()),
                Points::Marked => Series::estimates(label, exact.iter().map(|&(x, y)| (x, y, 0.0))),
                _ => Series::line(label, exact.iter().copied()).with_estimates(simulated.iter().copied()),
            };
            style.iter().fold(series, |series, &(colour, shape)| series.with_style(colour, shape))
        };
        self.curves
            .iter()
            .map(series)
            .fold(Chart::new("", self.x.1.clone(), self.y.1.clone()), Chart::with)
            .to_svg()
    }

    pub(super) fn csv(&self) -> Outcome<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["series", "method", self.x.0, self.y.0, "ci95"])?;
        for Curve { label, exact, simulated, points, .. } in &self.curves {
            let method = if *points == Points::Measured { "simulation" } else { "exact" };
            exact.iter().try_for_each(|(x, y)| writer.serialize((label, method, x, y, "")))?;
            simulated.iter().try_for_each(|(x, y, width)| match points {
                Points::Measured => writer.serialize((label, "measurement", x, y, "")),
                _ => writer.serialize((label, "simulation", x, y, width)),
            })?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    /// The first, middle and last point of each line and of each set of points.
    #[cfg(test)]
    pub(super) fn summary(&self) -> String {
        fn line(label: &str, points: &[impl std::fmt::Debug]) -> Option<String> {
            Some(format!(
                "  {label}: {:?} {:?} {:?}\n",
                points.first()?,
                points[points.len() / 2],
                points.last()?
            ))
        }
        self.curves
            .iter()
            .flat_map(|curve| [line(&curve.label, &curve.exact), line(&curve.label, &curve.simulated)])
            .flatten()
            .collect()
    }
}
