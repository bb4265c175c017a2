//! Writing a file so that it is never seen half done.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::Error;

/// A file that appears at its path, complete, on [`Self::commit`], and otherwise not at all.
pub struct AtomicFile {
    draft: NamedTempFile,
    path: PathBuf,
}

impl AtomicFile {
    /// Fails at once if `path` cannot be written.
    pub fn create(path: &Path) -> Result<Self, Error> {
        let unwritable = |cause: &dyn std::fmt::Display| {
            Error::file(path, format!("cannot be written: {cause}"))
        };
        // Following a link keeps it a link.
        let path = if path.is_symlink() {
            fs::canonicalize(path).map_err(|e| unwritable(&e))?
        } else {
            path.to_owned()
        };
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        match fs::metadata(&path) {
            Ok(existing) if !existing.is_file() => {
                return Err(unwritable(&"it is not a regular file"));
            }
            Ok(existing) if existing.permissions().readonly() => {
                return Err(unwritable(&"it is read-only"));
            }
            Ok(existing) => drop(builder.permissions(existing.permissions())),
            Err(_) => {}
        }
        let folder =
            path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let draft =
            builder.prefix(".draft-").rand_bytes(12).tempfile_in(folder).map_err(|error| {
                match error.kind() {
                    ErrorKind::NotFound => {
                        unwritable(&format_args!("the folder {} does not exist", folder.display()))
                    }
                    kind => unwritable(&kind),
                }
            })?;
        Ok(Self { draft, path })
    }

    /// Replaces `path` by `bytes`, durably.
    pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        Self::create(path)?.commit(true, |file| file.write_all(bytes))
    }

    /// Fills the file and moves it into place. If `is_durable`, waits for the disk first.
    pub fn commit(
        self,
        is_durable: bool,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), Error> {
        let unwritable =
            |error: io::Error| Error::file(&self.path, format!("cannot be written: {error}"));
        let (mut file, draft) = self.draft.into_parts();
        fill(&mut file).map_err(unwritable)?;
        if is_durable {
            flush_to_disk(&file).map_err(unwritable)?;
        }
        close(file).map_err(unwritable)?;
        draft.persist(&self.path).map_err(|failure| unwritable(failure.error))
    }
}

/// Some file systems refuse to be waited for. That loses nothing, unlike a failure while writing.
fn flush_to_disk(file: &File) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem, Unsupported};
    file.sync_all().or_else(|error| match error.kind() {
        InvalidInput | Unsupported | ReadOnlyFilesystem | PermissionDenied => Ok(()),
        _ => Err(error),
    })
}

/// Dropping a file ignores errors, and closing it is where NFS reports a full quota.
pub fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    nix::unistd::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}
