//! A new file that takes its name only once it is whole and durable.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

use crate::model::{Error, Result};

/// A temporary file beside its destination. Dropping it removes the file.
pub(crate) struct StagedFile {
    file: File,
    path: PathBuf,
    destination: PathBuf,
}

impl StagedFile {
    pub(crate) fn create(destination: &Path) -> Result<Self> {
        static COUNTER: AtomicU32 = AtomicU32::new(0);
        let name = destination.file_name().filter(|_| !destination.is_dir());
        let name = name.ok_or_else(|| Error::io("write", destination)(io::ErrorKind::IsADirectory.into()))?;
        let prefix = format!(".{}.partial-", name.to_string_lossy());
        remove_abandoned(folder_of(destination), &prefix);
        let serial = COUNTER.fetch_add(1, Ordering::Relaxed);
        let path = destination.with_file_name(format!("{prefix}{}-{serial}", std::process::id()));
        let file = File::options().read(true).write(true).create_new(true).open(&path);
        let file = file.map_err(Error::io("create", destination))?;
        // Where locks are unsupported, no later build can take one either, and so none removes this file.
        let _ = file.try_lock();
        Ok(Self { file, path, destination: destination.to_owned() })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    #[cfg(feature = "update")]
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn destination(&self) -> &Path {
        &self.destination
    }

    /// Renames the file, which the caller has synced, into place.
    pub(crate) fn commit(self) -> Result<()> {
        fs::rename(&self.path, &self.destination).map_err(Error::io("replace", &self.destination))?;
        let folder = folder_of(&self.destination);
        if cfg!(unix) {
            File::open(folder).and_then(|folder| folder.sync_all()).map_err(Error::io("sync", folder))?;
        }
        Ok(())
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes what killed builds left behind. A running build holds a lock on its file.
fn remove_abandoned(folder: &Path, prefix: &str) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let ours = entry.file_name().to_string_lossy().starts_with(prefix);
        if ours && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
