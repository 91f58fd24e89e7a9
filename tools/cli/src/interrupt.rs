//! Cleans up after a build that is interrupted.

use std::path::Path;

/// From now on, SIGINT and SIGTERM first remove the unfinished file that this process is writing for
/// `database`. After any other death, the next build of that database removes it.
#[cfg(unix)]
pub fn remove_partial_file(database: &Path) {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let Some(name) = database.file_name() else { return };
    let prefix = format!(".{}.partial-{}-", name.display(), std::process::id());
    let folder = database.with_file_name(".");
    let (installed, wait) = std::sync::mpsc::channel::<()>();
    // The handlers are installed by the thread that serves them, so that none is left without one.
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]);
        drop(installed);
        let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) else { return };
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(&prefix) {
                let _ = std::fs::remove_file(entry.path());
            }
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    });
    let _ = wait.recv();
}

#[cfg(not(unix))]
pub fn remove_partial_file(_: &Path) {}
