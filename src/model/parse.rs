//! Reads dates and times as people type them.

use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserialize, Deserializer, Visitor};

use super::written_date::{NoDate, number, read_date};
use super::{DAY, Date, Error, Position, Time};

/// Reads `2026-05-04`, `20260504`, and the forms of spreadsheets where they have only one reading:
/// `4.5.2026`, `5/14/2026` and `14-May-26`, but not `5/6/2026`. A time of midnight may follow.
impl FromStr for Date {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (day, clock) = split_date(text.trim());
        let cause = match read_date(day) {
            Ok(date) if clock.is_empty() || read_clock(clock).is_some_and(|clock| clock.0 == 0) => {
                return Ok(date);
            }
            Ok(_) => NoDate::Unknown,
            Err(cause) => cause,
        };
        let message = explain(day, cause);
        let message = message.unwrap_or_else(|| format!("{text:?} is not a date such as 2026-05-04"));
        Err(Error::invalid("date", message))
    }
}

/// What is wrong with a text that does look like a date.
fn explain(day: &str, cause: NoDate) -> Option<String> {
    match cause {
        NoDate::Ambiguous => {
            Some(format!("in {day:?}, the order of day and month is a guess; write it like 2026-05-04"))
        }
        NoDate::NoSuchDay => Some(format!("{day:?} is not a date such as 2026-05-04: there is no such day")),
        NoDate::Unknown => None,
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextOrNumber;

        impl Visitor<'_> for TextOrNumber {
            type Value = Date;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a date such as \"2026-05-04\"")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Date, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Date, E> {
                self.visit_str(&number.to_string())
            }
        }

        // A format that does not describe itself must be told what to expect.
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(TextOrNumber),
            false => deserializer.deserialize_str(TextOrNumber),
        }
    }
}

/// A time as typed, in which the date and the offset may be missing.
pub(crate) struct WrittenTime {
    pub date: Option<Date>,
    /// Since midnight.
    pub seconds: i32,
    pub offset: Option<i32>,
}

impl WrittenTime {
    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        let refuse = |message: Option<String>| {
            let forms = "2026-05-04T08:00:00+02:00, 2026-05-04 08:00 or 08:00";
            Error::invalid(
                "time",
                message.unwrap_or_else(|| format!("{text:?} is not a time such as {forms}")),
            )
        };
        let (day, clock) = split_date(text.trim());
        let date = (!day.is_empty()).then(|| read_date(day)).transpose();
        let date = date.map_err(|cause| refuse(explain(day, cause)))?;
        let (seconds, offset) = match date {
            Some(_) if clock.is_empty() => (0, None),
            _ => read_clock(clock).ok_or_else(|| refuse(None))?,
        };
        Ok(Self { date, seconds, offset })
    }

    /// The instant at which a clock `offset` seconds east of UTC shows this time on `date`.
    pub(crate) fn at(&self, date: Date, offset: i32) -> Time {
        let local = i64::from(date.0) * i64::from(DAY) + i64::from(self.seconds);
        Time::from_unix(local - i64::from(offset)).with_offset(offset)
    }
}

/// Cuts a text before its hour, which is the number before the first colon, or before AM or PM.
fn split_date(text: &str) -> (&str, &str) {
    let Some(hour_end) = text.find(':').or_else(|| half_of_day(text).map(|(hour, _)| hour.len())) else {
        return (text, "");
    };
    let (day, clock) = text.split_at(text[..hour_end].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (day.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, 'T' | 't' | ',')), clock)
}

/// Splits `7:30 PM` into `7:30` and the 12 hours to add.
fn half_of_day(text: &str) -> Option<(&str, i32)> {
    let halves = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)];
    halves.into_iter().find_map(|(name, hours)| Some((without_suffix(text, name)?.trim_end(), hours)))
}

fn without_suffix<'t>(text: &'t str, suffix: &str) -> Option<&'t str> {
    let (start, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
    end.eq_ignore_ascii_case(suffix).then_some(start)
}

/// The seconds since midnight, and the offset if there is one.
fn read_clock(text: &str) -> Option<(i32, Option<i32>)> {
    let (clock, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let clock = clock.trim_end();
    let in_utc = ["z", "utc", "gmt"].into_iter().find_map(|name| without_suffix(clock, name));
    let offset = match offset.split_at_checked(1) {
        Some(("+", rest)) => Some(offset_seconds(rest)?),
        Some((_, rest)) => Some(-offset_seconds(rest)?),
        None => in_utc.map(|_| 0),
    };
    Some((clock_seconds(in_utc.unwrap_or(clock).trim_end())?, offset))
}

fn clock_seconds(clock: &str) -> Option<i32> {
    let (clock, half) = half_of_day(clock).map_or((clock, None), |(clock, half)| (clock, Some(half)));
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let mut parts = clock.split(':').map(number);
    let hour = match (parts.next()??, half) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(half)) => hour % 12 + half,
        _ => return None,
    };
    let minute = parts.next().or(half.map(|_| Some(0)))??;
    // Without seconds, a fraction is another notation: `8.30 PM`, or minutes and seconds in `05:30.0`.
    let second = parts.next().unwrap_or(fraction.is_empty().then_some(0))?;
    let whole = parts.next().is_none() && fraction.bytes().all(|digit| digit.is_ascii_digit());
    let seconds = hour * 3600 + minute * 60 + second;
    (whole && minute < 60 && second < 60 && seconds <= DAY).then_some(seconds)
}

fn offset_seconds(text: &str) -> Option<i32> {
    let (hours, minutes) = text.split_at_checked(2)?;
    let minutes = match minutes.strip_prefix(':').unwrap_or(minutes) {
        _ if minutes.is_empty() => 0,
        minutes => number(minutes).filter(|_| minutes.len() == 2)?,
    };
    let hours = number(hours)?;
    (hours < 24 && minutes < 60).then_some(hours * 3600 + minutes * 60)
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let written = WrittenTime::parse(text)?;
        let (date, offset) = written.date.zip(written.offset).ok_or_else(|| {
            Error::invalid("time", format!("{text:?} needs a date and an offset: 2026-05-04T08:00:00+02:00"))
        })?;
        Ok(written.at(date, offset))
    }
}

/// Reads `52.5,13.4`, or a position as maps and programs print it: `(52.5, 13.4)`, `52.5 13.4`, `52,5; 13,4`.
/// The latitude comes first.
impl FromStr for Position {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        read_position(text)
            .ok_or_else(|| Error::invalid("position", format!("{text:?} is not lat,lon such as 52.5,13.4")))
    }
}

fn read_position(text: &str) -> Option<Position> {
    let text = text.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
    let degrees =
        |text: &str| text.trim().replace(',', ".").parse().ok().filter(|degrees: &f64| degrees.is_finite());
    let (lat, lon) = match text.matches(',').count() {
        _ if text.contains(';') => text.split_once(';')?,
        0 => text.split_once(' ').filter(|(lat, lon)| lat.contains('.') && lon.contains('.'))?,
        1 => text.split_once(',')?,
        _ => return None,
    };
    Some(Position { lat: degrees(lat)?, lon: degrees(lon)? })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_clocks_of_twelve_hours() {
        let seconds = |text| WrittenTime::parse(text).ok().map(|time| time.seconds);
        for text in
            ["7:30 PM", "7:30pm", "07:30:00\u{202f}p.m.", "5/14/2026 7:30 PM", "May 14, 2026, 7:30 PM"]
        {
            assert_eq!(seconds(text), Some(19 * 3600 + 1800), "{text}");
        }
        assert_eq!(seconds("12:05 AM"), Some(300));
        assert_eq!(seconds("2026-05-14 12 pm"), Some(12 * 3600));
        for text in ["13:00 PM", "0:30 AM", "8.30 PM", "PM", "8", "", "05:30.0", "5/6/2026 8:00 AM"] {
            assert_eq!(seconds(text), None, "{text}");
        }
    }

    #[test]
    fn a_date_may_come_with_midnight() {
        for text in ["2026-05-14 00:00:00", "2026-05-14T00:00:00.000Z", "5/14/2026 12:00:00 AM"] {
            assert_eq!(text.parse().ok(), Date::new(2026, 5, 14), "{text}");
        }
        assert!("2026-05-14 08:00".parse::<Date>().is_err());
    }
}
