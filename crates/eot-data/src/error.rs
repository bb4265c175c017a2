//! Errors that say which file is at fault, and where.

use std::path::{Path, PathBuf};

/// Why a problem could not be read or generated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something is wrong with one file.
    #[error("{}: {message}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// The place, if there is one, and the cause.
        message: String,
    },
    /// Bad parameters, or files that disagree with each other.
    #[error("{0}")]
    Invalid(String),
    /// The numbers do not form a valid problem.
    #[error(transparent)]
    Problem(#[from] eot_core::Error),
}

impl Error {
    pub(crate) fn file(path: &Path, message: impl ToString) -> Self {
        Self::File { path: path.to_owned(), message: message.to_string() }
    }
}

/// Users' text, quoted and cut short for a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
