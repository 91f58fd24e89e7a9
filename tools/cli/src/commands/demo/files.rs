//! Puts the sample feed and its database on disk, and never over a file of the user's.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tripbase::{BuildSummary, Builder, Database, Updater};

use crate::failure::Failure;
use crate::interrupt;

/// Marks a database as one that `demo` made.
const FEED_NAME: &str = "tripbase demo";

macro_rules! tables {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../demo/", $name)))),*] };
}

const TABLES: [(&str, &str); 10] = tables!(
    "agency.txt",
    "calendar.txt",
    "calendar_dates.txt",
    "feed_info.txt",
    "frequencies.txt",
    "routes.txt",
    "stop_times.txt",
    "stops.txt",
    "transfers.txt",
    "trips.txt"
);

fn cannot(action: &str, path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |error| Failure::Failed(format!("cannot {action} {}: {error}", path.display()))
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn log_of(database: &Path) -> PathBuf {
    let mut log = database.as_os_str().to_owned();
    log.push("-log");
    log.into()
}

/// The database at `path`, if an earlier demo left it there.
fn earlier_demo(path: &Path) -> Option<Database> {
    let database = Database::open(path).ok().filter(|_| !path.is_symlink())?;
    let feeds = database.snapshot().info().ok()?.feeds;
    matches!(&feeds[..], [feed] if feed.name == FEED_NAME).then_some(database)
}

fn is_available(path: &Path) -> bool {
    !exists(path) && !exists(&log_of(path)) || earlier_demo(path).is_some()
}

/// `wanted`, or else the first of `demo.tripbase`, `demo-2.tripbase`… that is free or holds an earlier demo.
pub fn database_path(wanted: Option<PathBuf>) -> Result<PathBuf, Failure> {
    let Some(path) = wanted else {
        let others = (2_u64..).map(|number| format!("demo-{number}.tripbase"));
        let mut names = ["demo.tripbase".to_owned()].into_iter().chain(others).map(PathBuf::from);
        return Ok(names.find(|path| is_available(path)).unwrap_or_default());
    };
    if is_available(&path) {
        return Ok(path);
    }
    let taken = if exists(&path) { path } else { log_of(&path) };
    Err(Failure::Failed(format!(
        "{} exists and is not from an earlier demo; choose another name",
        taken.display()
    )))
}

/// Writes the tables into `folder`, which may hold them already, but no others of the same names.
pub fn write_feed(folder: &Path) -> Result<(), Failure> {
    let missing = TABLES.map(|(name, text)| (folder.join(name), text)).into_iter();
    let missing: Vec<_> =
        missing.filter(|(path, text)| !fs::read(path).is_ok_and(|old| old == text.as_bytes())).collect();
    if let Some((path, _)) = missing.iter().find(|(path, _)| exists(path)) {
        return Err(Failure::Failed(format!(
            "{} exists with other content; choose another folder",
            path.display()
        )));
    }
    fs::create_dir_all(folder).map_err(cannot("create", folder))?;
    missing.iter().try_for_each(|(path, text)| {
        fs::File::create_new(path)
            .and_then(|mut file| file.write_all(text.as_bytes()))
            .map_err(cannot("write", path))
    })
}

/// Builds the sample network at `path`, and drops the updates of an earlier demo there.
pub fn build(path: &Path) -> Result<BuildSummary, Failure> {
    let feed = tempfile::tempdir().map_err(cannot("create a folder in", &std::env::temp_dir()))?;
    write_feed(feed.path())?;
    let log = log_of(path);
    // While the lock is held, no one is writing the log that goes.
    let writer = earlier_demo(path).map(|database| Updater::open(&database)).transpose()?;
    if writer.is_some() && exists(&log) {
        fs::remove_file(&log).map_err(cannot("remove", &log))?;
    }
    interrupt::remove_partial_file(path);
    Ok(Builder::new().named_gtfs(FEED_NAME, feed.path()).write(path)?)
}
