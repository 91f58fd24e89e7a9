//! Where a timetable came from, and what was odd about it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Date;

/// A feed that went into a database.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FeedInfo {
    /// The prefix of its ids, where a database holds several feeds.
    pub name: String,
    /// The CRC-32 of its tables, the same whether they were zipped or not.
    pub checksum: u32,
    /// The size of those tables, unpacked.
    pub bytes: u64,
    /// `feed_publisher_name`, or empty.
    pub publisher: String,
    /// `feed_version`, or empty.
    pub version: String,
    /// The first service date on which one of its trips runs, if any does.
    #[serde(default)]
    pub first_date: Option<Date>,
    /// The last such date.
    #[serde(default)]
    pub last_date: Option<Date>,
    /// The other feeds that hold many of the same trips, such as those of the season before and after.
    #[serde(default)]
    pub versions: Vec<String>,
}

/// A place in a table of input, as far as it is known.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The feed's name.
    pub feed: Option<String>,
    /// The table, such as `stops.txt`.
    pub file: Option<String>,
    /// The line, counted from 1.
    pub line: Option<u64>,
    /// The column's name.
    pub column: Option<String>,
    /// The start of the value found there.
    pub value: Option<String>,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.feed.as_ref().map(|feed| format!("feed {}", feed.escape_debug())),
            self.file.as_ref().map(|file| file.escape_debug().to_string()),
            self.line.map(|line| format!("line {line}")),
            self.column.as_ref().map(|column| format!("column {}", column.escape_debug())),
            self.value.as_ref().map(|value| format!("value {value:?}")),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// Every case of one kind of flaw in one feed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// The feed's name.
    pub feed: String,
    /// A stable name for the kind, such as `unknown-stop`.
    pub kind: String,
    /// What was found, and how it was read.
    pub message: String,
    /// How often it was found.
    pub count: u64,
    /// The first few places.
    pub locations: Vec<Location>,
    /// It only names a feature that routing does not use, so a strict build accepts it.
    pub note: bool,
}
