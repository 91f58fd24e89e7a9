//! Numbers, sizes and times as people read them.

use tripbase::{Date, Time};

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

/// `08:05`.
pub fn clock(time: Time) -> String {
    let (hour, minute, _) = time.clock();
    format!("{hour:02}:{minute:02}")
}

/// `Tue 2027-05-04`.
pub fn day(date: Date) -> String {
    format!("{} {date}", ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"][usize::from(date.weekday())])
}

/// What runs on a route of this GTFS `route_type`, basic or extended. Empty for an unusual one.
pub fn vehicle(route_type: u16) -> &'static str {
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
