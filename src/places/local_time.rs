//! Reads times as people type them.

use super::Place;
use crate::database::{Snapshot, View};
use crate::error::{Error, Result};
use crate::model::{Time, WrittenTime};
use crate::store::Checked;
use crate::timetable::Clock;

impl Snapshot {
    /// Reads RFC 3339, or a local time at `place`: `2026-03-29 08:00`, `08:00` for today, or `now`.
    ///
    /// A local time that a clock change skips or repeats is an error that shows the offsets to choose from.
    pub fn local_time(&self, text: &str, place: &Place) -> Result<Time> {
        let view = self.view()?;
        view.check_place(place, "place")?;
        let clock = view.place_clock(place)?;
        let now = || clock.show(Time::now().unix());
        if text.trim().eq_ignore_ascii_case("now") {
            return Ok(now());
        }
        let written = WrittenTime::parse(text)?;
        let date = written.date.unwrap_or_else(|| now().date());
        if let Some(offset) = written.offset {
            return Ok(clock.show(written.at(date, offset).unix()));
        }
        let [before, after] =
            clock.offsets_around(date, written.seconds).map(|offset| written.at(date, offset));
        let exists = |time: Time| clock.show(time.unix()).offset() == time.offset();
        let problem = match (exists(before), exists(after)) {
            (true, true) if before != after => "happens twice, as the clocks go back",
            (true, _) => return Ok(before),
            (false, true) => return Ok(after),
            (false, false) => "does not exist, as the clocks skip it",
        };
        Err(Error::invalid("time", format!("{} {problem}; write {before} or {after}", text.trim())))
    }
}

impl<'a> View<'a> {
    /// The clock of the place's nearest stop.
    pub(crate) fn place_clock(&self, place: &Place) -> Checked<Clock<'a>> {
        match place.stops.iter().min_by_key(|stop| stop.1) {
            Some(&(stop, _)) => self.stop_clock(stop),
            None => self.timetable.clock(self.timetable.params()?.main_zone),
        }
    }
}
