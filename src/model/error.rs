use std::io;
use std::path::{Path, PathBuf};

use super::{Date, Location};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. The message names the cause and the place.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused to read or write a file.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, such as `open`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A feed or another table of input cannot be read.
    #[error("{location}: {message}")]
    #[non_exhaustive]
    Input {
        /// Where in the input.
        location: Box<Location>,
        /// What is wrong, and how to mend it.
        message: String,
    },
    /// The timetable is larger than a database can hold.
    #[error("{what} exceeds the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What there is too much of.
        what: String,
        /// The most that is allowed.
        limit: u64,
    },
    /// An option or a part of a query has a value that cannot be used.
    #[error("{parameter}: {message}")]
    #[non_exhaustive]
    Invalid {
        /// The name of the option or part.
        parameter: &'static str,
        /// What is wrong with its value.
        message: String,
    },
    /// The bytes are not a tripbase file.
    #[error("not a tripbase {expected}: {reason}")]
    #[non_exhaustive]
    NotTripbase {
        /// `database` or `log`.
        expected: &'static str,
        /// What was found instead.
        reason: String,
    },
    /// The file was written by a later release.
    #[error("this file needs a newer tripbase: {needs}")]
    #[non_exhaustive]
    NewerFormat {
        /// The format version or section that this release does not know.
        needs: String,
    },
    /// A checksum or an invariant of the base or the log does not hold.
    #[error("the database is damaged in {section}: {detail}")]
    #[non_exhaustive]
    Damaged {
        /// The section of the base, or `log`.
        section: &'static str,
        /// What does not hold.
        detail: String,
    },
    /// The log was written for another base. It is neither applied nor removed.
    #[error(
        "{} holds updates for another build of this database; put that build back, or move the log away to go on without its updates",
        path.display()
    )]
    #[non_exhaustive]
    ForeignLog {
        /// The log.
        path: PathBuf,
    },
    /// Another writer holds the log.
    #[error("another writer is updating this database (it holds {})", path.display())]
    #[non_exhaustive]
    Locked {
        /// The lock file.
        path: PathBuf,
    },
    /// A batch of updates was rejected, and nothing changed.
    #[error("{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    #[non_exhaustive]
    Rejected {
        /// The line, or the number of the operation, counted from 1.
        line: Option<u64>,
        /// What is wrong with it.
        message: String,
    },
    /// The query lies wholly outside the time that the database covers.
    #[error("the query lies outside the timetable, which covers {first} to {last}")]
    #[non_exhaustive]
    OutsideCalendar {
        /// The first service date.
        first: Date,
        /// The last service date.
        last: Date,
    },
    /// No stop or trip has this id or name.
    #[error("no {kind} matches {text:?}{}", listed("; did you mean", suggestions, &[]))]
    #[non_exhaustive]
    NotFound {
        /// `stop` or `trip`.
        kind: &'static str,
        /// What was asked for.
        text: String,
        /// Near matches, as key and name.
        suggestions: Vec<(String, String)>,
    },
    /// A name fits several places.
    #[error("{text:?} matches several stops{}{}", listed("; give one of these ids", candidates, hints), if *more { ", and more" } else { "" })]
    #[non_exhaustive]
    Ambiguous {
        /// What was asked for.
        text: String,
        /// The best matches, as key and name. A key is an id, or `place:ID` for several stops of one name.
        candidates: Vec<(String, String)>,
        /// For each candidate, what tells it from others of its name, or nothing if there are none.
        hints: Vec<String>,
        /// Further places fit.
        more: bool,
    },
    /// The query's deadline passed before it finished.
    #[error("the query ran past its deadline")]
    DeadlinePassed,
}

fn listed(lead: &str, stops: &[(String, String)], hints: &[String]) -> String {
    if stops.is_empty() {
        return String::new();
    }
    let describe = |(index, (id, name)): (usize, &(String, String))| match hints.get(index) {
        Some(hint) if !hint.is_empty() => format!("{name:?} (id {id:?}; {})", hint.escape_debug()),
        _ => format!("{name:?} (id {id:?})"),
    };
    let stops: Vec<_> = stops.iter().enumerate().map(describe).collect();
    format!("{lead}: {}", stops.join(", "))
}

impl Error {
    /// For `map_err` on a file operation.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn invalid(parameter: &'static str, message: impl Into<String>) -> Self {
        Self::Invalid { parameter, message: message.into() }
    }

    pub(crate) fn damaged(section: &'static str, detail: impl Into<String>) -> Self {
        Self::Damaged { section, detail: detail.into() }
    }
}
