//! Numbers, sizes and times as people read them.

use tripbase::{Date, OnRequest, Route, Time};

pub const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/// How many stretches of dates fit a line. JSON has them all.
const MOST_STRETCHES: usize = 5;

/// `1,234,567`.
pub fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// `1 stop`, `1,200 stops`.
pub fn plural(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// `512 B`, `1.2 MB`, in powers of 1000.
pub fn bytes(bytes: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let unit = units.into_iter().find(|(scale, _)| bytes >= 1000 && bytes as f64 >= scale * 0.99995);
    unit.map_or_else(|| format!("{bytes} B"), |(scale, unit)| format!("{:.1} {unit}", bytes as f64 / scale))
}

/// `45 s`, `12 min`, `1 h 05 min`, `2 d 3 h`. Seconds show below a minute only.
pub fn duration(seconds: u64) -> String {
    let minutes = seconds.saturating_add(30) / 60;
    match (minutes / 1440, minutes / 60 % 24, minutes % 60) {
        _ if (1..60).contains(&seconds) => format!("{seconds} s"),
        (0, 0, minutes) => format!("{minutes} min"),
        (0, hours, 0) => format!("{hours} h"),
        (0, hours, minutes) => format!("{hours} h {minutes:02} min"),
        (days, 0, _) => format!("{days} d"),
        (days, hours, _) => format!("{days} d {hours} h"),
    }
}

/// `10 min`, or `90 s` where minutes would be rounded.
pub fn exact_duration(seconds: u64) -> String {
    if seconds.is_multiple_of(60) { duration(seconds) } else { format!("{seconds} s") }
}

/// `10 min late`, `30 s early`, or empty.
pub fn delay(seconds: i64) -> String {
    match seconds {
        0 => String::new(),
        _ => format!("{} {}", duration(seconds.unsigned_abs()), if seconds > 0 { "late" } else { "early" }),
    }
}

/// `08:05`.
pub fn clock(time: Time) -> String {
    let (hour, minute, _) = time.clock();
    format!("{hour:02}:{minute:02}")
}

/// `Tue 2027-05-04`.
pub fn day(date: Date) -> String {
    format!("{} {date}", WEEKDAYS[usize::from(date.weekday())])
}

/// `Tue 2027-05-04 08:05`.
pub fn moment(time: Time) -> String {
    format!("{} {}", day(time.date()), clock(time))
}

/// `08:05` on `date`, and `08:05 +1d` on the day after.
pub fn clock_beside(time: Time, date: Date) -> String {
    match time.date().days_since(date) {
        0 => clock(time),
        days => format!("{} {days:+}d", clock(time)),
    }
}

/// Seconds of a service date as in GTFS: `25:10`, or `25:10:30` where there are seconds.
pub fn service_time(time: i32) -> String {
    let sign = if time < 0 { "-" } else { "" };
    let time = time.unsigned_abs();
    let seconds = if time.is_multiple_of(60) { String::new() } else { format!(":{:02}", time % 60) };
    format!("{sign}{:02}:{:02}{seconds}", time / 3600, time / 60 % 60)
}

/// `2027-05-01 to 2027-05-03, 2027-05-08`. A long list is cut short.
pub fn stretches(stretches: &[(Date, Date)]) -> String {
    let shown = stretches.iter().take(MOST_STRETCHES).map(|(first, last)| match first == last {
        true => first.to_string(),
        false => format!("{first} to {last}"),
    });
    let shown = shown.collect::<Vec<_>>().join(", ");
    let rest = stretches.iter().skip(MOST_STRETCHES).map(|(first, last)| first.through(*last).count() as u64);
    match rest.sum() {
        0 => shown,
        days => format!("{shown} and {}", plural(days, "later day")),
    }
}

/// The `parts` that are not empty.
pub fn joined<const N: usize>(parts: [&str; N], separator: &str) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(separator)
}

/// What is unusual about a call's doors, or empty.
pub fn doors(boards: bool, alights: bool) -> &'static str {
    match (boards, alights) {
        (false, false) => "no stop for passengers",
        (false, true) => "set down only",
        (true, false) => "pick up only",
        (true, true) => "",
    }
}

/// `train IC 108`.
pub fn service(route: &Route<'_>, trip_name: &str) -> String {
    joined([vehicle(route.kind), route.name, if trip_name == route.name { "" } else { trip_name }], " ")
}

/// What runs on a route of this GTFS `route_type`, basic or extended. Empty for an unusual one.
fn vehicle(route_type: u16) -> &'static str {
    match route_type {
        0 | 5 | 900..=999 => "tram",
        1 | 400..=404 | 500..=699 => "metro",
        2 | 100..=199 | 300..=399 => "train",
        3 | 700..=799 => "bus",
        4 | 1000..=1099 | 1200..=1299 => "ferry",
        6 | 1300..=1399 => "cable car",
        7 | 1400..=1499 => "funicular",
        11 | 800..=899 => "trolleybus",
        12 | 405 => "monorail",
        200..=299 => "coach",
        1100..=1199 => "flight",
        1500..=1599 => "taxi",
        _ => "",
    }
}

/// What a passenger must do for a vehicle to pick them up, or nothing.
pub fn to_get_on(pickup: Option<OnRequest>) -> &'static str {
    match pickup {
        Some(OnRequest::Phone) => "must be booked: phone ahead to be picked up",
        Some(_) => "request stop: signal the driver to get on",
        None => "",
    }
}

/// What a passenger must do for a vehicle to set them down, or nothing.
pub fn to_get_off(drop_off: Option<OnRequest>) -> &'static str {
    match drop_off {
        Some(OnRequest::Phone) => "must be booked: phone ahead to be set down",
        Some(_) => "request stop: tell the driver to get off",
        None => "",
    }
}

/// `Airport`, or `Airport, ends at Old Market` for a run that does not get there.
pub fn destination(headsign: &str, ends_at: Option<&tripbase::Stop<'_>>) -> String {
    match ends_at {
        Some(end) if end.name == headsign => format!("{headsign}, where it now ends"),
        Some(end) => format!("{headsign}, ends at {}", end.name),
        None => headsign.to_owned(),
    }
}
