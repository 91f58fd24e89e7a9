//! Copies the offsets of time zones into the file.

use std::ops::RangeInclusive;

use jiff::Timestamp;
use jiff::tz::TimeZoneDatabase;

use crate::format::timetable::ZoneOffset;
use crate::model::{DAY, Date, Error, Result};

/// Times this far outside the calendar can still be typed, and shown, in the right offset.
const MARGIN_DAYS: i64 = 400;

/// The offsets of an IANA zone around `dates`, from the bundled data and never from the host's.
pub(super) fn offsets(name: &str, dates: &RangeInclusive<Date>) -> Result<Vec<ZoneOffset>> {
    let unknown = |error: jiff::Error| Error::invalid("time zone", format!("{name:?}: {error}"));
    let zone = TimeZoneDatabase::bundled().get(name).map_err(unknown)?;
    let instant =
        |date: &Date, margin: i64| Timestamp::from_second((i64::from(date.0) + margin) * i64::from(DAY));
    let first = instant(dates.start(), -MARGIN_DAYS).map_err(unknown)?;
    let last = instant(dates.end(), MARGIN_DAYS).map_err(unknown)?;
    let changes = zone.following(first).map(|change| change.timestamp()).take_while(|&at| at <= last);
    let offset =
        |at: Timestamp| ZoneOffset { from: at.as_second(), seconds: zone.to_offset(at).seconds().into() };
    Ok([first].into_iter().chain(changes).map(offset).collect())
}
