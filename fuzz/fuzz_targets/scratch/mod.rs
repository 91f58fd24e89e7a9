//! What keeps a run short: files in memory, one thread, and the slow checks for only some inputs.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// One input in so many gets the checks that build a base.
const THOROUGH: u32 = 16;

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    // Handing such small jobs to other threads takes longer than doing them, and blurs the coverage.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let in_memory = Some(PathBuf::from("/dev/shm")).filter(|folder| folder.is_dir());
    in_memory.unwrap_or_else(std::env::temp_dir).join(format!("tripbase-fuzz-{}", std::process::id()))
});

/// An empty folder, which the next call empties again. Every write to a log is synced, so it is in memory if it can be.
pub fn folder() -> &'static Path {
    let _ = fs::remove_dir_all(&*FOLDER);
    fs::create_dir(&*FOLDER).unwrap();
    &FOLDER
}

/// It goes by a hash. A flag in the input would spread through the corpus, since it reaches more code.
#[allow(dead_code, reason = "the target `feed` builds for every input")]
pub fn is_thorough(input: &[u8]) -> bool {
    crc32fast::hash(input).is_multiple_of(THOROUGH)
}
