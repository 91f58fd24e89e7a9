//! Where the bytes of a database go, and the memory that a day needs.

use serde::Serialize;
use tripbase::{Date, DayMemory, DayTrips, Part, Result, Snapshot};

use crate::output::Table;
use crate::output::format::bytes;

#[derive(Serialize)]
pub struct Sizes {
    parts: Vec<Part>,
    /// For the first of the days with most runs.
    busiest_day_memory: Option<DayMemory>,
    /// For the date that was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    day_memory: Option<DayMemory>,
}

impl Sizes {
    pub fn of(snapshot: &Snapshot, days: &[DayTrips], date: Option<Date>) -> Result<Self> {
        let busiest = days.iter().rev().max_by_key(|day| day.running());
        Ok(Self {
            parts: snapshot.parts()?,
            busiest_day_memory: busiest.map(|day| snapshot.day_memory(day.date)).transpose()?,
            day_memory: date.map(|date| snapshot.day_memory(date)).transpose()?,
        })
    }

    pub fn table(&self, file_bytes: u64) -> Table {
        let days = [&self.busiest_day_memory, &self.day_memory];
        let heading = |day: &Option<DayMemory>, note| {
            day.as_ref().map(|day| format!("{}{note}", day.date)).unwrap_or_default()
        };
        let mut table = Table::default().right(&[1, 2, 3, 4]).indent(2);
        table.row(["", "file", "", &heading(days[0], ", the busiest"), &heading(days[1], "")]);
        for &Part { name, bytes: size, .. } in &self.parts {
            let read = |day: &DayMemory| {
                day.parts.iter().find(|part| part.name == name).map_or(0, |part| part.bytes)
            };
            let [busiest, given] = days.map(|day| day.as_ref().map(read).map(bytes).unwrap_or_default());
            let share = format!("{:.0}%", 100.0 * size as f64 / file_bytes as f64);
            table.row([name, &bytes(size), &share, &busiest, &given]);
        }
        let [busiest, given] = days.map(|day| day.as_ref().map(|day| bytes(day.bytes)).unwrap_or_default());
        table.row(["all", &bytes(file_bytes), "", &busiest, &given]);
        table
    }
}
