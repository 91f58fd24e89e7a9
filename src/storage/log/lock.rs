//! The lock that admits one writer. The system releases it when its holder ends, however it ends.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, Instant};

use crate::model::{Error, Result};

const RETRY_EVERY: Duration = Duration::from_millis(10);

/// Held until it is dropped. Its file is never renamed or removed, so all writers lock the same one.
pub(super) struct WriterLock(File);

impl WriterLock {
    pub(super) fn take(log: &Path, wait: Duration) -> Result<Self> {
        let path = lock_path(log);
        // Reading is enough to lock a file that another user made.
        let file = File::options().append(true).create(true).read(true).open(&path);
        let file = file.or_else(|error| File::open(&path).map_err(|_| error));
        let file = file.map_err(Error::io("create", &path))?;
        let start = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(Self(file)),
                Err(TryLockError::Error(error)) => return Err(Error::io("lock", &path)(error)),
                Err(TryLockError::WouldBlock) => match wait.checked_sub(start.elapsed()) {
                    Some(left) => thread::sleep(left.min(RETRY_EVERY)),
                    None => return Err(Error::Locked { path }),
                },
            }
        }
    }
}

impl Drop for WriterLock {
    fn drop(&mut self) {
        // Closing is not enough while a child process that is being started shares the descriptor.
        let _ = self.0.unlock();
    }
}

fn lock_path(log: &Path) -> PathBuf {
    if log.extension().is_some_and(|extension| extension == "tripbase-log") {
        log.with_extension("tripbase-lock")
    } else {
        log.with_added_extension("lock")
    }
}
