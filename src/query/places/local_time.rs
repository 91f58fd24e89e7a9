//! Reads times as people type them.

use super::{Place, check_place};
use crate::database::{Snapshot, View};
use crate::format::timetable::Clock;
use crate::model::{Date, Error, Id, Result, Time, WrittenTime};
use crate::storage::Checked;

/// See [`Snapshot::local_time_on`]. Without a `day`, it is today.
pub(crate) fn local_time(snapshot: &Snapshot, text: &str, day: Option<Date>, place: &Place) -> Result<Time> {
    let view = View::of(snapshot)?;
    check_place(&view, place, "place")?;
    let clock = place_clock(&view, place)?;
    let now = || clock.show(Time::now().unix());
    if text.trim().eq_ignore_ascii_case("now") {
        return Ok(now());
    }
    let written = WrittenTime::parse(text)?;
    let date = written.date.or(day).unwrap_or_else(|| now().date());
    if let Some(offset) = written.offset {
        return Ok(clock.show(written.at(date, offset).unix()));
    }
    let [before, after] = clock.offsets_around(date, written.seconds).map(|offset| written.at(date, offset));
    let exists = |time: Time| clock.show(time.unix()).offset() == time.offset();
    let problem = match (exists(before), exists(after)) {
        (true, true) if before != after => "happens twice, as the clocks go back",
        (true, _) => return Ok(before),
        (false, true) => return Ok(after),
        (false, false) => "does not exist, as the clocks skip it",
    };
    Err(Error::invalid("time", format!("{} {problem}; write {before} or {after}", text.trim())))
}

/// The clock of the place's nearest stop.
pub(crate) fn place_clock<'a>(view: &View<'a>, place: &Place) -> Checked<Clock<'a>> {
    match place.stops.iter().min_by_key(|stop| stop.1) {
        Some(&(stop, _)) => view.stop_clock(stop),
        None => view.timetable.clock(view.timetable.params()?.main_zone),
    }
}

/// See [`Snapshot::time_zone`].
pub(crate) fn time_zone(snapshot: &Snapshot) -> Result<&str> {
    let timetable = View::of(snapshot)?.timetable;
    Ok(timetable.text(timetable.zones.get(timetable.params()?.main_zone.index())?.name)?)
}
