//! The visits of one or several logs, as one list.

use std::collections::HashMap;

use lb_text::quoted;
use lb_trace::{Error, Sizes, Source, Text, Trace, Visits};

use super::{LogRequest, refusal};
use crate::cause::Cause;
use crate::sources::{Store, file};

pub(super) struct Files {
    pub(super) visits: Visits,
    /// How they were read. It has no values.
    pub(super) sizes: Sizes,
    /// The first and the last end in each file.
    pub(super) spans: Vec<[f64; 2]>,
}

impl Files {
    pub(super) fn read(request: &LogRequest, store: &Store) -> Result<Self, Cause> {
        let is_one = !matches!(store.source(&request.paths), Source::Path(path) if !path.exists());
        let names: Vec<&str> = if is_one { vec![&request.paths] } else { request.paths.split(',').collect() };
        let read = |place: usize| {
            let source = store.source(names[place]);
            if names[..place].iter().any(|other| source.is_same_file(&store.source(other))) {
                return Err(refusal(format!("{} is given twice", quoted(names[place]))));
            }
            Self::of(&source, request).map_err(|error| match (names.len(), Cause::from(error)) {
                (1, cause) => cause,
                (_, cause) => refusal(format!("in {}, {cause}", quoted(names[place]))),
            })
        };
        (1..names.len()).try_fold(read(0)?, |all, place| Ok(all.with(read(place)?)))
    }

    fn of(source: &Source, request: &LogRequest) -> Result<Self, Error> {
        let Trace { sizes, visits, .. } = file::read(Text::open(source)?, &request.rows)?;
        let (sizes, visits) = sizes.zip(visits).ok_or(Error::NoServers)?;
        let span =
            [f64::min, f64::max].map(|pick| visits.ends.iter().copied().reduce(pick).unwrap_or_default());
        Ok(Self { visits, sizes, spans: vec![span] })
    }

    fn with(mut self, Self { visits: mut more, sizes, spans }: Self) -> Self {
        let all = &mut self.visits;
        if !all.waits.is_empty() || !more.waits.is_empty() {
            all.waits.resize(all.starts.len(), 0.0);
            more.waits.resize(more.starts.len(), 0.0);
        }
        all.servers.extend(renumbered(&more.servers, &more.names, &mut all.names));
        if let Some((all, more)) = all.classes.as_mut().zip(more.classes) {
            all.of_job.extend(renumbered(&more.of_job, &more.names, &mut all.names));
        }
        all.starts.extend(more.starts);
        all.ends.extend(more.ends);
        all.waits.extend(more.waits);
        all.given_up.extend(more.given_up);
        all.proxy = all.proxy.filter(|_| all.proxy == more.proxy);
        let (reading, other) = (&mut self.sizes.reading, sizes.reading);
        reading.warnings.extend(other.warnings);
        reading.excluded += other.excluded;
        reading.skipped_lines += other.skipped_lines;
        self.spans.extend(spans);
        self
    }
}

/// `places` among their `names`, as places among the `known` names, which gain any that they lack.
fn renumbered(places: &[u32], names: &[String], known: &mut Vec<String>) -> impl Iterator<Item = u32> {
    let old: HashMap<String, u32> = known.iter().cloned().zip(0..).collect();
    let place_of = |name: &String| {
        old.get(name).copied().unwrap_or_else(|| {
            known.push(name.clone());
            known.len() as u32 - 1
        })
    };
    let new: Vec<u32> = names.iter().map(place_of).collect();
    places.iter().map(move |&place| new.get(place as usize).copied().unwrap_or(place))
}
