//! Writing plans, and writing any file so that it is never seen half done.

use std::{
    fs::{self, File},
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use eot_core::{Plan, Route};
use tempfile::NamedTempFile;

use crate::{Error, Instance, npy};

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
                    io::ErrorKind::NotFound => {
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
        mut self,
        is_durable: bool,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), Error> {
        let unwritable =
            |error: io::Error| Error::file(&self.path, format!("cannot be written: {error}"));
        fill(self.draft.as_file_mut()).map_err(unwritable)?;
        if is_durable {
            self.draft.as_file().sync_all().map_err(unwritable)?;
        }
        self.draft.persist(&self.path).map(drop).map_err(|failure| unwritable(failure.error))
    }
}

/// Streams the plan's non-zero entries as `agent,source,target,mass`.
pub fn write_plan_csv(out: impl Write, instance: &Instance, plan: &Plan) -> io::Result<()> {
    let (agents, n, m) = instance.problem.shape();
    let cells = |labels: &crate::Labels, len| {
        (0..len).map(|index| as_text(labels.name(index))).collect::<Vec<_>>()
    };
    let (agents, sources, targets) =
        (cells(&instance.agents, agents), cells(&instance.sources, n), cells(&instance.targets, m));
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(["agent", "source", "target", "mass"])?;
    try_for_each_route(instance, plan, |route| {
        let mass = format!("{:?}", route.mass);
        Ok(writer.write_record([
            &agents[route.agent],
            &sources[route.source],
            &targets[route.target],
            &mass,
        ])?)
    })?;
    writer.flush()
}

/// A leading apostrophe stops a spreadsheet from running a label as a formula.
fn as_text(label: String) -> String {
    let is_number = label.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula =
        label.trim_start().starts_with(['=', '+', '-', '@']) || label.starts_with(['\t', '\r']);
    if is_formula && !is_number { format!("'{label}") } else { label }
}

/// Streams the plan as a dense agents × n × m `.npy`, one row at a time.
pub fn write_plan_npy(out: &mut File, instance: &Instance, plan: &Plan) -> io::Result<()> {
    let (agents, n, m) = instance.problem.shape();
    let header = npy::header((agents, n, m));
    out.write_all(&header)?;
    let offset = |row: usize| header.len() as u64 + 8 * row as u64 * m as u64;
    out.set_len(offset(agents * n))?;
    let mut flush = |row: usize, bytes: &mut [u8]| {
        out.seek(SeekFrom::Start(offset(row)))?;
        out.write_all(bytes).map(|()| bytes.fill(0))
    };
    let (mut current, mut bytes) = (None, vec![0; 8 * m]);
    try_for_each_route(instance, plan, |route| {
        let row = route.agent * n + route.source;
        if let Some(finished) = current.replace(row).filter(|&previous| previous != row) {
            flush(finished, &mut bytes)?;
        }
        bytes[8 * route.target..][..8].copy_from_slice(&route.mass.to_le_bytes());
        Ok(())
    })?;
    current.map_or(Ok(()), |row| flush(row, &mut bytes))
}

fn try_for_each_route(
    instance: &Instance,
    plan: &Plan,
    mut write: impl FnMut(Route) -> io::Result<()>,
) -> io::Result<()> {
    let mut outcome = Ok(());
    let visit = |route| {
        if outcome.is_ok() {
            outcome = write(route);
        }
    };
    plan.for_each_route(&instance.problem, visit).map_err(io::Error::other)?;
    outcome
}
