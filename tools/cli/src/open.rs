//! The arguments that name a database.

use std::path::PathBuf;

use clap::ValueHint;
use tripbase::{Database, Date, Error, OpenOptions, Snapshot};

use crate::failure::Failure;
use crate::values;

/// The files of a database, for commands that do not search.
#[derive(clap::Args)]
pub struct FileArgs {
    /// The database
    #[arg(value_name = "DB", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// The update log, if it is not DB-log
    #[arg(long, value_name = "PATH", help_heading = "Database")]
    pub log: Option<PathBuf>,
}

impl FileArgs {
    pub fn options(&self) -> OpenOptions {
        self.log.iter().fold(OpenOptions::new(), OpenOptions::log)
    }

    pub fn open(&self) -> Result<Database, Failure> {
        self.open_with(self.options())
    }

    pub fn open_with(&self, options: OpenOptions) -> Result<Database, Failure> {
        options.open(&self.path).map_err(|error| self.explain(error))
    }

    /// For commands that describe the base, which people reach for when nothing else opens it.
    pub fn open_despite_foreign_log(&self) -> Result<Snapshot, Failure> {
        let snapshot = self.open_with(self.options().ignore_foreign_log(true))?.snapshot();
        if snapshot.ignores_log() {
            crate::output::warning("the log holds updates for another build, and is left out here");
        }
        Ok(snapshot)
    }

    /// Names the file, where `error` is about its content.
    pub fn explain(&self, error: Error) -> Failure {
        match error {
            Error::NotTripbase { expected: "database", .. } if self.looks_like_a_feed() => {
                let path = self.path.display();
                Failure::Failed(format!(
                    "{path} looks like a feed, not a database; make one with `tripbase build {path} -o NAME.tripbase`"
                ))
            }
            Error::NotTripbase { .. } | Error::NewerFormat { .. } | Error::Damaged { .. } => {
                Failure::Failed(format!("{}: {error}", self.path.display()))
            }
            error => error.into(),
        }
    }

    fn looks_like_a_feed(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"))
            || self.path.join("stop_times.txt").exists()
    }
}

/// A database, and the memory that searches may spend on it.
#[derive(clap::Args)]
pub struct DatabaseArgs {
    #[command(flatten)]
    pub files: FileArgs,
    /// Heap for days that have no stored page; 0 is allowed [default: 32MiB]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Database")]
    pub cache: Option<u64>,
    /// Flatten these days into memory, for slightly faster queries
    #[arg(long, value_name = "FROM..TO", value_parser = values::date_range, help_heading = "Database")]
    pub pin: Option<(Date, Date)>,
    /// Read from the disk only what queries touch, for a file far larger than memory
    #[arg(long, help_heading = "Database")]
    pub no_read_ahead: bool,
}

impl DatabaseArgs {
    pub fn options(&self) -> OpenOptions {
        let cache = self.cache.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX));
        cache.into_iter().fold(self.files.options(), OpenOptions::cache_bytes).read_ahead(!self.no_read_ahead)
    }

    pub fn open(&self) -> Result<Database, Failure> {
        self.open_with(self.options())
    }

    /// Opens the database and pins the days that were asked for.
    pub fn open_with(&self, options: OpenOptions) -> Result<Database, Failure> {
        let database = self.files.open_with(options)?;
        if let Some((first, last)) = self.pin
            && database.pin_days(first, last)? == 0
        {
            crate::output::warning(format_args!("--pin: the timetable has no day from {first} to {last}"));
        }
        Ok(database)
    }
}
