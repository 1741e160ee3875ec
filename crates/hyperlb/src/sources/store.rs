//! The files and fits that the copies of a scenario share, so that each is read or made once.

use std::collections::BTreeMap;
use std::sync::Arc;

use lb_trace::{Request, Source, Unit};

use super::memo::Memo;
use super::{Distribution, File, Learnt, LogRequest, family};
use crate::cause::Cause;

#[derive(Debug, Default)]
pub(crate) struct Store {
    /// The files that are not where their names say.
    sources: BTreeMap<String, Source>,
    files: Memo<(String, Request, Option<Unit>), File>,
    logs: Memo<LogRequest, Learnt>,
    /// By their text.
    distributions: Memo<(String, Option<Unit>), Distribution>,
}

impl Store {
    /// An empty store in which `name` stands for `source`.
    pub(crate) fn with_source(&self, name: &str, source: Source) -> Self {
        let mut sources = self.sources.clone();
        sources.insert(name.to_owned(), source);
        Self { sources, ..Self::default() }
    }

    pub(crate) fn source(&self, name: &str) -> Source {
        self.sources.get(name).cloned().unwrap_or_else(|| Source::named(name))
    }

    /// Its sizes are in `unit`, if one is asked for.
    pub(crate) fn file(&self, name: &str, request: &Request, unit: Option<Unit>) -> Result<Arc<File>, Cause> {
        self.files.get((name.to_owned(), request.clone(), unit), || {
            File::load(name, &self.source(name), request, unit)
        })
    }

    pub(crate) fn log(&self, request: &LogRequest) -> Result<Arc<Learnt>, Cause> {
        self.logs.get(request.clone(), || Learnt::new(request, self))
    }

    /// The distribution that `text` describes, such as `lognormal:scv=3`.
    pub(crate) fn distribution(&self, text: &str, unit: Option<Unit>) -> Result<Arc<Distribution>, Cause> {
        self.distributions.get((text.to_owned(), unit), || family::parse(text, unit))
    }
}
