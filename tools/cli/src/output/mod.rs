//! Everything that is printed. Text from a feed passes through [`Printable`], a [`Table`], [`csv`] or [`json`].

pub mod alerts;
pub mod csv;
pub mod days;
pub mod format;
pub mod json;
mod printable;
pub mod progress;
pub mod style;
mod table;
pub mod warnings;

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

pub use printable::Printable;
pub use table::{Cell, Table};

/// Standard output for people: styles show on a terminal unless `NO_COLOR` is set. Flush it at the end.
pub fn text() -> impl Write {
    BufWriter::new(anstream::stdout().lock())
}

/// Standard output for CSV and JSON. Flush it at the end.
pub fn data() -> impl Write + Send {
    BufWriter::with_capacity(32 << 10, io::stdout())
}

/// A line that heads what follows.
pub fn title(out: &mut impl Write, title: impl Display) -> io::Result<()> {
    writeln!(out, "{strong}{}{strong:#}", Printable(title), strong = style::STRONG)
}

/// A table under its title, or nothing if it has no rows.
pub fn section(out: &mut impl Write, heading: impl Display, table: &Table) -> io::Result<()> {
    if table.is_empty() {
        return Ok(());
    }
    writeln!(out)?;
    title(out, heading)?;
    table.write(out)
}

pub fn error(message: impl Display) {
    message_line(style::BAD, "error", message);
}

pub fn warning(message: impl Display) {
    CAUGHT.with_borrow_mut(|caught| match caught {
        Some(caught) => caught.push(message.to_string()),
        None => message_line(style::WARNING, "warning", message),
    });
}

thread_local! {
    static CAUGHT: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// Returns the warnings that `work` gives on this thread, and does not print them.
pub fn catch_warnings<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    let outer = CAUGHT.replace(Some(Vec::new()));
    let outcome = work();
    (outcome, CAUGHT.replace(outer).unwrap_or_default())
}

fn message_line(style: anstyle::Style, label: &str, message: impl Display) {
    let line = format!("{style}{label}:{style:#} {}\n", Printable(message));
    // There is nowhere left to report a failure to.
    let _ = anstream::stderr().write_all(line.as_bytes());
}
