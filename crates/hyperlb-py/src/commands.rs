//! The commands that give one answer.

use std::path::PathBuf;

use hyperlb::{Error, Monitor, Policy, Scenario};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde::Serialize;

use crate::work::{self, ALL_CORES, ONE_THREAD, raised};
use hyperlb::Flag;
use pyo3::exceptions::PyValueError;

/// A scenario, with a method for each command that gives its JSON.
#[pyclass(frozen)]
pub(crate) struct Question(Scenario);

impl Question {
    fn ask<T: Serialize>(
        &self,
        python: Python,
        threads: usize,
        command: impl FnOnce(&Scenario, &Monitor) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<String> {
        let scenario = self.0.clone();
        work::run(python, threads, move |monitor| {
            Ok(serde_json::json!(command(&scenario, monitor)?).to_string())
        })
    }
}

#[pymethods]
impl Question {
    #[new]
    fn new(flags: Vec<(String, String)>, files: Vec<(String, PyBackedBytes)>) -> PyResult<Self> {
        let scenario = files
            .iter()
            .fold(Scenario::new(), |scenario, (name, contents)| scenario.with_file(name, contents));
        let with_flag = |scenario: Scenario, (name, value): &(String, String)| {
            let flag: Flag = name.parse().map_err(raised)?;
            if scenario.get(flag).is_some() {
                return Err(PyValueError::new_err(format!("{flag} is given twice, once as {name}")));
            }
            Ok(scenario.with(flag, value))
        };
        flags.iter().try_fold(scenario, with_flag).map(Self)
    }

    fn compare(&self, python: Python, html: Option<PathBuf>) -> PyResult<String> {
        self.ask(python, ALL_CORES, move |scenario, monitor| {
            hyperlb_files::compare(scenario, html.as_deref(), monitor)?.into_result()
        })
    }

    fn learn(&self, python: Python, html: Option<PathBuf>) -> PyResult<String> {
        self.ask(python, ALL_CORES, move |scenario, monitor| {
            hyperlb_files::learn(scenario, html.as_deref(), monitor)?.into_result()
        })
    }

    fn solve(&self, python: Python, policy: String) -> PyResult<String> {
        self.ask(python, ONE_THREAD, move |scenario, _| {
            let (policy, scenario) = Policy::named(&policy, scenario)?;
            hyperlb::solve(policy, &scenario)
        })
    }

    fn simulate(&self, python: Python, policy: String, html: Option<PathBuf>) -> PyResult<String> {
        self.ask(python, ALL_CORES, move |scenario, monitor| {
            let (policy, scenario) = Policy::named(&policy, scenario)?;
            hyperlb_files::simulate(policy, &scenario, html.as_deref(), monitor)?.into_result()
        })
    }

    fn plan(&self, python: Python, policy: String) -> PyResult<String> {
        self.ask(python, ALL_CORES, move |scenario, monitor| {
            let (policy, scenario) = Policy::named(&policy, scenario)?;
            hyperlb::plan(policy, &scenario, monitor)
        })
    }

    fn capacity(&self, python: Python) -> PyResult<String> {
        self.ask(python, ONE_THREAD, |scenario, _| hyperlb::capacity(scenario))
    }

    fn buffers(&self, python: Python) -> PyResult<String> {
        self.ask(python, ONE_THREAD, |scenario, _| hyperlb::buffers(scenario))
    }

    fn fit(&self, python: Python, out: Option<PathBuf>, plot: Option<PathBuf>) -> PyResult<String> {
        self.ask(python, ONE_THREAD, move |scenario, _| {
            hyperlb_files::fit(scenario, out.as_deref(), plot.as_deref())?.into_result()
        })
    }

    fn order(&self, python: Python, a: String, b: String) -> PyResult<String> {
        self.ask(python, ONE_THREAD, move |_, _| hyperlb::order(&a, &b))
    }
}
