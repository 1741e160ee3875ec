//! Writes a file whole or not at all, and never over a file of another kind.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use hyperlb::Error;

/// What a file is called in a message, and a text near its start that marks it.
#[derive(Clone, Copy)]
pub(crate) struct Kind(&'static str, &'static str);

pub(crate) const FIT: Kind = Kind("a saved fit", "\"hyperlb-fit\"");
pub(crate) const CHART: Kind = Kind("an SVG file", "<svg");
pub(crate) const PAGE: Kind = Kind("a report of hyperlb", "<title>Load-balancing policies compared");
pub(crate) const RUN_PAGE: Kind = Kind("a page of hyperlb simulate", "<title>A simulated fleet");
pub(crate) const LOG_PAGE: Kind = Kind("a page of hyperlb learn", "<title>What the log shows");

/// A path that is checked before the work starts, so that a bad path cannot lose the result.
pub(crate) struct Destination {
    path: PathBuf,
}

impl Destination {
    pub(crate) fn new(
        flag: &'static str,
        path: Option<&Path>,
        Kind(name, mark): Kind,
    ) -> Result<Option<Self>, Error> {
        let Some(path) = path else { return Ok(None) };
        let refuse = |why: String| Error::Destination { flag, path: path.to_owned(), problem: why };
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if ["png", "jpg", "jpeg", "pdf", "eps"].iter().any(|other| extension == *other) {
            return Err(refuse(format!("it would be {name}, so give it a name that says so")));
        }
        // A link is followed rather than replaced.
        let destination = Self { path: fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()) };
        if destination.path.exists() {
            let mut start = Vec::new();
            let is_readable = path.is_file()
                && File::open(path).and_then(|file| file.take(200).read_to_end(&mut start)).is_ok();
            if !is_readable || !(start.is_empty() || String::from_utf8_lossy(&start).contains(mark)) {
                return Err(refuse(format!("it exists and is not {name}, so it is not overwritten")));
            }
        }
        destination
            .draft()
            .map_err(|error| refuse(format!("no file can be made in its folder: {}", error.kind())))?;
        Ok(Some(destination))
    }

    fn draft(&self) -> io::Result<tempfile::NamedTempFile> {
        let folder =
            self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Created with the usual permissions, since those of a temporary file let only its owner read it.
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path))
    }

    pub(crate) fn write(&self, text: &str) -> Result<(), Error> {
        let write = || {
            let mut draft = self.draft()?;
            draft.write_all(text.as_bytes())?;
            draft.persist(&self.path)?;
            Ok(())
        };
        write().map_err(|cause| Error::Unwritable { what: self.path.display().to_string(), cause })
    }
}
