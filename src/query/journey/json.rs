//! Forms that values take in JSON.

use serde::Serializer;

/// Seconds of a service date as in GTFS, `25:10:00`.
pub(crate) fn serialize_clock_time<S: Serializer>(
    time: &Option<i32>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match time {
        Some(time) => serialize_time_of_day(time, serializer),
        None => serializer.serialize_none(),
    }
}

pub(crate) fn serialize_time_of_day<S: Serializer>(time: &i32, serializer: S) -> Result<S::Ok, S::Error> {
    let sign = if *time < 0 { "-" } else { "" };
    let time = time.unsigned_abs();
    serializer.collect_str(&format_args!("{sign}{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60))
}

/// A colour as in GTFS, `FFCC00`.
pub(crate) fn serialize_color<S: Serializer>(color: &Option<u32>, serializer: S) -> Result<S::Ok, S::Error> {
    match color {
        Some(color) => serializer.collect_str(&format_args!("{color:06X}")),
        None => serializer.serialize_none(),
    }
}
