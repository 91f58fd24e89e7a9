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
        self.log.iter().fold(OpenOptions::new().ignore_foreign_log(true), OpenOptions::log)
    }

    pub fn open(&self) -> Result<Database, Failure> {
        let database = self.open_with(self.options())?;
        self.warn_of_old_format(&database.snapshot());
        self.warn_of_old_updates(&database.snapshot());
        Ok(database)
    }

    /// What a file of an earlier format loses, and how to mend that.
    pub fn upgrade_advice(&self) -> String {
        let log = self.log.as_ref().map(|log| format!(" --log {}", log.display())).unwrap_or_default();
        format!(
            "queries leave its index unread and are slower; `tripbase compact {}{log}` upgrades it",
            self.path.display()
        )
    }

    pub fn warn_of_old_format(&self, snapshot: &Snapshot) {
        if snapshot.format_version() == 1 {
            crate::output::warning(format_args!("the database is of format 1: {}", self.upgrade_advice()));
        }
    }

    pub fn open_with(&self, options: OpenOptions) -> Result<Database, Failure> {
        options.open(&self.path).map_err(|error| self.explain(error))
    }

    pub fn warn_of_old_updates(&self, snapshot: &Snapshot) {
        if snapshot.awaits_carry_over() {
            let log = self.log.as_ref().map(|log| format!(" --log {}", log.display())).unwrap_or_default();
            crate::output::warning(format_args!(
                "the updates of an earlier build are not in force; \
                `tripbase update {}{log} --carry-over` applies the operations that still fit",
                self.path.display()
            ));
        }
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
            .inspect(|database| self.files.warn_of_old_updates(&database.snapshot()))
    }

    /// Opens the database and pins the days that were asked for.
    pub fn open_with(&self, options: OpenOptions) -> Result<Database, Failure> {
        let database = self.files.open_with(options)?;
        self.files.warn_of_old_format(&database.snapshot());
        if let Some((first, last)) = self.pin
            && database.pin_days(first, last)? == 0
        {
            crate::output::warning(format_args!("--pin: the timetable has no day from {first} to {last}"));
        }
        Ok(database)
    }
}

/// The language of alerts, for commands that show them.
#[derive(clap::Args)]
pub struct LanguageArgs {
    /// Show alerts in this language where they have it: a tag such as de, or several with commas
    #[arg(long, value_name = "TAG")]
    lang: Option<String>,
}

impl LanguageArgs {
    pub fn snapshot(&self, database: &Database) -> Snapshot {
        database.snapshot().in_languages(self.lang.as_deref().unwrap_or_default())
    }
}
