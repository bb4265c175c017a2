//! Keeping processes, on one machine or many, from doing the same work.
//!
//! A claim is a file created exclusively, which is atomic on NFS too. It names a worker's file,
//! which that process keeps locked and rewrites as a heartbeat. A dead worker's claim is never
//! deleted to take it over, which would be a race: the next generation is created beside it.
//! A worker counts as dead only on evidence: its file is gone, its lock is free, or its heartbeat
//! has stopped. A read that fails is no evidence, since on SMB and Windows a lock makes it fail.
//! Results do not depend on claims, so the worst that a wrong guess can cost is a repeated run.

use std::{
    collections::HashSet,
    fs::{self, File},
    io::{self, ErrorKind, Seek, Write},
    path::{Path, PathBuf},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result};
use eot_data::Stop;
use tempfile::NamedTempFile;

use super::files::names_in;
use crate::machine::host_name;

pub(super) const CLAIMS: &str = "claims";
pub(super) const WORKERS: &str = "workers";
/// Between looks at work that another process holds.
pub const POLL: Duration = Duration::from_millis(20);
const HEARTBEAT: Duration = Duration::from_secs(5);
/// Silence after which a worker on another machine counts as dead; NFS caches times for a minute.
const SILENCE: Duration = Duration::from_secs(120);
/// How long a claim may stay empty between being created and being signed.
const SIGNING: Duration = Duration::from_secs(2);

pub struct Worker {
    folder: PathBuf,
    file: NamedTempFile,
    /// Dropping it ends the heartbeat.
    _alive: mpsc::Sender<()>,
}

/// Released when dropped.
pub struct Claim {
    generations: Vec<PathBuf>,
}

impl Worker {
    pub fn join(folder: &Path) -> Result<Self> {
        let folder = folder.to_owned();
        let unwritable = || format!("{}: cannot be written", folder.display());
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file = builder
            .prefix("worker-")
            .rand_bytes(12)
            .tempfile_in(folder.join(WORKERS))
            .with_context(unwritable)?;
        // Where the file system has no locks, no host is named and the heartbeat alone decides.
        let signature =
            format!("{}\n", if file.as_file().try_lock().is_ok() { host_name() } else { "" });
        let mut handle = file.as_file().try_clone()?;
        let mut beat =
            move || handle.rewind().and_then(|()| handle.write_all(signature.as_bytes()));
        beat().with_context(unwritable)?;
        let (alive, ended) = mpsc::channel();
        let heart = move || {
            while ended.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                let _ = beat();
            }
        };
        thread::Builder::new().spawn(heart).context("cannot start a thread")?;
        Ok(Self { folder, file, _alive: alive })
    }

    /// `None` while a living worker, this one included, holds `name`.
    pub fn claim(&self, name: &str) -> Result<Option<Claim>> {
        let own_name = self.file.path().file_name().unwrap_or_default().to_string_lossy();
        let mut generations = Vec::new();
        loop {
            let path = self.folder.join(CLAIMS).join(format!("{name}.{}", generations.len()));
            let unwritable = || format!("{}: cannot be written", path.display());
            generations.push(path.clone());
            match File::create_new(&path) {
                Ok(mut file) => {
                    let claim = Claim { generations };
                    let signed = file.write_all(own_name.as_bytes());
                    signed.and_then(|()| eot_data::close(file)).with_context(unwritable)?;
                    return Ok(Some(claim));
                }
                Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                    return Err(error).with_context(unwritable);
                }
                Err(_) if is_held(&self.folder, &path, &own_name, self.now()) => return Ok(None),
                Err(_) => {}
            }
        }
    }

    /// `None` if `stop` is set first.
    pub fn wait_for(&self, name: &str, stop: &Stop) -> Result<Option<Claim>> {
        loop {
            match self.claim(name)? {
                None if !stop.is_set() => thread::sleep(POLL),
                claim => return Ok(claim),
            }
        }
    }

    /// The worker's own file carries the file server's clock, which ours may differ from.
    fn now(&self) -> SystemTime {
        let metadata = self.file.as_file().metadata();
        metadata.and_then(|metadata| metadata.modified()).unwrap_or_else(|_| SystemTime::now())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        for path in &self.generations {
            let _ = fs::remove_file(path);
        }
    }
}

/// Opening a file makes NFS fetch its times afresh, but a lock may forbid it.
fn age(path: &Path, now: SystemTime) -> io::Result<Duration> {
    let metadata =
        File::open(path).and_then(|file| file.metadata()).or_else(|_| fs::metadata(path));
    Ok(now.duration_since(metadata?.modified()?).unwrap_or_default())
}

fn is_held(folder: &Path, claim: &Path, own_name: &str, now: SystemTime) -> bool {
    // A claim that vanished was just released; the caller will try again.
    let is_younger = |limit, now| !age(claim, now).is_ok_and(|age| age >= limit);
    let Ok(owner) = fs::read(claim) else { return is_younger(SILENCE, now) };
    let owner = String::from_utf8_lossy(&owner);
    if owner.is_empty() {
        return is_younger(SIGNING, now.max(SystemTime::now()));
    }
    // Only damage gives a claim any other kind of name.
    let is_a_name =
        owner.len() < 100 && owner.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    owner == own_name || (is_a_name && is_alive(&folder.join(WORKERS).join(&*owner), now))
}

fn is_alive(worker: &Path, now: SystemTime) -> bool {
    let is_here = fs::read_to_string(worker).is_ok_and(|host| host.trim_end() == host_name());
    if is_here && File::open(worker).is_ok_and(|file| file.try_lock_shared().is_ok()) {
        return false;
    }
    age(worker, now).map_or_else(|error| error.kind() != ErrorKind::NotFound, |age| age < SILENCE)
}

pub(super) fn live(folder: &Path) -> Result<HashSet<String>> {
    let claims = folder.join(CLAIMS);
    let held = names_in(&claims)?
        .into_iter()
        .filter(|name| is_held(folder, &claims.join(name), "", SystemTime::now()));
    Ok(held.filter_map(|name| Some(name.rsplit_once('.')?.0.to_owned())).collect())
}
