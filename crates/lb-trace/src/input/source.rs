//! A file, standard input or bytes in memory.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::Arc;

/// Where the bytes of a file are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// Standard input, which can be read only once.
    StandardInput,
    /// A file.
    Path(PathBuf),
    /// The contents themselves.
    Memory(Arc<[u8]>),
}

impl Source {
    /// Standard input for `-`, and otherwise the file at that path.
    pub fn named(name: &str) -> Self {
        if name == "-" { Self::StandardInput } else { Self::Path(name.into()) }
    }

    /// Whether both are paths that lead to one file.
    pub fn is_same_file(&self, other: &Self) -> bool {
        let (Self::Path(first), Self::Path(second)) = (self, other) else { return false };
        first.canonicalize().is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
    }

    /// The file's bytes as they are stored.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, or standard input is a terminal.
    pub fn bytes(&self) -> io::Result<Box<dyn Read>> {
        Ok(match self {
            Self::StandardInput if io::stdin().is_terminal() => {
                return Err(io::Error::other("standard input is a terminal, so pipe the sizes in"));
            }
            Self::StandardInput => Box::new(io::stdin()),
            Self::Path(path) => Box::new(File::open(path)?),
            Self::Memory(contents) => Box::new(Cursor::new(Arc::clone(contents))),
        })
    }

    /// The number of stored bytes, if it is known before they are read.
    pub(crate) fn size(&self) -> Option<u64> {
        let size = match self {
            Self::StandardInput => None,
            Self::Path(path) => path.metadata().ok().filter(Metadata::is_file).map(|file| file.len()),
            Self::Memory(contents) => Some(contents.len() as u64),
        };
        size.filter(|size| *size > 0)
    }
}
