//! The job sizes.

use std::sync::Arc;

use lb_trace::Unit;

use super::{files, times};
use crate::flags::Flag;
use crate::settings::{Error, Named, Reader, parse};
use crate::sources::{Classes, Distribution, File, Gaps, Learnt, SavedFit, TraceFacts, TraceSizes};

/// The flags that decide the sizes and their fit. A replay leaves out the sizes that have no time.
pub(crate) const SIZE_FLAGS: &[Flag] = &[
    Flag::Jobs,
    Flag::Column,
    Flag::Decimal,
    Flag::Phases,
    Flag::TimeColumn,
    Flag::Arrivals,
    Flag::Unit,
    Flag::Where,
    Flag::CountColumn,
    Flag::StartColumn,
    Flag::EndColumn,
    Flag::Pattern,
    Flag::Layout,
    Flag::Log,
    Flag::ServerColumn,
    Flag::Since,
    Flag::Until,
];

#[derive(Clone, Debug)]
pub(crate) struct Jobs {
    /// The distribution or the path, as an answer repeats it.
    pub(crate) name: String,
    pub(crate) sizes: Arc<Distribution>,
    pub(crate) origin: Origin,
    /// The phases that a fit must have.
    pub(crate) phases: Option<u64>,
    /// What `--log` shows, whether or not the sizes are its own.
    pub(crate) log: Option<Arc<Learnt>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Family,
    Trace {
        sizes: Arc<TraceSizes>,
        /// The flags that said how to read it, other than those for its columns of sizes and times.
        options: Vec<(Flag, String)>,
        /// The gaps between the times in the same file.
        gaps: Option<Gaps>,
    },
    SavedFit(Arc<SavedFit>),
}

impl Jobs {
    pub(crate) fn read(reader: &mut Reader) -> Result<Self, Error> {
        let jobs = Self::read_sizes(reader)?;
        if jobs.classes().is_none() {
            reader.refuse(Flag::By, "sizes from a log or a trace with a row for each job")?;
        }
        Ok(jobs)
    }

    fn read_sizes(reader: &mut Reader) -> Result<Self, Error> {
        let (log, is_given) = (files::log(reader)?, reader.text(Flag::Jobs).is_some());
        // A trace that is replayed brings its own sizes, unless others are given.
        let flag = if is_given { Flag::Jobs } else { Flag::Arrivals };
        let file = match (&log, files::path(reader, flag)) {
            (Some(log), _) if !is_given => Some((log.paths.clone(), Arc::clone(&log.jobs))),
            (_, Some(path)) => Some((path.to_owned(), files::open(reader, flag, path)?)),
            (_, None) => None,
        };
        if let Some((name, file)) = file
            && let Some((sizes, origin)) = sizes_in(&file, reader, flag)
        {
            return Ok(Self { name, sizes, origin, phases: None, log });
        }
        if log.is_none() {
            if files::path(reader, Flag::Arrivals).is_none() {
                reader.refuse(Flag::TimeColumn, "a trace as --jobs or --arrivals")?;
                files::ROW_OPTIONS
                    .into_iter()
                    .try_for_each(|flag| reader.refuse(flag, "a trace as --jobs or --arrivals"))?;
            }
            files::SIZE_OPTIONS.into_iter().try_for_each(|flag| reader.refuse(flag, "a trace as --jobs"))?;
        }
        let unit = times::asked_unit(reader)?;
        let Named { name, value: sizes } = reader.law(Flag::Jobs, unit)?;
        Ok(Self { name, sizes, origin: Origin::Family, phases: None, log })
    }

    pub(crate) fn classes(&self) -> Option<&Classes> {
        if let Origin::Trace { sizes, .. } = &self.origin { sizes.classes.as_ref() } else { None }
    }

    /// Whether the sizes are those that were learnt from `--log`.
    pub(crate) fn are_learnt(&self) -> bool {
        let own = |file: &File| matches!(file, File::Trace { sizes: Some(own), .. } if Arc::ptr_eq(&own.distribution, &self.sizes));
        self.log.as_ref().is_some_and(|log| own(&log.jobs))
    }

    /// As [`Self::read`], but it does not count as asking for any flag.
    pub(crate) fn peek(reader: &Reader) -> Result<Self, Error> {
        Self::read(&mut reader.for_scenario(reader.scenario()))
    }

    /// The unit of the sizes, and so of every time in the answer.
    pub(crate) fn unit(&self) -> Option<Unit> {
        self.sizes.unit
    }

    /// Takes `--phases`, which has the sizes fitted before they are solved.
    pub(crate) fn read_phases(&mut self, reader: &mut Reader) -> Result<(), Error> {
        if self.sizes.as_phase_type().is_some() {
            return reader.refuse(Flag::Phases, "--jobs that are not phase-type already");
        }
        self.read_phases_of_any_law(reader)
    }

    pub(crate) fn read_phases_of_any_law(&mut self, reader: &mut Reader) -> Result<(), Error> {
        self.phases = reader.optional(Flag::Phases, parse::count(ph_core::fit::MAX_PHASES as u64))?;
        Ok(())
    }

    /// How the trace was read, if the sizes are a trace or a saved fit of one.
    pub(crate) fn trace_facts(&self) -> Option<&TraceFacts> {
        match &self.origin {
            Origin::Family => None,
            Origin::Trace { sizes, .. } => Some(&sizes.facts),
            Origin::SavedFit(saved) => saved.source.trace.as_ref(),
        }
    }

    /// The gaps between the arrivals of that trace, if it has times.
    pub(crate) fn gaps(&self) -> Option<&Gaps> {
        match &self.origin {
            Origin::Family => None,
            Origin::Trace { gaps, .. } => gaps.as_ref(),
            Origin::SavedFit(saved) => saved.source.timestamps.as_ref(),
        }
    }

    pub(crate) fn saved_fit(&self) -> Option<&SavedFit> {
        if let Origin::SavedFit(saved) = &self.origin { Some(saved) } else { None }
    }
}

/// `None` if the `file` of `flag` holds no sizes.
fn sizes_in(file: &File, reader: &mut Reader, flag: Flag) -> Option<(Arc<Distribution>, Origin)> {
    match file {
        File::Trace { sizes: Some(sizes), timestamps } => {
            reader.text(Flag::By);
            let given = |flag: Flag| {
                let text = reader.peek(flag).filter(|_| flag != Flag::Column)?;
                Some((flag, if flag == Flag::Decimal { text.trim().to_lowercase() } else { text.to_owned() }))
            };
            let options = files::SIZE_OPTIONS
                .into_iter()
                .chain(files::ROW_OPTIONS)
                .chain(files::LOG_OPTIONS)
                .chain([Flag::By])
                .filter_map(given)
                .collect();
            let gaps = timestamps.as_ref().map(|timestamps| timestamps.gaps.clone());
            Some((Arc::clone(&sizes.distribution), Origin::Trace { sizes: Arc::clone(sizes), options, gaps }))
        }
        File::Fit(saved) if flag == Flag::Jobs => {
            Some((Arc::clone(&saved.sizes), Origin::SavedFit(Arc::clone(saved))))
        }
        File::Trace { sizes: None, .. } | File::Fit(_) => None,
    }
}
