//! A sweep, and the place where its rows go.

use std::path::PathBuf;
use std::sync::Arc;

use hyperlb::{Error, SweepFormat, SweepOutput};
use hyperlb_files::SweepChart;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::work::{self, ALL_CORES, raised};

#[pyclass(frozen)]
pub(crate) struct Sweep(Arc<hyperlb::Sweep>);

impl Sweep {
    fn new(
        sweep: Result<hyperlb::Sweep, Error>,
        shard: Option<&str>,
        threads: Option<&str>,
    ) -> PyResult<Self> {
        let sweep = sweep.and_then(|sweep| shard.into_iter().try_fold(sweep, hyperlb::Sweep::with_shard));
        let sweep = sweep.and_then(|sweep| threads.into_iter().try_fold(sweep, hyperlb::Sweep::with_threads));
        Ok(Self(Arc::new(sweep.map_err(raised)?)))
    }
}

#[pymethods]
impl Sweep {
    #[staticmethod]
    fn open(path: PathBuf, shard: Option<&str>, threads: Option<&str>) -> PyResult<Self> {
        Self::new(hyperlb::Sweep::open(path), shard, threads)
    }

    #[staticmethod]
    fn parse(
        toml: &str,
        files: Vec<(String, PyBackedBytes)>,
        shard: Option<&str>,
        threads: Option<&str>,
    ) -> PyResult<Self> {
        let with_files = |sweep| {
            files
                .iter()
                .fold(sweep, |sweep: hyperlb::Sweep, (name, contents)| sweep.with_file(name, contents))
        };
        Self::new(toml.parse().map(with_files), shard, threads)
    }

    fn toml(&self) -> &str {
        self.0.toml()
    }

    fn files(&self, python: Python) -> Vec<(String, Vec<u8>)> {
        python.detach(|| self.0.files())
    }

    /// The first point, the number of points and the step between two.
    fn points(&self) -> (u64, usize, u64) {
        let mut points = self.0.points();
        let (count, first) = (points.len(), points.next().unwrap_or(1));
        (first, count, points.next().map_or(1, |second| second - first))
    }

    fn rows(&self, python: Python, points: Vec<u64>, threads: usize) -> PyResult<Vec<String>> {
        let sweep = Arc::clone(&self.0);
        work::run(python, threads, move |monitor| {
            points.iter().map(|&point| Ok(json!(sweep.row(point, monitor)?).to_string())).collect()
        })
    }
}

/// It is closed by [`Self::run`] if that fails, and by [`Self::close`].
#[pyclass]
pub(crate) struct Output {
    sweep: Arc<hyperlb::Sweep>,
    rows: Option<SweepOutput>,
    chart: Option<SweepChart>,
}

fn closed() -> PyErr {
    PyValueError::new_err("the output is closed")
}

#[pymethods]
impl Output {
    #[new]
    fn new(
        python: Python,
        sweep: &Sweep,
        out: Option<PathBuf>,
        format: Option<&str>,
        plot: Option<PathBuf>,
        figure: Option<&str>,
    ) -> PyResult<Self> {
        let format = match (format, &out) {
            (None, Some(path)) => SweepFormat::of_path(path),
            (Some("csv"), _) => SweepFormat::Csv,
            (None | Some("json"), _) => SweepFormat::JsonLines,
            (Some(other), _) => {
                return Err(PyValueError::new_err(format!("--format {other}: a sweep gives csv or json")));
            }
        };
        let sweep = Arc::clone(&sweep.0);
        let chart = SweepChart::new(&sweep, out.as_deref(), plot.as_deref(), figure).map_err(raised)?;
        let rows = python.detach(|| match out {
            Some(path) => SweepOutput::resume(&sweep, format, path, true),
            None => SweepOutput::new(&sweep, format, std::io::sink(), true),
        });
        Ok(Self { sweep, rows: Some(rows.map_err(raised)?), chart })
    }

    fn points(&self) -> PyResult<u64> {
        Ok(self.rows.as_ref().ok_or_else(closed)?.points_done())
    }

    fn push(&mut self, row: &str) -> PyResult<()> {
        let row = serde_json::from_str(row).map_err(|error| PyValueError::new_err(error.to_string()))?;
        self.rows.as_mut().ok_or_else(closed)?.push(&self.sweep, row).map_err(raised)
    }

    fn run(&mut self, python: Python) -> PyResult<()> {
        let (sweep, mut rows) = (Arc::clone(&self.sweep), self.rows.take().ok_or_else(closed)?);
        self.rows =
            Some(work::run(python, ALL_CORES, move |monitor| sweep.run(&mut rows, monitor).map(|()| rows))?);
        Ok(())
    }

    /// Draws the chart, and gives the JSON of all rows and the warnings.
    fn finish(&self) -> PyResult<(String, Vec<String>)> {
        let rows = self.rows.as_ref().ok_or_else(closed)?;
        self.chart.iter().try_for_each(|chart| chart.write(rows)).map_err(raised)?;
        Ok((json!(rows.rows()).to_string(), rows.warnings()))
    }

    fn close(&mut self) {
        self.rows = None;
    }
}
