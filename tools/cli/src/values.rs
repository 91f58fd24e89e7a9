//! Reads durations, sizes, date ranges and counts as people type them.

use std::num::NonZero;
use std::ops::RangeInclusive;
use std::time::Duration;

use tripbase::Date;

const MOST_THREADS: u32 = 4096;

/// Splits `1.5 h30m` into 1.5, `h` and `30m`.
fn quantity(text: &str) -> Option<(f64, String, &str)> {
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let rest = rest.trim_start();
    let (unit, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len()));
    Some((number.parse().ok()?, unit.to_ascii_lowercase(), rest.trim_start()))
}

/// `45s`, `90m`, `72h`, `3d` or `1h30m`. A bare number other than 0 is refused, as its unit is a guess.
pub fn duration(text: &str) -> Result<Duration, String> {
    let wrong = || format!("{text:?} is not a duration such as 45s, 90m, 72h or 3d");
    if let Some(duration) = clock_duration(text.trim()) {
        return Ok(duration);
    }
    let mut rest = text.trim().strip_prefix("PT").unwrap_or(text.trim());
    let mut seconds = 0.0;
    loop {
        let (number, unit, after) = quantity(rest).ok_or_else(wrong)?;
        seconds += number
            * match unit.as_str() {
                "" if number == 0.0 => 0.0,
                "ms" => 0.001,
                "s" | "sec" | "second" | "seconds" => 1.0,
                "m" | "min" | "minute" | "minutes" => 60.0,
                "h" | "hour" | "hours" => 3600.0,
                "d" | "day" | "days" => 86_400.0,
                _ => return Err(wrong()),
            };
        if after.is_empty() {
            // Far beyond any limit, yet safe to add to an instant.
            let fits = seconds <= f64::from(u32::MAX);
            let duration = fits.then(|| Duration::from_millis((seconds * 1000.0).round() as u64));
            return duration.ok_or_else(|| format!("{text:?} is too long"));
        }
        rest = after;
    }
}

/// `1:30:00` as a spreadsheet writes it, or `0 days 01:30:00` as pandas does. `1:30` may be either unit.
fn clock_duration(text: &str) -> Option<Duration> {
    let (days, clock) = text.split_once(" days ").unwrap_or(("0", text));
    let seconds = service_time(clock).ok().filter(|_| clock.matches(':').count() == 2)?;
    Some(Duration::from_secs(u64::from(days.parse::<u16>().ok()?) * 86_400 + seconds as u64))
}

/// A [`duration`], or a bare number of seconds.
pub fn seconds(text: &str) -> Result<Duration, String> {
    text.trim().parse::<u32>().map(|seconds| Duration::from_secs(seconds.into())).or_else(|_| duration(text))
}

/// Bytes: `4096`, `500MB` or `32MiB`. `32M` is binary, as it is for `ulimit` and `du`.
pub fn size(text: &str) -> Result<u64, String> {
    let bytes = quantity(text.trim()).filter(|(.., rest)| rest.is_empty()).and_then(|(number, unit, _)| {
        let prefix = ['k', 'm', 'g', 't'].iter().position(|&prefix| unit.starts_with(prefix));
        let scale = match prefix.map(|power| (power as i32 + 1, &unit[1..])) {
            Some((power, "" | "i" | "ib")) => 1024_f64.powi(power),
            Some((power, "b")) => 1000_f64.powi(power),
            None if unit.is_empty() || unit == "b" => 1.0,
            _ => return None,
        };
        Some((number * scale).round() as u64)
    });
    bytes.ok_or_else(|| format!("{text:?} is not a size such as 0, 32MiB or 2GB"))
}

pub fn date(text: &str) -> Result<Date, String> {
    text.parse().map_err(|error| match error {
        tripbase::Error::Invalid { message, .. } => message,
        other => other.to_string(),
    })
}

/// `FROM..TO` with both ends included, or one date.
pub fn date_range(text: &str) -> Result<(Date, Date), String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (date(first), date(last)) {
        (Ok(first), Ok(last)) if first <= last => Ok((first, last)),
        (Ok(first), Ok(last)) => Err(format!("{first} lies after {last}")),
        _ => Err(format!("{text:?} is not a range of dates such as 2027-05-01..2027-05-31")),
    }
}

/// A whole number within `range`. A spreadsheet's `3.0` or `3E+00` is one, but `1.000` may be a thousand.
pub fn whole(text: &str, range: RangeInclusive<u32>) -> Result<u32, String> {
    let plain = text.trim().replace(',', ".");
    let number = plain.parse::<f64>().ok().filter(|_| !plain.ends_with(".000"));
    let number = number.filter(|&number| f64::from(number as u32) == number).map(|number| number as u32);
    let number = number.filter(|number| range.contains(number));
    number.ok_or_else(|| format!("{text:?} is not a whole number from {} to {}", range.start(), range.end()))
}

/// How many entries to list.
pub fn limit(text: &str) -> Result<usize, String> {
    whole(text, 1..=u32::MAX).map(|limit| limit as usize)
}

/// Seconds of a service date as in GTFS: `08:30:00`, or `25:10` after midnight.
pub fn service_time(text: &str) -> Result<i32, String> {
    let parts: Vec<_> = text.trim().split(':').map(|part| part.parse::<u16>().map(i32::from)).collect();
    match parts[..] {
        [Ok(hours), Ok(minutes @ ..60)] => Ok(hours * 3600 + minutes * 60),
        [Ok(hours), Ok(minutes @ ..60), Ok(seconds @ ..60)] => Ok(hours * 3600 + minutes * 60 + seconds),
        _ => Err(format!("{text:?} is not a time such as 08:30:00 or 25:10")),
    }
}

/// `500`, `500m` or `1.5km`, up to 100 km.
pub fn metres(text: &str) -> Result<f64, String> {
    let metres = quantity(text.trim()).and_then(|(number, unit, rest)| match (unit.as_str(), rest) {
        ("" | "m", "") => Some(number),
        ("km", "") => Some(number * 1000.0),
        _ => None,
    });
    let metres = metres.filter(|&metres| metres <= 1e5);
    metres.ok_or_else(|| format!("{text:?} is not a distance such as 500 (metres) or 1.5km, up to 100km"))
}

pub fn switch(text: &str) -> Result<bool, String> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "1" => Ok(true),
        "false" | "no" | "0" => Ok(false),
        _ => Err(format!("{text:?} is neither true nor false")),
    }
}

/// A number of threads, where 0 stands for all cores.
pub fn threads(text: &str) -> Result<usize, String> {
    match whole(text, 0..=MOST_THREADS)? {
        0 => Ok(std::thread::available_parallelism().map_or(1, NonZero::get)),
        threads => Ok(threads as usize),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_durations() {
        let forms =
            [("90m", 5400), ("72H", 259_200), ("3d", 259_200), ("1h 30 min", 5400), ("1.1h", 3960), ("0", 0)];
        for (text, seconds) in forms {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
        for text in ["", "90", "1h30", "-5m", "h", "3 weeks", "1:30", "99999999999999999999d", "1é"] {
            assert!(duration(text).is_err(), "{text}");
        }
        for text in ["1:30:00", "0 days 01:30:00", "PT1H30M"] {
            assert_eq!(duration(text), Ok(Duration::from_mins(90)), "{text}");
        }
        assert_eq!(seconds("90"), Ok(Duration::from_secs(90)));
    }

    #[test]
    fn reads_sizes() {
        for (text, bytes) in [("0", 0), ("32MiB", 32 << 20), ("32m", 32 << 20), ("1.5 GB", 1_500_000_000)] {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "-1", "MB", "3 bits", "1MB2"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn reads_ranges_counts_and_distances() {
        let may = |day| Date::new(2027, 5, day).unwrap();
        assert_eq!(date_range("2027-05-01..2027-05-03"), Ok((may(1), may(3))));
        assert_eq!(date_range("20270502"), Ok((may(2), may(2))));
        assert!(date_range("2027-05-03..2027-05-01").is_err());
        assert_eq!(whole("3.0", 0..=15), Ok(3));
        assert!(whole("3.5", 0..=15).is_err() && whole("16", 0..=15).is_err());
        assert_eq!(whole("2E+00", 0..=15), Ok(2));
        assert!(whole("-1", 0..=15).is_err() && whole("NaN", 0..=15).is_err());
        assert!(whole("1,000", 0..=1000).is_err());
        assert_eq!(metres("1.5km"), Ok(1500.0));
        assert!(metres("NaN").is_err() && metres("101km").is_err());
    }
}
