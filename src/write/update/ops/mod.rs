//! Operations: changes that an operator states, as opposed to those of a realtime feed.

mod add_stop;
mod calls;
mod carry_over;
mod fields;
mod journal;
mod json_lines;
mod lenient;
mod operation;
mod runs;
mod stop_time;

use std::io::BufRead;

pub use carry_over::{CarriedOver, LeftBehind};
pub use journal::LoggedOperation;
pub(crate) use journal::operations;
pub use operation::Operation;
pub use stop_time::StopTime;

use self::fields::{Fields, Kind, required};
use super::{Applied, Transaction, Updater, rejected};
use crate::model::{Error, Result};

impl Updater {
    /// Applies operations in order, as one batch. If one is refused, [`Error::Rejected`] gives its
    /// number, and nothing changes.
    ///
    /// ```no_run
    /// use tripbase::{Database, Operation, Updater};
    ///
    /// let database = Database::open("city.tripbase")?;
    /// let date = "2026-05-04".parse()?;
    /// let batch = [Operation::delay("t1", date, 300), Operation::cancel("t2", date)];
    /// let applied = Updater::open(&database)?.apply(&batch)?;
    /// assert_eq!(database.snapshot().sequence(), applied.sequence);
    /// # Ok::<(), tripbase::Error>(())
    /// ```
    pub fn apply(&mut self, operations: &[Operation]) -> Result<Applied> {
        self.apply_numbered(None, (1..).zip(operations))
    }

    /// As [`apply`](Self::apply), for one JSON object a line. Blank lines are passed over.
    ///
    /// The text may be UTF-8 or UTF-16, and the objects may span lines or stand in an array.
    pub fn apply_json_lines(&mut self, input: impl BufRead) -> Result<Applied> {
        let operations = json_lines::read(input)?;
        self.apply_numbered(None, operations.iter().map(|(line, operation)| (*line, operation)))
    }

    /// As [`apply_json_lines`](Self::apply_json_lines). [`Snapshot::operations`](crate::Snapshot::operations)
    /// then tells that they came from `origin`, such as the name of a file or a desk.
    pub fn apply_json_lines_from(&mut self, origin: &str, input: impl BufRead) -> Result<Applied> {
        let operations = json_lines::read(input)?;
        self.apply_numbered(Some(origin), operations.iter().map(|(line, operation)| (*line, operation)))
    }

    fn apply_numbered<'o>(
        &mut self,
        origin: Option<&str>,
        operations: impl Iterator<Item = (u64, &'o Operation)>,
    ) -> Result<Applied> {
        self.commit("operations", None, |transaction| {
            let mut done = Vec::new();
            for (line, operation) in operations {
                transaction.apply(&operation.0).map_err(|error| match error {
                    Error::Rejected { message, .. } => Error::Rejected { line: Some(line), message },
                    other => other,
                })?;
                done.push((origin.map(str::to_owned), operation.clone()));
            }
            let count = done.len() as u64;
            transaction.record(done)?;
            Ok(Applied { operations: count, matched: count, ..Applied::default() })
        })
    }
}

impl Transaction<'_> {
    /// An operation that is refused changes nothing.
    fn apply(&mut self, fields: &Fields) -> Result<()> {
        fields.check()?;
        match fields.op {
            Kind::Delay | Kind::Divert | Kind::SkipStop | Kind::ChangePlatform => self.revise_runs(fields),
            Kind::Cancel | Kind::Restore => self.cancel_or_restore(fields),
            Kind::AddTrip => self.add_trip(fields),
            Kind::CloseStop | Kind::ReopenStop => self.close_or_reopen(fields),
            Kind::AddStop => self.add_stop(fields),
        }
    }

    fn close_or_reopen(&mut self, fields: &Fields) -> Result<()> {
        let platforms = self.platforms(self.stop_named(required(&fields.stop_id, "stop_id")?)?)?;
        for date in self.dates(fields)? {
            let closed = &mut self.day(date)?.closed_stops;
            match fields.op {
                Kind::CloseStop => closed.extend(&platforms),
                _ => closed.retain(|stop| !platforms.contains(stop)),
            }
        }
        Ok(())
    }

    /// Those of the operation's dates that the timetable has.
    fn dates(&self, fields: &Fields) -> Result<Vec<crate::model::Date>> {
        let (from, to) = fields.dates()?;
        let (first, last) = self.service_dates()?;
        if to < first || from > last {
            let dates = if from == to { from.to_string() } else { format!("{from} to {to}") };
            return Err(rejected(format!(
                "{dates} lies outside the timetable, which covers {first} to {last}"
            )));
        }
        Ok(from.max(first).through(to.min(last)).collect())
    }

    fn stop_named(&self, id: &str) -> Result<crate::model::StopId> {
        self.find_stop(id)?.ok_or_else(|| self.unknown("stop", id))
    }

    fn unknown(&self, kind: &str, id: &str) -> Error {
        let feeds = self.view.timetable.meta().map(|meta| meta.feeds).unwrap_or_default();
        let hint = match &feeds[..] {
            [first, _, ..] if !feeds.iter().any(|feed| id.starts_with(&format!("{}:", feed.name))) => {
                format!("; with several feeds, an id starts with its feed's name, as in \"{}:\"", first.name)
            }
            _ => String::new(),
        };
        rejected(format!("no {kind} has the id {id:?}{hint}"))
    }
}
